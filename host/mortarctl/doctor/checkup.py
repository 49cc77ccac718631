"""A second or two of watching a controller, for the checks to judge. Nothing moves or is stored."""

from mortar_core import faults, protocol
from mortar_core.settings import Commissioning, Settings
from mortarctl.calibration.staleness import stale_note
from mortarctl.commissioning.survey import stored_commissioning, stored_settings
from mortarctl.link.session import Session, at_rest
from mortarctl.link.transport import Refused
from mortarctl.model.limits import board_settings
from mortarctl.model.profile import CHIPS, Profile
from mortarctl.status import Status

#: Enough readings for the firmware to have latched a lost encoder or loop, and to see a stroke.
SAMPLES = 30
_SAMPLE_S = 0.04


class Checkup:
    def __init__(self, session: Session, profile: Profile | None) -> None:
        self.session = session
        self.profile = profile
        before = session.fields()
        boot = session.ask("journal").fields["boot"]
        bus_before = self._bus()
        link = session.link
        link.transcript.clear()
        self.samples = []
        for _ in range(SAMPLES):
            self.samples.append(session.ask("sensors").fields)
            link.clock.sleep(_SAMPLE_S)
        self.repeats = sum(line.startswith(b">") for line in link.transcript) - SAMPLES
        bus_after = self._bus()
        #: The bus's counters before and after, if the board serves one.
        self.bus = (bus_before, bus_after) if bus_before and bus_after else None
        self.fields = after = session.fields()
        # A boot that wrote no record leaves its number to the next.
        self.restarted = (
            after["uptime_s"] < before["uptime_s"] or session.ask("journal").fields["boot"] != boot
        )
        self.status: Status = session.status(after)
        self.stale = stale_note(session)
        self.standing = at_rest(before) and at_rest(after)
        self.by_hand = bool(after["flags"] & protocol.FLAG_BY_HAND)
        self.settings_crc = session.ask("hello").words["settings_crc"]
        #: These two are None if the board has none, or is too busy to read them out.
        self.settings: Settings | None = None
        self.commissioning: Commissioning | None = None
        if self.standing:
            self.commissioning = stored_commissioning(session)
            if self.settings_crc != "-":
                self.settings = stored_settings(session)
        #: The board's settings, or else the best guess at them.
        self.assumed = self.settings or (board_settings(profile) if profile else Settings())

    def warns(self, bit: int) -> bool:
        return bool(self.fields["warnings"] & bit)

    def pressed(self, bit: int) -> list[bool]:
        return [bool(sample["inputs"] & bit) for sample in self.samples]

    def pins(self, *roles: str) -> str:
        """Return a sentence to end a remedy with, naming the pins of those roles that are used."""
        chip = self.session.chip
        used = (self.profile or Profile()).used_pins(chip) if chip in CHIPS else {}
        named = ", ".join(f"{role} = {used[role]}" for role in roles if role in used)
        whose = "Profile's" if self.profile else "Default"
        return f" {whose} pins: {named}." if named else ""

    def _bus(self) -> dict[str, int] | None:
        try:
            fields = self.session.link.request("bus").fields
        except Refused:
            return None
        return fields if fields["baud"] else None


def warning_code(bit: int) -> int:
    return faults.FIRST_WARNING + bit.bit_length() - 1
