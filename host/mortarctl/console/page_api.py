"""All that a page may ask for and all that it is shown."""

import logging
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import asdict
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from mortar_core.table import SLOTS
from mortarctl.console import controls
from mortarctl.console.board_contents import BoardContents
from mortarctl.console.calibrator import Calibrator
from mortarctl.console.log_keeper import LogKeeper
from mortarctl.console.pump_watch import PumpWatch
from mortarctl.console.trainer import SWITCHES, Trainer
from mortarctl.errors import InputError, MortarError
from mortarctl.link.session import Session
from mortarctl.model.profile import Profile

#: A request that lay in a socket while the console was suspended must not start a pump later.
LATE_S = 5.0
#: The library's remedies name commands. On a page they are buttons.
_BUTTONS = {
    "run `mortarctl clear`": "press Clear fault",
    "run `mortarctl stop`": "press STOP",
    "Run `mortarctl ": "Close the console and run `mortarctl ",
    "Give the command again": "Try again",
    " Deliver the rest as a new batch.": " Empty the bucket, and prime again.",
}


class Ask(BaseModel):
    """A page's request. What people typed stays text, for the command line's own parsers."""

    model_config = ConfigDict(extra="forbid", strict=True)

    do: str
    id: int = 0
    #: The `time_s` of the view that was on the page.
    seen_s: float = 0
    flow: str = ""
    volume: str = ""
    job: str = ""
    mix: str = ""
    slot: int = Field(default=0, ge=0, lt=SLOTS)
    bucket: int | None = Field(default=None, ge=1)
    clicks: int = Field(default=0, ge=-8, le=8)
    button: Literal["start", "stop", "push"] = "stop"
    key: str = ""
    on: bool = False


class PageApi(logging.Handler):
    """Warnings from the library become notes on the pages."""

    def __init__(self, watch: PumpWatch, profile: Profile, plant: Mapping[str, object]) -> None:
        super().__init__(logging.WARNING)
        self.watch = watch
        self._log_keeper = LogKeeper(watch)
        self._contents = BoardContents(watch, profile)
        self._calibrator = Calibrator(profile)
        self._trainer = Trainer(watch, plant) if watch.simulated else None
        self._note: tuple[float, str] | None = None
        self._machine = {
            "board_id": watch.board_id,
            "simulated": watch.simulated,
            "eccentric_mm": profile.crank.eccentric_mm,
            "pin_mm": profile.crank.pin_mm,
            "lever_ratio": profile.crank.lever_ratio,
            "switches": [(key, switch.label, switch.hint) for key, switch in SWITCHES.items()],
        }
        logging.getLogger("mortarctl").addHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        self._note = (record.created, record.getMessage())

    def view(self) -> dict[str, object]:
        """Return the page's content in parts, so that only those which change need be sent."""
        watch, trainer = self.watch, self._trainer
        live: dict[str, object] = {"lost": watch.trouble}
        if reading := watch.reading():
            live = asdict(reading.status) | {
                "at_rest": reading.at_rest,
                "ending": reading.ending,
                "table": reading.table and asdict(reading.table),
                "page_run": watch.link.page_run,
                "acting": watch.acting,
            }
        return {
            "machine": self._machine,
            "held": self._contents.view,
            "log": {"pulls": self._log_keeper.pulls, "trouble": self._log_keeper.trouble},
            "note": self._note,
            "calibration": self._calibrator.view,
            "screen": trainer and trainer.screen,
            "switched_on": sorted(trainer.switched_on) if trainer else [],
            "live": live,
            "time_s": time.monotonic(),
        }

    def begin(self, ask: Ask) -> Future[None]:
        """Set a request going, without waiting for the pump."""
        if ask.do == "stop":
            return self.watch.stop()
        if not time.monotonic() - ask.seen_s < LATE_S:
            raise InputError("That request was held up, so it was not carried out. Ask again.")
        calibrator = self._calibrator
        actions: dict[str, Callable[[Session], None]] = {
            "set": lambda session: controls.set_flow(session, ask.flow),
            "start": lambda session: controls.start(session, ask.flow, ask.job, None),
            "batch": lambda session: controls.start(session, ask.flow, ask.job, ask.volume),
            "clear": lambda session: session.command("clear"),
            "select": lambda session: session.command("select", ask.slot),
            "calibrate": lambda session: calibrator.begin(session, ask.mix, ask.volume),
            "prime": calibrator.prime,
            "fill": calibrator.pump,
            "redo": lambda session: calibrator.redo(session, ask.bucket),
            "measured": lambda session: calibrator.enter(session, ask.volume),
            "save": calibrator.save,
            "leave": lambda session: calibrator.leave(discard=False),
            "discard": lambda session: calibrator.leave(discard=True),
        }
        if ask.do in actions:
            return self.watch.act(actions[ask.do])
        match ask.do, self._trainer:
            case "turn", Trainer() as trainer:
                return trainer.turn(ask.clicks)
            case "press" | "hold", Trainer() as trainer:
                return trainer.press(ask.button, hold=ask.do == "hold")
            case "switch", Trainer() as trainer:
                return trainer.switch(ask.key, ask.on)
            case "cut_power", Trainer() as trainer:
                return trainer.cut_power()
        raise InputError("This pump's console can't do that. Reload the page.")

    def finish(self) -> None:
        """Stop what the pages began, and log it."""
        logging.getLogger("mortarctl").removeHandler(self)
        self.watch.settle()
        if self._trainer:
            self._trainer.close()
        with suppress(MortarError):
            self._log_keeper.pull()


def for_the_page(message: str) -> str:
    for command, button in _BUTTONS.items():
        message = message.replace(command, button)
    return message
