"""What the stroke sensor says of the crank: strokes, speed, phase and standstill."""

from mortar_core.integers import aged
from mortar_core.settings import TICK_MS
from mortar_fw.board import COUNTER_MASK, Board
from mortar_fw.storage.memory import Memory

#: A turning crank pulses the sensor well within this many of its periods.
SILENT_PERIODS = 3
#: Strokes are timed to a tick, so the speed is taken over at least this long.
_TIMING_MS = 3000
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
        #: The measured time of a turn in this run; 0 until there is one.
        self.period_us = 0
        self.still = False

    def update(self, passed_ms: int, permit: bool) -> None:
        count = self._board.stroke_count() & COUNTER_MASK
        self.strokes = (count - self._count) & COUNTER_MASK
        self._count = count
        self.silent_ms = 0 if self.strokes else aged(self.silent_ms, passed_ms)
        if permit:
            self.on_ms = aged(self.on_ms, passed_ms)
            self.off_ms = 0
            self.still = False
            self._time_strokes(passed_ms)
        else:
            self.on_ms = self.period_us = 0
            self._timed_ms = -1
            self.off_ms = aged(self.off_ms, passed_ms)
            self.still = (
                self.off_ms >= self._memory.settings.worst_coast_ms
                and self.silent_ms >= SILENT_PERIODS * self.rated_period_ms()
            )

    def rated_period_ms(self) -> int:
        table = self._memory.table
        return 60_000_000 // table.crank_mrpm if table else _NO_TABLE_PERIOD_MS

    def runs_on(self) -> bool:
        """Tell whether a stroke has just come when the crank should long have stopped."""
        return self.strokes > 0 and self.off_ms > self._memory.settings.worst_coast_ms

    def phase_mstrokes(self) -> int:
        """Return how far past the sensor the crank is, at full speed."""
        period_ms = self.period_us // 1000 or self.rated_period_ms()
        # The pulse was seen half a tick late on average, and the permit can drop only on a tick.
        return min(999, (min(self.silent_ms, period_ms) + TICK_MS) * 1000 // max(1, period_ms))

    def _time_strokes(self, passed_ms: int) -> None:
        if self._timed_ms < 0:
            if self.strokes and self.on_ms > self._memory.settings.spin_up_ms:
                self._timed_ms = self._timed_strokes = 0
            return
        self._timed_ms += passed_ms
        self._timed_strokes += self.strokes
        if self.strokes and self._timed_ms >= _TIMING_MS:
            self.period_us = self._timed_ms * 1000 // self._timed_strokes
            self._timed_ms = self._timed_strokes = 0
