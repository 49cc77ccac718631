"""What the pressure is doing while the pump runs: building up, steady, climbing, or jumping."""

#: A hose that fills, or a stiffer mix, raises the pressure more slowly than this.
_ORDINARY_KPA_S = 60
#: The pressure has built up once this many strokes in a row rose no faster than that.
_CALM_STROKES = 3
#: A rise is sudden from this much over the ordinary, and from this part of the pressure.
_SUDDEN_KPA = 200
_SUDDEN_PART = 8
#: A sudden rise that has been borne for this long is the line's new pressure.
_BORNE_MS = 15_000
#: A step to a steady pressure slackens within this many strokes, and a plug's climb doesn't.
_UNSLACKENED_STROKES = 3
#: Noise may hide that, but a step is over sooner than this.
_STEP_MS = 1900
#: A step to a steady pressure, however sudden, lifts three windows at most.
CLIMBING_WINDOWS = 4
#: A window has risen from this part of the pressure, and from this.
_RISEN_PART = 50
_RISEN_KPA = 10


class Trend:
    """Whether the means over equal windows keep rising."""

    def __init__(self, window_ms: int) -> None:
        self._window_ms = window_ms
        self.reset()

    def reset(self) -> None:
        self._sum_kpa = self._count = self._elapsed_ms = self.climbs = 0
        self._kpa = -1

    def add(self, stroke_kpa: int, stroke_ms: int) -> None:
        self._sum_kpa += stroke_kpa
        self._count += 1
        self._elapsed_ms += stroke_ms
        if self._elapsed_ms >= self._window_ms:
            kpa = self._sum_kpa // self._count
            risen = 0 <= self._kpa < kpa - max(_RISEN_KPA, kpa // _RISEN_PART)
            # One flat window in a climb only takes one off, so noise can't hide the climb.
            self.climbs = max(0, min(self.climbs + (1 if risen else -1), CLIMBING_WINDOWS + 1))
            self._kpa = kpa
            self._sum_kpa = self._count = self._elapsed_ms = 0


class Climb:
    def __init__(self) -> None:
        self._quick = Trend(2000)
        self._slow = Trend(10_000)
        self.reset()

    def reset(self) -> None:
        self._quick.reset()
        self._slow.reset()
        self._strokes = self._calm = self._last_kpa = self._ordinary_kpa = self._top_kpa = 0
        self._rise_kpa = self._unslackened = 0
        #: After a start the hose swells, and the pressure rises as fast as it would at a plug.
        self.building = True
        #: The last few strokes' mean.
        self.kpa = 0
        #: How much the next stroke will add, while the hose swells or is plugged.
        self.lead_kpa = 0
        #: Since a sudden rise that has not gone back; 0 with none.
        self.sudden_ms = 0

    def add(self, kpa: int, stroke_ms: int, at_speed: bool) -> None:
        rise_kpa = kpa - self._last_kpa
        self._last_kpa = kpa
        ordinary_kpa = stroke_ms * _ORDINARY_KPA_S // 1000
        steep = rise_kpa > ordinary_kpa
        slackened = 4 * rise_kpa < 3 * self._rise_kpa
        if rise_kpa > 3 * self._rise_kpa:
            # The strokes before were only noise.
            self._unslackened = 0
        self._unslackened = min(self._unslackened + 1, 9) if steep and not slackened else 0
        self._rise_kpa = rise_kpa
        if self.building:
            self._strokes += self._strokes < 9
            self._calm = 0 if steep or not at_speed else self._calm + 1
            self.building = self._calm < _CALM_STROKES
            # The first strokes' rise is mostly the motor's start, and foretells nothing.
            self.lead_kpa = max(0, rise_kpa) if self.building and self._strokes > 4 else 0
            self.kpa = self._ordinary_kpa = kpa
            return
        still_steep = self.sudden_ms > _STEP_MS and rise_kpa > 2 * ordinary_kpa
        self.lead_kpa = rise_kpa if still_steep or self._unslackened >= _UNSLACKENED_STROKES else 0
        self._quick.add(kpa, stroke_ms)
        self._slow.add(kpa, stroke_ms)
        self.kpa += (kpa - self.kpa + 1) // 3
        gap_kpa = kpa - self._ordinary_kpa
        if self.sudden_ms:
            self.sudden_ms += stroke_ms
            self._top_kpa = max(self._top_kpa, self.kpa)
            fallen = 3 * (self._top_kpa - self.kpa) > self._top_kpa - self._ordinary_kpa
            if fallen or self.sudden_ms > _BORNE_MS:
                self.sudden_ms = 0
                self._ordinary_kpa = self.kpa
        elif gap_kpa > max(_SUDDEN_KPA, kpa // _SUDDEN_PART):
            self.sudden_ms = stroke_ms
            self._top_kpa = max(self.kpa, self._ordinary_kpa)
        else:
            self._ordinary_kpa += max(-ordinary_kpa, min(gap_kpa, ordinary_kpa))

    def climbing(self) -> bool:
        return max(self._quick.climbs, self._slow.climbs) >= CLIMBING_WINDOWS
