"""The checks of a controller that only ask: nothing moves, and nothing is stored."""

from collections import Counter
from collections.abc import Iterator

from mortar_core import __version__, faults, protocol
from mortar_core.sealed import checksum
from mortar_core.settings import TICK_MS, Settings
from mortarctl.calibration.staleness import stale_note
from mortarctl.commissioning.survey import stored_settings
from mortarctl.doctor.finding import Finding
from mortarctl.link.refusals import fault_remedy
from mortarctl.link.session import Session, at_rest
from mortarctl.model.limits import board_settings
from mortarctl.model.profile import CHIPS, Profile
from mortarctl.status import Status

#: Enough readings for the firmware to have latched a lost encoder or loop, and to see a stroke.
_SAMPLES = 30
_SAMPLE_S = 0.04
#: The readings of a plate at rest stay within this and two counts.
_STEADY_DEG = 0.3
_BROKEN_UA, _ZERO_UA, _SPAN_UA, _SHORTED_UA = 3600, 4000, 16_000, 21_000
#: A line at rest reads less than this share of the transmitter's range.
_RELIEVED_SHARE = 0.05
_FLASH = "Run `mortarctl flash`."
#: Each contact: its bit, its pin's role, what that bit may mean, and the remedy.
_CONTACTS = (
    (
        protocol.INPUT_STOP,
        "stop",
        "STOP is down, or its wire is broken.",
        "Release it. Its contact must be normally closed, to ground.",
    ),
    (
        protocol.INPUT_START,
        "start",
        "START is down, or its wire is shorted.",
        "Release it. Its contact must be normally open.",
    ),
    (
        protocol.INPUT_PUSH,
        "knob_push",
        "The knob is pushed in, or its wire is shorted.",
        "Release it. Its contact must be normally open.",
    ),
)


class Checkup:
    """Watches the sensors for a second or two, and then judges each."""

    def __init__(self, session: Session, profile: Profile | None) -> None:
        self._session = session
        self._profile = profile
        before = session.fields()
        boot = session.ask("journal").fields["boot"]
        link = session.link
        link.transcript.clear()
        self._samples = []
        for _ in range(_SAMPLES):
            self._samples.append(session.ask("sensors").fields)
            link.clock.sleep(_SAMPLE_S)
        self._repeats = sum(line.startswith(b">") for line in link.transcript) - _SAMPLES
        after = session.fields()
        # A boot that wrote no record leaves its number to the next.
        self._restarted = (
            after["uptime_s"] < before["uptime_s"] or session.ask("journal").fields["boot"] != boot
        )
        self.status: Status = session.status(after)
        self.stale = stale_note(session)
        self.standing = at_rest(before) and at_rest(after)
        self._settings_crc = session.ask("hello").words["settings_crc"]
        #: None if the board has none, or is too busy to read them out.
        self.settings: Settings | None = None
        if self.standing and self._settings_crc != "-":
            self.settings = stored_settings(session)

    def findings(self) -> Iterator[Finding]:
        yield self._firmware()
        yield self._link()
        yield self._stored()
        yield self._commissioning()
        yield self._remote()
        yield self._emergency_stop()
        yield from self._panel()
        yield self._encoder()
        yield self._pressure()

    def stroke_sensor(self) -> Finding:
        pulsed = self._samples[-1]["stroke_count"] != self._samples[0]["stroke_count"]
        if rpm := self._samples[-1]["crank_mrpm"] / 1000:
            return Finding("stroke sensor", "ok", f"The crank turns at {rpm:.0f} rpm.")
        fault = self.status.fault
        if pulsed and (self.standing or (fault and fault.code == faults.RUNS_ON)):
            return Finding(
                "stroke sensor",
                "failed",
                "It pulses with the permit off.",
                "If the crank turns, press the emergency stop and have the contactor replaced. "
                f"If not, keep the sensor's cable away from the motor's.{self.pins('stroke')}",
            )
        return Finding(
            "stroke sensor",
            "skipped",
            "Only a turning crank shows that it works.",
            "Add --run to pump a few strokes.",
        )

    def pins(self, *roles: str) -> str:
        """Return a sentence to end a remedy with, naming the pins of those roles that are used."""
        chip = self._session.chip
        used = (self._profile or Profile()).used_pins(chip) if chip in CHIPS else {}
        named = ", ".join(f"{role} = {used[role]}" for role in roles if role in used)
        whose = "Profile's" if self._profile else "Default"
        return f" {whose} pins: {named}." if named else ""

    def _firmware(self) -> Finding:
        session = self._session
        detail = f"{session.firmware} on {session.chip} {session.board_id}"
        if session.firmware != __version__:
            return Finding(
                "firmware",
                "warning",
                f"{detail}, and this tool is {__version__}.",
                "Upgrade the older one. `mortarctl install` keeps what the board stores.",
            )
        worst_ms = self._samples[-1]["worst_tick_us"] / 1000
        if worst_ms > TICK_MS:
            return Finding(
                "firmware",
                "warning",
                f"{detail}. A tick took {worst_ms:.0f} ms of its {TICK_MS}.",
                "Check the encoder's and the display's cables and pull-ups: a bad bus is slow.",
            )
        if worst_ms:
            detail += f", longest tick {worst_ms:.1f} ms"
        if (free_bytes := self._samples[-1]["free_heap"]) >= 0:
            detail += f", {free_bytes / 1000:.0f} KB free"
        return Finding("firmware", "ok", f"{detail}.")

    def _link(self) -> Finding:
        if self._restarted:
            return Finding(
                "link", "failed", "The controller restarted just now.", "Check its supply."
            )
        if self._repeats:
            return Finding(
                "link",
                "warning",
                f"{_SAMPLES} requests needed {self._repeats} more tries.",
                "Use a short, shielded cable, away from the motor's. Close other programs that "
                "use the port.",
            )
        return Finding("link", "ok", f"{_SAMPLES} requests, each answered at the first try.")

    def _stored(self) -> Finding:
        if self.status.mix is None:
            return Finding("table", "warning", "The board has no valid flow table.", _FLASH)
        detail = f'Mix "{self.status.mix}"'
        if self._profile and self._settings_crc != checksum(board_settings(self._profile).encode()):
            return Finding(
                "table",
                "failed",
                "The board's settings differ from the profile's.",
                "Run `mortarctl flash`, or name the profile that was flashed.",
            )
        if self.stale:
            return Finding("table", "warning", f"{detail}.", self.stale)
        if self._profile:
            detail += ", with the profile's settings"
        return Finding("table", "ok", f"{detail}.")

    def _commissioning(self) -> Finding:
        if self.status.commissioned:
            return Finding("commissioning", "ok", "The encoder's zero is set.")
        return Finding(
            "commissioning",
            "warning",
            "The encoder's zero is not set.",
            "Run `mortarctl commission`.",
        )

    def _remote(self) -> Finding:
        if self.status.remote:
            return Finding("remote control", "ok", "On.")
        if self._profile and not self._profile.panel.fitted:
            return Finding(
                "remote control",
                "failed",
                "It is off and there is no panel, so nothing can start the pump.",
                "Set remote_control = true in the profile's [panel]. Run `mortarctl install` and "
                "`mortarctl flash`.",
            )
        return Finding("remote control", "ok", "Off: this computer can only watch and stop.")

    def _held(self, bit: int) -> bool:
        return any(sample["inputs"] & bit for sample in self._samples)

    def _emergency_stop(self) -> Finding:
        if self._held(protocol.INPUT_EMERGENCY_STOP):
            return Finding(
                "emergency stop",
                "failed",
                "It is pressed, or the wire to its spare contact is broken.",
                "Make the machine safe, then release it. The contact must be normally closed, "
                f"to ground.{self.pins('emergency_stop')}",
            )
        return Finding("emergency stop", "ok", "Its spare contact is closed.")

    def _panel(self) -> list[Finding]:
        found = [
            Finding("panel", "failed", detail, remedy + self.pins(role))
            for bit, role, detail, remedy in _CONTACTS
            if self._held(bit)
        ]
        if any(warning.code == _DISPLAY_LOST for warning in self.status.warnings):
            remedy = f"Check its supply and its cable.{self.pins('display_sda', 'display_scl')}"
            found.append(Finding("panel", "warning", "The display doesn't answer.", remedy))
        return found or [Finding("panel", "ok", "No stuck button or lost display.")]

    def _encoder(self) -> Finding:
        readings = [sample["encoder_mdeg"] for sample in self._samples]
        lacking = Counter(reading for reading in readings if reading < 0)
        cable = (
            "Check its supply, its cable, the pull-ups and the slip ring."
            f"{self.pins('encoder_sda', 'encoder_scl', 'encoder_a', 'encoder_b')}"
        )
        if lacking[protocol.ENCODER_NOT_HOMED]:
            return Finding(
                "encoder",
                "skipped",
                "It has not passed its index since power-up, so it knows no angle.",
                "Add --move, or set a flow.",
            )
        if lacking[protocol.ENCODER_NO_MAGNET] > _SAMPLES // 2:
            return Finding(
                "encoder",
                "failed",
                "It answers, but finds no magnet.",
                "Refit the magnet, centred over the chip, then run `mortarctl commission`.",
            )
        if lacking.total() > _SAMPLES // 2:
            return Finding("encoder", "failed", "It doesn't answer.", cable)
        good = [reading / 1000 for reading in readings if reading >= 0]
        if not self.standing:
            return Finding("encoder", "ok", f"{len(good)} of {_SAMPLES} readings came, in motion.")
        if lacking:
            detail = f"{lacking.total()} of {_SAMPLES} readings failed with the crank at rest."
            return Finding("encoder", "warning", detail, cable)
        offsets = [(reading - good[0] + 180) % 360 - 180 for reading in good]
        spread_deg = max(offsets) - min(offsets)
        if spread_deg > _STEADY_DEG + 2 * (self.settings or Settings()).count_mdeg / 1000:
            return Finding(
                "encoder",
                "warning",
                f"Its reading wanders by {spread_deg:.2f}° while the plate stands.",
                "Check the magnet's gap, and keep the cable away from the motor's.",
            )
        return Finding("encoder", "ok", f"It reads {good[-1]:.2f}°, within {spread_deg:.2f}°.")

    def _pressure(self) -> Finding:
        loop_ua = sorted(sample["loop_ua"] for sample in self._samples)[_SAMPLES // 2]
        current = f"The loop carries {loop_ua / 1000:.1f} mA"
        unwatched = any(warning.code == _NO_TRANSMITTER for warning in self.status.warnings)
        if self.status.mix is None and self._profile:
            unwatched = not self._profile.pressure.fitted
        if unwatched and loop_ua >= _BROKEN_UA:
            return Finding(
                "pressure",
                "warning",
                f"{current}, but the profile says that there is no transmitter.",
                f"Set fitted = true in the profile's [pressure]. {_FLASH}",
            )
        if unwatched:
            return Finding(
                "pressure",
                "warning",
                "No transmitter: overpressure, blockage and motor power are not watched.",
                "Rely on the relief valve, or fit one and say so in the profile's [pressure].",
            )
        if loop_ua < _BROKEN_UA:
            return Finding(
                "pressure",
                "failed",
                f"{current}, and a transmitter draws at least 4.",
                "Check its supply, its cable and the shunt. If none is fitted, say so in the "
                f"profile.{self.pins('pressure')}",
            )
        if loop_ua > _SHORTED_UA:
            return Finding(
                "pressure",
                "failed",
                f"{current}, which is past the transmitter's range.",
                "Treat the line as under pressure, and release it. Then look for a short in the "
                f"cable, and check wiring.shunt_ohms.{self.pins('pressure')}",
            )
        if self.standing and loop_ua - _ZERO_UA > _RELIEVED_SHARE * _SPAN_UA:
            return Finding(
                "pressure",
                "warning",
                f"{current} with the pump at rest, where 4 would be no pressure.",
                "Release the line's pressure before opening it. If it has none, clean the "
                "transmitter and check wiring.shunt_ohms.",
            )
        return Finding("pressure", "ok", f"{current}.")


def _warning_code(bit: int) -> int:
    return faults.FIRST_WARNING + bit.bit_length() - 1


_DISPLAY_LOST = _warning_code(faults.DISPLAY_LOST)
_NO_TRANSMITTER = _warning_code(faults.NO_TRANSMITTER)


def notices(status: Status) -> Iterator[Finding]:
    """Yield the fault, and the warnings that no other check speaks of."""
    for warning in status.warnings:
        if warning.code not in (_DISPLAY_LOST, _NO_TRANSMITTER):
            yield Finding("faults", "warning", f"{warning.code}, {warning.name}.", warning.remedy)
    if fault := status.fault:
        remedy = fault_remedy(fault)
        yield Finding("faults", "failed", f"Fault {fault.code}, {fault.name}.", remedy)
    else:
        yield Finding("faults", "ok", "None is latched.")
