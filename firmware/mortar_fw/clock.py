"""Time since boot."""

from mortar_core.integers import ticks_diff
from mortar_fw.board import Board


class Clock:
    """The only reader of the board's wrapping tick counter. Other timers add up `passed_ms`."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._ticks_ms = board.ticks_ms()
        self._rest_ms = 0
        self.uptime_s = 0

    def advance(self) -> int:
        """Return the milliseconds since the last call."""
        now_ms = self._board.ticks_ms()
        passed_ms = ticks_diff(now_ms, self._ticks_ms)
        self._ticks_ms = now_ms
        self._rest_ms += passed_ms
        if self._rest_ms >= 1000:
            self.uptime_s += self._rest_ms // 1000
            self._rest_ms %= 1000
        return passed_ms
