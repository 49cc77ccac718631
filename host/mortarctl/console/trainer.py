"""The virtual pump's panel, worked from a page."""

import base64
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress

from mortar_core import protocol
from mortarctl.console.pump_watch import PumpWatch
from mortarctl.console.training_site import TrainingSite, inject
from mortarctl.errors import LinkError, PumpError

_PAGES = 8
_FRAME_PAUSE_S = 0.08
#: In the board's own time, so that a press is the same at any speed and on a busy computer.
_PRESS_MS = 100
_HOLD_MS = 1200
_GIVE_UP_S = 20
#: A beep is shorter than the time between two views of it.
_HORN_SHOWN_S = 1


class Trainer:
    """One hand works the panel and the site, so all reaches the firmware in its order."""

    def __init__(self, watch: PumpWatch, plant: Mapping[str, object]) -> None:
        #: The display's 1,024 bytes, in base64.
        self.screen = ""
        self._horn_until = 0.0
        self.site = TrainingSite(watch, plant)
        self._watch = watch
        self._hand = ThreadPoolExecutor(1, "panel")
        #: While START and the knob are held: how often STOP had been pressed when they went down.
        self._held_at_stops: int | None = None
        watch.repeat(self._look, _FRAME_PAUSE_S)

    @property
    def horn(self) -> bool:
        return time.monotonic() < self._horn_until

    def in_turn(self, work: Callable[[], None]) -> Future[None]:
        return self._hand.submit(work)

    def turn(self, clicks: int) -> Future[None]:
        return self.in_turn(lambda: inject(self._watch, knob=clicks))

    def press(self, button: str, hold: bool) -> Future[None]:
        stops = self._watch.stops
        return self.in_turn(lambda: self._press(button, _HOLD_MS if hold else _PRESS_MS, stops))

    def hold_both(self, down: bool) -> Future[None]:
        """Hold START and the knob until told, or until STOP or the last page's end."""
        stops = self._watch.stops
        return self.in_turn(lambda: self._hold_both(down and not self._overtaken(stops), stops))

    def close(self) -> None:
        self._hand.shutdown(cancel_futures=True)
        with suppress(PumpError):
            if self._held_at_stops is not None:
                self._hold_both(False, 0)
            self.site.restore()

    def _overtaken(self, stops: int) -> bool:
        return self._watch.stops != stops or not self._watch.pages

    def _hold_both(self, down: bool, stops: int) -> None:
        inject(self._watch, start=down, push=down)
        self._held_at_stops = stops if down else None

    def _press(self, button: str, down_ms: int, stops: int) -> None:
        watch = self._watch
        if button == "start" and self._overtaken(stops):
            return
        was_running = self._will_run()
        inject(watch, **{button: True}, release_ms=down_ms)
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

    def _look(self) -> None:
        held_at_stops = self._held_at_stops
        if held_at_stops is not None and self._overtaken(held_at_stops):
            self._hold_both(False, 0)
        if self._watch.pages:
            session = self._watch.session()
            pixels = b"".join(session.ask("screen", page).data("data") for page in range(_PAGES))
            self.screen = base64.b64encode(pixels).decode()
            if session.ask("truth").fields.get("horn"):
                self._horn_until = time.monotonic() + _HORN_SHOWN_S
