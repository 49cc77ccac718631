"""The line's pressure from the 4-20 mA loop: now, and over each stroke."""

from mortar_core.integers import aged
from mortar_fw.board import Board
from mortar_fw.storage.memory import Memory

#: A working transmitter never draws less than this.
BROKEN_UA = 3600
#: Readings in a row below that before the loop counts as broken.
BROKEN_READINGS = 10
_ZERO_UA = 4000
_SPAN_UA = 16_000
_MOST_UA = 21_000


class Gauge:
    def __init__(self, board: Board, memory: Memory) -> None:
        self._board = board
        self._memory = memory
        self._last_kpa = 0
        self._earlier_kpa = 0
        self._sum_kpa = 0
        self._count = 0
        self._elapsed_ms = 0
        self._whole = False
        self.misses = 0
        #: The middle one of the last three readings, so that one spike is nothing; -1 if none.
        self.kpa = -1
        #: The length of the stroke that ended this tick, else 0; and the last one's mean.
        self.stroke_ms = 0
        self.mean_kpa = -1

    def update(self, passed_ms: int, strokes: int, permit: bool) -> None:
        self._read()
        self.stroke_ms = 0
        if not permit or self.kpa < 0:
            self._whole = False
            self.mean_kpa = -1
            return
        if self._whole:
            self._sum_kpa += self.kpa
            self._count += 1
            self._elapsed_ms += passed_ms
        if strokes:
            if self._whole:
                self.stroke_ms = self._elapsed_ms
                self.mean_kpa = self._sum_kpa // self._count
            self._whole = True
            self._sum_kpa = self._count = self._elapsed_ms = 0

    def shown_kpa(self) -> int:
        """Return the pressure for people: without the pulse of each stroke; -1 if unknown."""
        return self.mean_kpa if self.mean_kpa >= 0 else self.kpa

    def _read(self) -> None:
        full_scale_kpa = self._memory.settings.full_scale_kpa
        if not full_scale_kpa:
            self.kpa = -1
            self.misses = 0
            return
        loop_ua = self._board.loop_ua()
        if loop_ua < BROKEN_UA:
            self.misses = aged(self.misses, 1)
            if self.misses >= BROKEN_READINGS:
                self.kpa = -1
            return
        self.misses = 0
        now_kpa = max(0, min(loop_ua, _MOST_UA) - _ZERO_UA) * full_scale_kpa // _SPAN_UA
        last_kpa = self._last_kpa
        earlier_kpa = self._earlier_kpa
        self.kpa = max(min(last_kpa, earlier_kpa), min(max(last_kpa, earlier_kpa), now_kpa))
        self._earlier_kpa = last_kpa
        self._last_kpa = now_kpa
