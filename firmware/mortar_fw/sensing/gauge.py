"""The line's pressure from the 4-20 mA loop: now, and over each stroke."""

from mortar_core.integers import aged
from mortar_core.settings import TICK_MS, Commissioning
from mortar_fw.board import Board
from mortar_fw.storage.memory import Memory

#: Readings in a row below what a working transmitter draws, before the loop counts as broken.
BROKEN_READINGS = 10
_MOST_UA = 21_000
#: The noise is measured at rest, over so many readings at a time.
_NOISE_READINGS = 20
#: More than this is no noise, but someone working on the line.
_MOST_NOISE_KPA = 30
#: So many readings are kept, which is a turn of the crank down to 75 rpm.
_KEPT_READINGS = 40


class Gauge:
    def __init__(self, board: Board, memory: Memory) -> None:
        self._board = board
        self._memory = memory
        self._last_kpa = self._earlier_kpa = self._fresh = 0
        self._sum_kpa = self._count = self._elapsed_ms = self._low_kpa = self._rise_kpa = 0
        self._whole = False
        self._turn_kpa = [-1] * _KEPT_READINGS
        self._place = 0
        self.misses = 0
        #: The middle one of the last three readings, so that one spike is nothing; -1 if none.
        self.kpa = -1
        #: The length of the stroke that ended this tick, else 0; and the last one's mean.
        self.stroke_ms = 0
        self.mean_kpa = -1
        #: Whether that stroke was the first since a start.
        self.first = False
        #: The greatest rise within that stroke, which a line that only drains doesn't have.
        self.ripple_kpa = 0
        #: How far the pressure is over that of a turn ago, so that the ripple cancels.
        self.jump_kpa = 0
        #: A rise that noise alone may bring.
        self.noise_kpa = 0

    def update(self, passed_ms: int, strokes: int, permit: bool, aside: int) -> None:
        kpa = self._read(0 if aside else self._memory.settings.full_scale_kpa)
        self.kpa = kpa
        self._compare(kpa, passed_ms)
        self.stroke_ms = 0
        self._sum_kpa += kpa
        self._count += 1
        self._elapsed_ms += passed_ms
        if kpa < self._low_kpa:
            self._low_kpa = kpa
        elif kpa - self._low_kpa > self._rise_kpa:
            self._rise_kpa = kpa - self._low_kpa
        if not permit or kpa < 0:
            if self._whole:
                self._whole = False
                self.mean_kpa = -1
            elif self._count < _NOISE_READINGS:
                return
            elif self._rise_kpa < _MOST_NOISE_KPA:
                twice_kpa = min(2 * self._rise_kpa, _MOST_NOISE_KPA)
                self.noise_kpa += (twice_kpa - self.noise_kpa + 2) // 4
        elif strokes:
            if self._whole:
                self.first = self.mean_kpa < 0
                self.stroke_ms = self._elapsed_ms
                self.mean_kpa = self._sum_kpa // self._count
                self.ripple_kpa = self._rise_kpa
            self._whole = True
        elif self._count < 10_000:
            return
        self._sum_kpa = self._count = self._elapsed_ms = self._rise_kpa = 0
        self._low_kpa = kpa

    def shown_kpa(self) -> int:
        """Return the pressure for people: without the pulse of each stroke; -1 if unknown."""
        return self.mean_kpa if self.mean_kpa >= 0 else self.kpa

    def _compare(self, kpa: int, passed_ms: int) -> None:
        table = self._memory.table
        if table:
            ticks = (120_000_000 // TICK_MS // table.crank_mrpm + 1) // 2
            ticks = min(ticks, _KEPT_READINGS)
            # A late tick stands for those that it has displaced, or "a turn ago" would be several.
            for _ in range(max(1, min((passed_ms + TICK_MS // 2) // TICK_MS, ticks))):
                self._place = place = (self._place + 1) % ticks
                before_kpa = self._turn_kpa[place]
                self._turn_kpa[place] = kpa
            self.jump_kpa = kpa - before_kpa if before_kpa >= 0 else 0

    def _read(self, full_scale_kpa: int) -> int:
        if not full_scale_kpa:
            self.misses = 0
            return -1
        loop_ua = self._board.loop_ua()
        trim = self._memory.commissioning or Commissioning
        # A zero that reads low moves the mark of a broken loop down with it.
        if loop_ua < min(self._board.broken_loop_ua, trim.loop_zero_ua - 400):
            self.misses = aged(self.misses, 1)
            return -1 if self.misses >= BROKEN_READINGS else self.kpa
        self.misses = 0
        above_ua = max(0, min(loop_ua, _MOST_UA) - trim.loop_zero_ua)
        now_kpa = above_ua * full_scale_kpa // trim.loop_span_ua
        last_kpa = self._last_kpa
        earlier_kpa = self._earlier_kpa
        self._earlier_kpa = last_kpa
        self._last_kpa = now_kpa
        if self.kpa < 0:
            # After a boot or a break, nothing is known until three readings have come.
            self._fresh += 1
            if self._fresh < 3:
                return -1
        self._fresh = 0
        return max(min(last_kpa, earlier_kpa), min(max(last_kpa, earlier_kpa), now_kpa))
