"""Time since boot, and the calendar once a host has set it."""

from mortar_core.integers import ticks_diff
from mortar_fw.board import Board


class Clock:
    """The only reader of the board's wrapping tick counter. Other timers add up `passed_ms`."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._ticks_ms = board.ticks_ms()
        self._rest_ms = 0
        # Unix time is past a small integer, so it is kept in two parts.
        self._boot_days = 0
        self._boot_seconds = 0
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

    def set_calendar(self, days: int, seconds: int) -> None:
        self._boot_days = days
        self._boot_seconds = seconds - self.uptime_s

    def unix_time_s(self, uptime_s: int) -> int:
        """Return the Unix time of a moment in this boot, or 0 if unknown. Allocates."""
        if not self._boot_days:
            return 0
        return max(0, self._boot_days * 86_400 + self._boot_seconds + uptime_s)
