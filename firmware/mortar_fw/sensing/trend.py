"""Whether the pressure is steady or keeps climbing, judged from means over equal windows."""

#: A step to a new steady pressure, however sudden, lifts three windows at most.
CLIMBING_WINDOWS = 4
STEADY_WINDOWS = 2
#: A change counts from 1 % of the pressure, and from this.
_LEAST_CHANGE_KPA = 10


class Trend:
    def __init__(self, window_ms: int) -> None:
        self._window_ms = window_ms
        self.reset()

    def reset(self) -> None:
        self._sum_kpa = self._count = self._elapsed_ms = 0
        self._climbs = self._level = 0
        #: The last window's mean; -1 before the first.
        self.kpa = -1

    def add(self, stroke_kpa: int, stroke_ms: int) -> bool:
        """Take a stroke's mean. Return whether it completed a window."""
        self._sum_kpa += stroke_kpa
        self._count += 1
        self._elapsed_ms += stroke_ms
        if self._elapsed_ms < self._window_ms:
            return False
        kpa = self._sum_kpa // self._count
        self._sum_kpa = self._count = self._elapsed_ms = 0
        if self.kpa >= 0:
            least_kpa = max(_LEAST_CHANGE_KPA, self.kpa // 100)
            change_kpa = kpa - self.kpa
            # One flat window in a climb only takes one off, so noise can't hide the climb.
            climbs = self._climbs + (1 if change_kpa > least_kpa else -1)
            self._climbs = max(0, min(climbs, CLIMBING_WINDOWS + 1))
            self._level = 0 if abs(change_kpa) > least_kpa else min(self._level + 1, STEADY_WINDOWS)
        self.kpa = kpa
        return True

    def climbing(self) -> bool:
        return self._climbs >= CLIMBING_WINDOWS

    def steady(self) -> bool:
        return self._level == STEADY_WINDOWS
