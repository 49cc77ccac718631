"""The true time, and a battery-backed clock that keeps it or doesn't."""

_DAY_MS = 86_400_000


class ClockChip:
    """It comes unset, as from the shop. Time is in two parts, to stay within small integers."""

    def __init__(self) -> None:
        self.days = 0
        self.day_ms = 0
        #: Whether the oscillator has stopped since the time was set.
        self.stopped = True
        self.missing = False
        self.battery_flat = False

    def advance(self, passed_ms: int) -> None:
        self.day_ms += passed_ms
        if self.day_ms >= _DAY_MS:
            self.days += self.day_ms // _DAY_MS
            self.day_ms %= _DAY_MS

    def lose_power(self) -> None:
        if self.battery_flat:
            self.days = self.day_ms = 0
            self.stopped = True

    def read(self) -> "tuple[int, int] | None":
        return None if self.missing or self.stopped else (self.days, self.day_ms // 1000)

    def write(self, days: int, seconds: int) -> None:
        if not self.missing:
            self.days = days
            self.day_ms = seconds * 1000
            self.stopped = False
