"""When to drop the permit so that the crank coasts to the end of a batch."""

from mortar_core.integers import scale
from mortar_fw.sensing.crank import Crank
from mortar_fw.sensing.meter import Meter
from mortar_fw.storage.memory import Memory

#: Within this many strokes of the coast, a run ends before the sensor can pace it.
_SHORT_MSTROKES = 3000
#: How far tick timing can put the estimate of the crank's phase out.
_PHASE_DOUBT_MSTROKES = 100


class Batch:
    """Distances are in thousandths of a stroke.

    The crank is taken to start midway between two pulses, which errs by half a stroke at most.
    A batch of whole strokes also ends midway, so the next one is exact.
    """

    def __init__(self, memory: Memory, crank: Crank, meter: Meter) -> None:
        self._memory = memory
        self._crank = crank
        self._meter = meter
        self._last_stroke = 0
        self._fraction = 0
        self._short = -1
        self._cut_stroke = -1
        self._cut_phase = 0
        #: The batch asked for, in one of these; both 0 to pump until stopped.
        self.volume_ml = 0
        self.strokes = 0

    def plan(self, stroke_ul: int) -> bool:
        """Work out the next run's length. Return False if under half a stroke is left."""
        meter = self._meter
        if self.strokes:
            whole = self.strokes - meter.strokes
            self._fraction = 0
        elif self.volume_ml:
            left_ml = max(0, self.volume_ml - meter.pumped_ml)
            whole = max(0, scale(left_ml, 1000, stroke_ul) - 1)
            rest_ml = max(0, left_ml - scale(whole, stroke_ul, 1000))
            self._fraction = scale(rest_ml, 1_000_000, stroke_ul)
        else:
            return True
        self._last_stroke = meter.strokes + whole
        left = min(whole, 10_000) * 1000 + self._fraction
        self._short = left if left < self._coast() + _SHORT_MSTROKES else -1
        return left >= 500

    def reached(self) -> bool:
        if not (self.volume_ml or self.strokes):
            return False
        if self._short >= 0:
            return self._travel_by_time() >= self._short
        ahead = self._last_stroke - self._meter.strokes
        return (
            ahead < 1000
            and ahead * 1000 + self._fraction + 500 <= self._crank.phase_mstrokes() + self._coast()
        )

    def note_cut(self) -> None:
        """Remember where the permit dropped, if the crank was at its full, measured speed."""
        self._cut_stroke = self._meter.strokes if self._crank.period_us else -1
        self._cut_phase = self._crank.phase_mstrokes()

    def forget_cut(self) -> None:
        self._cut_stroke = -1

    def learn_coast(self) -> None:
        """Correct the expected coast, if the pulses since the cut rule it out."""
        if self._cut_stroke < 0:
            return
        least = (self._meter.strokes - self._cut_stroke) * 1000 - self._cut_phase
        self.forget_cut()
        coast = self._coast()
        if not least - _PHASE_DOUBT_MSTROKES <= coast <= least + 1000 + _PHASE_DOUBT_MSTROKES:
            self._memory.choices.coast_mstrokes = max(0, least + 300, min(coast, least + 700))
            self._memory.unsaved = True

    def _coast(self) -> int:
        learnt = self._memory.choices.coast_mstrokes
        if learnt >= 0:
            return learnt
        # Slowing evenly, the crank averages half its speed.
        return self._memory.settings.coast_ms * 500 // self._crank.rated_period_ms()

    def _travel_by_time(self) -> int:
        """Return how far the crank gets in all if the permit drops now, by the clock alone."""
        on_ms = self._crank.on_ms
        spin_up_ms = self._memory.settings.spin_up_ms
        period_ms = self._crank.rated_period_ms()
        travel = (max(on_ms, spin_up_ms) * 1000 - spin_up_ms * 500) // period_ms + self._coast()
        if on_ms < spin_up_ms:
            # The way up to speed and the coast both grow with the square of the speed reached.
            return scale(travel, on_ms * on_ms, spin_up_ms * spin_up_ms)
        return travel
