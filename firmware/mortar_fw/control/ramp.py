"""The stepper's speed from tick to tick, within the profile's speed and acceleration."""

from mortar_core.settings import TICK_MS, Settings

_TICKS_PER_S = 1000 // TICK_MS


class Ramp:
    """Speeds are in millidegrees of the plate per tick, and never negative."""

    def __init__(self) -> None:
        self.speed = 0
        self._top = 0
        self._gain = 0

    def reset(self, settings: Settings, slowdown: int) -> None:
        self.speed = 0
        self._top = max(1, settings.speed_mdeg_s // _TICKS_PER_S // slowdown)
        self._gain = max(1, settings.accel_mdeg_s2 // _TICKS_PER_S**2 // slowdown)

    def next_speed(self, left_mdeg: int) -> int:
        """Return the greatest speed for the next tick that can still stop in `left_mdeg`."""
        gain = self._gain
        # Braking is planned a little gently, so that a noisy reading can be made up for.
        brake = gain - gain // 8
        slowest = max(0, self.speed - gain)
        speed = min(self.speed + gain, self._top, left_mdeg)
        while speed > slowest and speed * (speed + brake) > 2 * brake * left_mdeg:
            speed -= 1 + gain // 16
        return max(speed, slowest)
