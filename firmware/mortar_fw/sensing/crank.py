"""What the stroke sensor says of the crank: strokes, speed, phase and standstill."""

from mortar_core.integers import aged
from mortar_core.settings import TICK_MS
from mortar_fw.board import COUNTER_MASK, Board
from mortar_fw.storage.memory import Memory

#: A turning crank pulses the sensor well within this many of its periods.
SILENT_PERIODS = 3
#: Strokes are timed to a tick, so the speed is taken over at least this long.
_TIMING_MS = 3000
#: On a generator a start takes seconds. So much later than the profile says, it must be under
#: way; and so much later, it is timed whatever its speed.
_SLOW_START_MS = 2000
_SLOWEST_START_MS = 7000
_NO_TABLE_PERIOD_MS = 1000


class Crank:
    def __init__(self, board: Board, memory: Memory) -> None:
        self._board = board
        self._memory = memory
        self._count = board.stroke_count() & COUNTER_MASK
        self._timed_ms = -1
        self._timed_strokes = 0
        #: Strokes since the last tick.
        self.strokes = 0
        # A boot counts as the permit going off, since the crank may have been turning.
        self.on_ms = 0
        self.off_ms = 0
        self.silent_ms = 0
        self.rated_ms = _NO_TABLE_PERIOD_MS
        #: The measured time of a turn in this run; 0 until there is one.
        self.period_us = 0
        #: Whether a stroke of this run has come at four fifths of the rated speed, or more.
        self.at_speed = False
        #: No pulse for a while: with the permit off, and with it on.
        self.quiet = self.stalled = False
        self.still = False
        #: Whether strokes keep coming when the crank should long have stopped. One alone is a
        #: crank that the plate or a person has pushed past the sensor.
        self.runs_on = False

    def update(self, passed_ms: int, permit: bool) -> None:
        settings = self._memory.settings
        table = self._memory.table
        self.rated_ms = rated_ms = 60_000_000 // table.crank_mrpm if table else _NO_TABLE_PERIOD_MS
        count = self._board.stroke_count() & COUNTER_MASK
        self.strokes = strokes = (count - self._count) & COUNTER_MASK
        self._count = count
        gap_ms = aged(self.silent_ms, passed_ms)
        self.silent_ms = 0 if strokes else gap_ms
        limit_ms = SILENT_PERIODS * rated_ms
        if permit:
            self.on_ms = aged(self.on_ms, passed_ms)
            self.off_ms = 0
            self.still = self.quiet = self.runs_on = False
            if strokes and gap_ms <= min(self.on_ms, rated_ms * 5 // 4 + TICK_MS):
                self.at_speed = True
            started_ms = self.on_ms - settings.spin_up_ms
            waited_ms = started_ms if self.at_speed else started_ms - _SLOW_START_MS
            self.stalled = min(self.silent_ms, waited_ms) > limit_ms
            if self._timed_ms >= 0:
                self._time_strokes(passed_ms)
            elif strokes and started_ms > (0 if self.at_speed else _SLOWEST_START_MS):
                self._timed_ms = self._timed_strokes = 0
        else:
            self.on_ms = self.period_us = 0
            self._timed_ms = -1
            self.at_speed = self.stalled = False
            self.off_ms = aged(self.off_ms, passed_ms)
            self.quiet = min(self.silent_ms, self.off_ms) >= limit_ms
            late = self.off_ms >= settings.worst_coast_ms
            self.still = late and self.silent_ms >= limit_ms
            self.runs_on = late and strokes > (gap_ms >= limit_ms)

    def phase_mstrokes(self) -> int:
        """Return how far past the sensor the crank is, at full speed."""
        period_ms = self.period_us // 1000 or self.rated_ms
        # The pulse was seen half a tick late on average, and the permit can drop only on a tick.
        return min(999, (min(self.silent_ms, period_ms) + TICK_MS) * 1000 // period_ms)

    def _time_strokes(self, passed_ms: int) -> None:
        self._timed_ms += passed_ms
        self._timed_strokes += self.strokes
        if self.strokes and self._timed_ms >= _TIMING_MS:
            self.period_us = self._timed_ms * 1000 // self._timed_strokes
            self._timed_ms = self._timed_strokes = 0
