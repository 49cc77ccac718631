"""All that a page may ask for and all that it is shown."""

import logging
import re
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import asdict
from functools import lru_cache
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from mortar_core.table import SLOTS
from mortarctl.console import controls
from mortarctl.console.board_contents import BoardContents
from mortarctl.console.calibrator import Calibrator
from mortarctl.console.log_keeper import LogKeeper
from mortarctl.console.pump_watch import PumpWatch, Reading
from mortarctl.console.switches import FAULTS, SWITCHES
from mortarctl.console.trainer import Trainer
from mortarctl.errors import InputError, MortarError
from mortarctl.link.session import Session
from mortarctl.model.profile import Profile

#: A request that lay in a socket while the console was suspended must not start a pump later.
LATE_S = 5.0
#: The library's remedies name commands. On a page they are buttons.
_BUTTONS = {
    "run `mortarctl clear`": "press Clear fault",
    "Run `mortarctl clear`": "Press Clear fault",
    "run `mortarctl stop`": "press STOP",
    "Give the command again": "Try again",
    " Deliver the rest as a new batch.": " Empty the bucket, and prime again.",
}
#: The console holds the port that any other command needs.
_COMMAND = re.compile(r"\b([Rr])un (?=`mortarctl )")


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
    degrees: float = Field(default=0, ge=-90, le=90)


class PageApi(logging.Handler):
    """Warnings from the library become notes on the pages.

    `complete` adds the options in use to the commands that a message suggests.
    """

    def __init__(
        self,
        watch: PumpWatch,
        profile: Profile,
        plant: Mapping[str, object],
        complete: Callable[[str], str],
    ) -> None:
        super().__init__(logging.WARNING)
        # A banner's text is worded anew for every view.
        self._complete = lru_cache(maxsize=32)(complete)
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
            "switches": [
                {"key": key, "fault": key in FAULTS, **asdict(switch)}
                for key, switch in SWITCHES.items()
            ],
            "sites": list(self._trainer.site.lines) if self._trainer else [],
        }
        logging.getLogger("mortarctl").addHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        self._note = (record.created, self.worded(record.getMessage()))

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
                "by_hand": reading.by_hand,
                "hindrances": self._hindrances(reading),
            }
        return {
            "machine": self._machine,
            "held": self._contents.view,
            "log": {"pulls": self._log_keeper.pulls, "trouble": self._log_keeper.trouble},
            "note": self._note,
            "calibration": self._calibrator.view,
            "screen": trainer and trainer.screen,
            "site": trainer
            and {
                "name": trainer.site.line,
                "hose": trainer.site.has_hose,
                "switched_on": sorted(trainer.site.switched_on),
                "horn": trainer.horn,
            },
            "live": live,
            "time_s": time.monotonic(),
        }

    def begin(self, ask: Ask) -> Future[None]:
        """Set a request going, without waiting for the pump."""
        if ask.do == "stop":
            return self.watch.stop()
        if ask.do == "hold_both" and not ask.on and self._trainer:
            # Letting go is a stop, and is taken however late.
            return self._trainer.hold_both(False)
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
            "pressure": lambda session: calibrator.second_pressure(session, ask.on),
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
            case "hold_both", Trainer() as trainer:
                return trainer.hold_both(ask.on)
            case "switch", Trainer(site=site) as trainer:
                return trainer.in_turn(lambda: site.switch(ask.key, ask.on))
            case "site", Trainer(site=site) as trainer:
                return trainer.in_turn(lambda: site.choose(ask.key))
            case "spanner", Trainer(site=site) as trainer:
                return trainer.in_turn(lambda: site.turn_plate(ask.degrees))
            case "cut_power", Trainer(site=site) as trainer:
                return trainer.in_turn(site.cut_power)
        raise InputError("This pump's console can't do that. Reload the page.")

    def finish(self) -> None:
        """Stop what the pages began, and log it."""
        logging.getLogger("mortarctl").removeHandler(self)
        self.watch.settle()
        if self._trainer:
            self._trainer.close()
        with suppress(MortarError):
            self._log_keeper.pull()

    def worded(self, message: str) -> str:
        """Return a library's message as a page shows it."""
        for command, button in _BUTTONS.items():
            message = message.replace(command, button)
        closing = {"R": "Close the console and run ", "r": "close the console and run "}
        return self._complete(_COMMAND.sub(lambda found: closing[found[1]], message, count=1))

    def _hindrances(self, reading: Reading) -> list[tuple[str, str]]:
        """Return a name and a remedy for each banner."""
        status = reading.status
        found = [(warning.name, warning.remedy) for warning in status.warnings]
        if reading.table is None:
            found.append(("no flow table", "Run `mortarctl flash`."))
        elif not status.commissioned:
            found.append(("not commissioned", "Run `mortarctl commission`."))
        elif not status.remote:
            remedy = "This page can watch and stop. Turn it on in the panel's menu."
            found.append(("remote control is off", remedy))
        if stale := self._contents.stale:
            found.append(("stale table", stale))
        if trouble := self._log_keeper.trouble:
            found.append(("nothing is logged", trouble))
        return [(name, self.worded(remedy)) for name, remedy in found]
