"""Which clock to believe. A run is better left undated than dated wrongly."""

from mortar_core import faults, protocol, records
from mortar_core.protocol import FIRST_DAY, TIME_FROM_CHIP, TIME_FROM_HOST, TIME_UNKNOWN
from mortar_core.records import Record
from mortar_fw.board import Board
from mortar_fw.clock import Clock
from mortar_fw.safety.latch import Latch
from mortar_fw.storage.memory import Memory

_LAST_DAY = 49_000  # a record holds Unix time in 32 bits
_DAY_S = 86_400
_DAY_MIN = 1440
#: Two clocks that are both right differ by less than this.
_DOUBT_MIN = 10


class Calendar:
    """Unix time is past a small integer, so it is kept as days and seconds, or as minutes."""

    def __init__(
        self, board: Board, clock: Clock, memory: Memory, latch: Latch, newest_s: int
    ) -> None:
        self._board = board
        self._clock = clock
        self._memory = memory
        self._latch = latch
        self._boot_days = self._boot_seconds = 0
        self.source = TIME_UNKNOWN
        #: The time of the latest dated record, in minutes of Unix time.
        self.latest_min = newest_s // 60 or memory.choices.latest_min
        #: Whether the clock chip has yet to be read or set.
        self.chip_due = True

    def days(self) -> int:
        return self._boot_days + (self._boot_seconds + self._clock.uptime_s) // _DAY_S

    def seconds(self) -> int:
        return (self._boot_seconds + self._clock.uptime_s) % _DAY_S

    def offer(self, days: int, seconds: int, insisting: bool) -> bytes | None:
        """Take a host's time, unless it goes back behind the journal or against the chip."""
        if not (FIRST_DAY <= days < _LAST_DAY and 0 <= seconds < _DAY_S):
            return protocol.OUT_OF_RANGE
        minutes = days * _DAY_MIN + seconds // 60
        if insisting:
            self.latest_min = self._memory.choices.latest_min = minutes
            self._memory.unsaved = True
        elif self.source == TIME_FROM_CHIP:
            if abs(minutes - self.minutes()) > _DOUBT_MIN:
                return protocol.CLOCK_DISAGREES
        elif minutes < self.latest_min - _DOUBT_MIN:
            return protocol.CLOCK_DISAGREES
        self._set(days, seconds, self.source or TIME_FROM_HOST)
        self.chip_due = True
        return None

    def minutes(self) -> int:
        """Return the time now; or if that is unknown, the journal's latest."""
        return self.days() * _DAY_MIN + self.seconds() // 60 if self.source else self.latest_min

    def consult_chip(self) -> None:
        """Set the chip if the time is known, and take the time from it. Not for a pumping tick."""
        self.chip_due = False
        fitted = self._memory.settings.clock
        if self.source:
            self.source = TIME_FROM_HOST
            if fitted:
                self._board.write_clock(self.days(), self.seconds())
        now = self._board.read_clock() if fitted else None
        if now and FIRST_DAY <= now[0] < _LAST_DAY:
            days, seconds = now
            if days * _DAY_MIN + seconds // 60 >= self.latest_min - _DOUBT_MIN:
                self._set(days, seconds, TIME_FROM_CHIP)
        self._latch.warn(faults.TIME_UNKNOWN, bool(fitted) and self.source != TIME_FROM_CHIP)

    def date(self, record: Record) -> None:
        """Give a record of this boot its time, if that is known. Allocates."""
        if not self.source:
            return
        record.time_s = max(0, self._boot_days * _DAY_S + self._boot_seconds + record.uptime_s)
        if self.source == TIME_FROM_CHIP:
            record.marks |= records.CHIP_TIME
        self.latest_min = record.time_s // 60
        choices = self._memory.choices
        # Weeks of undated records may follow, and a boot reads only the newest.
        if abs(self.latest_min - choices.latest_min) >= _DAY_MIN:
            self._memory.unsaved = True
            choices.latest_min = self.latest_min

    def _set(self, days: int, seconds: int, source: int) -> None:
        self._boot_days = days
        self._boot_seconds = seconds - self._clock.uptime_s
        self.source = source
