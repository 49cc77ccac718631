"""Whether this computer's clock may date a board's records.

The session has put it to the board, which knows its own latest time. The log knows one thing more:
when it last pulled. A pump that is switched off each night may have no other date.
"""

import logging
import time
from dataclasses import dataclass, field
from datetime import datetime
from weakref import WeakKeyDictionary

from mortar_core import protocol
from mortar_core.records import Record
from mortarctl.link.board_time import read_time
from mortarctl.link.clock_offer import DAY_S, WRONG_JOURNAL_S
from mortarctl.link.releases import is_first_release
from mortarctl.link.session import Session
from mortarctl.log.database import open_log
from mortarctl.log.journal_copy import SLACK_S
from mortarctl.log.store import writing

log = logging.getLogger("mortarctl")

FIRST_S = protocol.FIRST_DAY * DAY_S
#: A pump may stand for a winter, but hardly for longer than this.
_LONGEST_ABSENCE_S = 400 * DAY_S


@dataclass
class _Memory:
    """What a program that stays connected, and pulls again and again, must keep."""

    #: The calendar less the monotonic clock, which changes when someone sets the first.
    offset_s: float
    said: set[str] = field(default_factory=set)


_memories: WeakKeyDictionary[Session, _Memory] = WeakKeyDictionary()


class Dating:
    """Dates the records of one pull. `journal` is the board's answer, just given."""

    def __init__(self, session: Session, journal: dict[str, int], pulled_s: int) -> None:
        self._session = session
        self._journal = journal
        offset_s = time.time() - time.monotonic()
        self._memory = _memories.setdefault(session, _Memory(offset_s))
        if abs(offset_s - self._memory.offset_s) > SLACK_S:
            # As when a computer with no battery finds the network.
            self._memory.offset_s = offset_s
            session.set_clock()
        #: The time of the pull, or None if no clock can be trusted with it.
        self.now_s = self._by_this_computer(pulled_s) if session.clock_trusted else self._by_chip()

    def date(self, record: Record) -> None:
        if record.time_s < FIRST_S:
            # The first release's firmware took its calendar from any computer, even one in 1970.
            record.time_s = 0
        if self.now_s and is_first_release(self._session):
            self.now_s = self._unless_behind(self.now_s, record.time_s, "a record on the board")
        if self.now_s and not record.time_s and record.boot == self._journal["boot"]:
            # The board had no calendar then, but it has stayed on since.
            record.time_s = self.now_s - self._journal["uptime_s"] + record.uptime_s

    def _by_chip(self) -> int | None:
        board = read_time(self._session)
        return board.time_s if board and board.from_chip else None

    def _by_this_computer(self, pulled_s: int) -> int | None:
        now_s = int(time.time())
        if now_s < FIRST_S:
            self._session.set_clock()
            return None
        if pulled_s and now_s > pulled_s + _LONGEST_ABSENCE_S:
            self._warn(
                now_s,
                f"long after its last visit to this pump, at {_shown(pulled_s)}. If the clock is "
                "wrong, set it, then run `mortarctl clock --set`.",
            )
        return self._unless_behind(now_s, pulled_s, "its last visit to this pump")

    def _unless_behind(self, now_s: int, witness_s: int, witness: str) -> int | None:
        if now_s >= witness_s - SLACK_S:
            return now_s
        before = f"before {witness}, at {_shown(witness_s)}"
        if witness_s > now_s + WRONG_JOURNAL_S:
            self._warn(now_s, f"long {before}, which is taken to be wrong. Check both dates.")
            return now_s
        self._warn(
            now_s,
            f"{before}, so it dates no runs. Set the computer's clock; or if it is right, run "
            "`mortarctl clock --set`.",
        )
        return None

    def _warn(self, now_s: int, words: str) -> None:
        kind = words.partition(",")[0]
        if kind not in self._memory.said:
            self._memory.said.add(kind)
            log.warning("This computer's clock says %s, %s", _shown(now_s), words)


def forget_later_pulls(board_id: str) -> None:
    """Someone vouches for this computer's time, so a pull that lies ahead had a wrong clock."""
    with open_log() as database, writing(database):
        database.execute(
            "UPDATE journals SET pulled_s = 0 WHERE pulled_s > ? "
            "AND pump_id IN (SELECT id FROM pumps WHERE board_id = ?)",
            (int(time.time()), board_id),
        )


def _shown(time_s: int) -> str:
    return f"{datetime.fromtimestamp(time_s):%Y-%m-%d %H:%M}"
