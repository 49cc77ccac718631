"""Keeps the log while the console runs, as `log --follow` would."""

import time

from mortarctl.console.pump_watch import PumpWatch
from mortarctl.errors import InputError, LinkError, PumpError
from mortarctl.log.database import open_log
from mortarctl.log.pull import pull_if_standing
from mortarctl.log.samples import store_sample

_PAUSE_S = 0.5
#: A pull that finds nothing still writes to the disk.
_IDLE_PULL_S = 60


class LogKeeper:
    def __init__(self, watch: PumpWatch) -> None:
        #: Why the log can't be written, if it can't.
        self.trouble: str | None = None
        #: Counts the pulls, so that a page knows when its report is out of date.
        self.pulls = 0
        self._watch = watch
        self._pulled: tuple[int, ...] = ()
        watch.repeat(self._write_log, _PAUSE_S)

    def pull(self) -> None:
        with open_log() as database:
            pull_if_standing(self._watch.session(), database)
        self.pulls += 1

    def _write_log(self) -> None:
        reading = self._watch.reading()
        try:
            if reading and reading.status.state == "pumping":
                with open_log() as database:
                    store_sample(database, self._watch.board_id, reading.status)
                self.trouble = None
            elif reading and reading.at_rest:
                self._pull_news()
                self.trouble = None
        except LinkError:
            # The page says that already.
            return
        except (InputError, PumpError) as error:
            self.trouble = str(error)

    def _pull_news(self) -> None:
        journal = self._watch.session().ask("journal").fields
        # A pull that a start cuts short is taken up again, since that run adds a record.
        held = (journal["journal"], journal["last"], int(time.monotonic() / _IDLE_PULL_S))
        if held != self._pulled:
            self.pull()
            self._pulled = held
