"""When to drop the permit so that the crank coasts to the end of a batch."""

from mortar_core.integers import scale
from mortar_fw.control.coast import Coast
from mortar_fw.sensing.crank import Crank
from mortar_fw.sensing.meter import Meter
from mortar_fw.storage.memory import Memory

#: Within this many strokes of a long coast, a run ends before the sensor can pace it.
_SHORT_MSTROKES = 3000
_LONG_COAST_MSTROKES = 500
#: With this much left by the count, the crank has stopped short. After a run that only the clock
#: paced, the count is less sure.
_MISSING_MSTROKES = 800
#: A long coast may be far out, so there any pulse that should have come and didn't counts.
_LONG_MISSING_MSTROKES = 600
_UNPACED_MISSING_MSTROKES = 1500
#: A top-up ends before the crank is at full speed, so it goes less far than the clock says.
_TOP_UP_COAST_MSTROKES = 250
_FAR_MSTROKES = 1 << 28


class Batch:
    """Distances are in thousandths of a stroke.

    The crank is taken to start midway between two pulses, which errs by half a stroke at most.
    A batch of whole strokes also ends midway, so the next one is exact.
    """

    def __init__(self, memory: Memory, crank: Crank, meter: Meter, coast: Coast) -> None:
        self._memory = memory
        self._crank = crank
        self._meter = meter
        self._coast = coast
        self._cut_phase = _FAR_MSTROKES
        self._timed = -1
        self._topping_up = self._long = False
        #: The batch asked for, in one of these; both 0 to pump until stopped.
        self.volume_ml = 0
        self.strokes = 0

    def begin(self, volume_ml: int, strokes: int) -> None:
        self.volume_ml = volume_ml
        self.strokes = strokes
        self._meter.pumped_ml = self._meter.strokes = 0
        self._topping_up = False

    def left_ml(self) -> int:
        return max(0, self.volume_ml - self._meter.pumped_ml)

    def plan(self) -> bool:
        """Work out where the permit must drop. Return False if under half a stroke is left."""
        left = self._pace()
        coast = self._expected()
        unpaced = coast > _LONG_COAST_MSTROKES and left < coast + _SHORT_MSTROKES
        self._timed = left if unpaced else -1
        return left >= 500

    def reached(self) -> bool:
        if self._timed >= 0:
            return self._travel_by_time() >= self._timed
        if self._crank.strokes:
            # The pressure changes both what a stroke gives and how far the crank coasts.
            self._pace()
        return self._cut_phase < 1000 and self._cut_phase <= self._crank.phase_mstrokes()

    def short(self) -> bool:
        """Tell whether the strokes that have come since the cut leave too much missing."""
        missing = _LONG_MISSING_MSTROKES if self._long else _MISSING_MSTROKES
        if self._timed >= 0:
            missing = _UNPACED_MISSING_MSTROKES
        return not self._topping_up and self._left() >= missing

    def top_up(self) -> None:
        """Have the next start make up for a coast that fell short. A batch does so only once."""
        self._topping_up = True

    def _pace(self) -> int:
        left = self._left()
        self._cut_phase = left
        if left != _FAR_MSTROKES:
            coast = self._expected()
            self._long = coast > _LONG_COAST_MSTROKES
            self._cut_phase += 500 - coast
        return left

    def _expected(self) -> int:
        coast = self._coast.expected()
        return min(coast, _TOP_UP_COAST_MSTROKES) if self._topping_up else coast

    def _left(self) -> int:
        meter = self._meter
        near = self._coast.unloaded() // 1000 + 8
        if self.strokes:
            whole = self.strokes - meter.strokes
            return whole * 1000 if whole < near else _FAR_MSTROKES
        left_ml = self.volume_ml - meter.pumped_ml
        if not self.volume_ml or left_ml // (meter.stroke_ul // 1000 + 1) > near:
            return _FAR_MSTROKES
        left = scale(abs(left_ml), 1_000_000, meter.stroke_ul)
        return left if left_ml > 0 else -left

    def _travel_by_time(self) -> int:
        """Return how far the crank gets in all if the permit drops now, by the clock alone."""
        on_ms = self._crank.on_ms
        spin_up_ms = self._memory.settings.spin_up_ms
        travel = (max(on_ms, spin_up_ms) * 1000 - spin_up_ms * 500) // self._crank.rated_ms
        travel += self._expected()
        if on_ms < spin_up_ms:
            # The way up to speed and the coast both grow with the square of the speed reached.
            return scale(travel, on_ms * on_ms, spin_up_ms * spin_up_ms)
        return travel
