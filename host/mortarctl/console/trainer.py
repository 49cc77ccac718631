"""The virtual pump's panel and its fault switches, worked from a page."""

import base64
import json
import time
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass

from mortar_core import protocol
from mortarctl.console.pump_watch import PumpWatch
from mortarctl.errors import InputError, LinkError, PumpError
from mortarctl.link.transport import Refused

_PAGES = 8
_FRAME_PAUSE_S = 0.08
#: In the board's own time, so that a press is the same at any speed and on a busy computer.
_PRESS_MS = 100
_HOLD_MS = 1200
_GIVE_UP_S = 20


@dataclass(frozen=True)
class Switch:
    label: str
    #: When the controller can notice it.
    hint: str
    value: float | bool = True


#: By the key that each injects.
SWITCHES = {
    "stall_above_deg_s": Switch("Plate jams", "Shows at the next change of flow", 0),
    "clamp_slip_deg_s": Switch("Clamp slips", "Shows while pumping", 1),
    "encoder_dead": Switch("Encoder cable cut", "Shows at once"),
    "magnet_lost": Switch("Magnet falls off", "Shows at once"),
    "pressure_mpa": Switch("Stiff mortar", "Limits a high flow", 1.8),
    "blockage_after_strokes": Switch("Line blocks", "Builds up while pumping", 0),
    "hose_burst": Switch("Hose bursts", "Switch it on while pumping"),
    "loop_broken": Switch("Pressure cable cut", "Shows at once"),
    "motor_dead": Switch("Motor dead", "Shows at the next start"),
    "contactor_welded": Switch("Contactor welds", "Shows at the next stop"),
    "stroke_sensor_dead": Switch("No stroke pulses", "Shows while pumping"),
    "display_dead": Switch("Display dead", "The panel's screen stops changing"),
    "emergency_stop": Switch("Emergency stop", "Stays down until switched off"),
}


class Trainer:
    """One hand works the panel, so clicks and presses reach the firmware in their order."""

    def __init__(self, watch: PumpWatch, plant: Mapping[str, object]) -> None:
        #: The display's 1,024 bytes, in base64.
        self.screen = ""
        # A plant file's pressure is this machine's usual one, and not a fault.
        self._usual = {"pressure_mpa": plant.get("pressure_mpa")}
        self.switched_on = frozenset(
            key
            for key in SWITCHES.keys() & plant.keys() - self._usual.keys()
            if plant[key] is not False and (plant[key] or not SWITCHES[key].value)
        )
        self._watch = watch
        self._hand = ThreadPoolExecutor(1, "panel")
        watch.repeat(self._read_screen, _FRAME_PAUSE_S)

    def turn(self, clicks: int) -> Future[None]:
        return self._hand.submit(lambda: self._inject(knob=clicks))

    def press(self, button: str, hold: bool) -> Future[None]:
        stops = self._watch.stops
        return self._hand.submit(
            lambda: self._press(button, _HOLD_MS if hold else _PRESS_MS, stops)
        )

    def cut_power(self) -> Future[None]:
        return self._hand.submit(self._cut_power)

    def switch(self, key: str, on: bool) -> Future[None]:
        if key not in SWITCHES:
            raise InputError("The virtual pump has no such switch. Reload the page.")
        return self._hand.submit(lambda: self._switch(key, on))

    def close(self) -> None:
        """Switch the faults off, since a virtual pump may outlive its console."""
        self._hand.shutdown(cancel_futures=True)
        with suppress(PumpError):
            for key in self.switched_on:
                self._switch(key, False)

    def _cut_power(self) -> None:
        session = self._watch.session()
        session.ask("open")
        # The cut may take the reply with it, and the rebooted board refuses the repeat.
        with suppress(Refused):
            session.link.request("inject", data=b'{"power_cut": true}')

    def _switch(self, key: str, on: bool) -> None:
        self._inject(**{key: SWITCHES[key].value if on else self._usual.get(key)})
        self.switched_on = self.switched_on | {key} if on else self.switched_on - {key}

    def _press(self, button: str, down_ms: int, stops: int) -> None:
        watch = self._watch
        if button == "start" and (watch.stops != stops or not watch.pages):
            return
        was_running = self._will_run()
        self._inject(**{button: True}, release_ms=down_ms)
        self._wait(down_ms + _PRESS_MS)
        if not was_running and self._will_run():
            watch.link.page_run = True
            if watch.stops != stops:
                watch.session().ask("stop")

    def _will_run(self) -> bool:
        return bool(self._watch.session().fields()["flags"] & protocol.FLAG_WILL_RUN)

    def _wait(self, board_ms: int) -> None:
        session = self._watch.session()
        give_up_at = time.monotonic() + _GIVE_UP_S
        began_ms = session.ask("truth").fields["time_ms"]
        while 0 <= session.ask("truth").fields["time_ms"] - began_ms < board_ms:
            if time.monotonic() > give_up_at:
                raise LinkError("The virtual pump's clock stands still. Start it again.")

    def _inject(self, **changes: object) -> None:
        session = self._watch.session()
        session.ask("open")
        session.ask("inject", data=json.dumps(changes).encode())

    def _read_screen(self) -> None:
        if self._watch.pages:
            session = self._watch.session()
            pixels = b"".join(session.ask("screen", page).data("data") for page in range(_PAGES))
            self.screen = base64.b64encode(pixels).decode()
