"""The virtual pump's surroundings, worked from a page: its line, its switches and a spanner."""

import json
from collections.abc import Mapping
from contextlib import suppress

from mortar_core import protocol
from mortarctl.console.pump_watch import PumpWatch
from mortarctl.console.switches import SWITCHES
from mortarctl.errors import InputError, PumpError
from mortarctl.link.transport import Refused
from mortarctl.sim.sites import SITES

NO_HOSE, OWN_LINE = "no hose", "the plant file's"
_LINE_KEYS = tuple(SITES["yard"])
_STIFF = "pressure_mpa"
#: In a hose the pressure follows from the mortar, so there that switch changes the mortar.
_STIFF_MORTAR = {key: SITES["stiff-mix"][key] for key in ("yield_pa", "viscosity_pa_s")}


def inject(watch: PumpWatch, **changes: object) -> None:
    session = watch.session()
    session.ask("open")
    session.ask("inject", data=json.dumps(changes, separators=(",", ":")).encode())


class TrainingSite:
    def __init__(self, watch: PumpWatch, plant: Mapping[str, object]) -> None:
        self._watch = watch
        # A plant file's pressure and hopper are this machine's usual ones, and not faults.
        self._usual = {key: plant.get(key) for key in (_STIFF, "hopper_l") if plant.get(key)}
        self.switched_on = frozenset(
            key
            for key in SWITCHES.keys() & plant.keys() - self._usual.keys()
            if plant[key] is not False and (plant[key] or not SWITCHES[key].value)
        )
        self.lines: dict[str, Mapping[str, object]] = {NO_HOSE: {}, **SITES}
        own = {key: plant[key] for key in _LINE_KEYS if key in plant}
        self.line = next((name for name, keys in self.lines.items() if keys == own), OWN_LINE)
        self.lines[self.line] = own
        self._first_line = self.line

    @property
    def has_hose(self) -> bool:
        return "hose_m" in self.lines[self.line]

    def choose(self, line: str) -> None:
        if line not in self.lines:
            raise InputError("The virtual pump has no such site. Reload the page.")
        if self._watch.session().ask("truth").fields["turning"]:
            raise PumpError("A hose can't be changed while the pump runs. Stop it first.")
        self._lay(line)

    def switch(self, key: str, on: bool) -> None:
        if key not in SWITCHES:
            raise InputError("The virtual pump has no such switch. Reload the page.")
        inject(self._watch, **{key: SWITCHES[key].value if on else self._usual.get(key)})
        self.switched_on = self.switched_on | {key} if on else self.switched_on - {key}
        if key == _STIFF and self.has_hose:
            self._lay(self.line)

    def turn_plate(self, degrees: float) -> None:
        session = self._watch.session()
        truth = session.ask("truth").fields
        if not session.fields()["flags"] & protocol.FLAG_BY_HAND:
            raise PumpError("The stepper's worm holds this plate. Set a flow instead.")
        if truth["permit"] or truth["turning"]:
            raise PumpError("No spanner goes on a turning crank. Stop the pump first.")
        inject(self._watch, plate_deg=(truth["angle_mdeg"] / 1000 + degrees + 90) % 360 - 90)

    def cut_power(self) -> None:
        session = self._watch.session()
        session.ask("open")
        # The cut may take the reply with it, and the rebooted board refuses the repeat.
        with suppress(Refused):
            session.link.request("inject", data=b'{"power_cut": true}')

    def restore(self) -> None:
        """Undo it all, since a virtual pump may outlive its console."""
        for key in self.switched_on:
            self.switch(key, False)
        if self.line != self._first_line:
            self._lay(self._first_line)

    def _lay(self, line: str) -> None:
        stiff = _STIFF_MORTAR if _STIFF in self.switched_on else {}
        inject(self._watch, **{**dict.fromkeys(_LINE_KEYS), **self.lines[line], **stiff})
        self.line = line
