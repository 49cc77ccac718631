"""How far the crank coasts, in thousandths of a stroke, learnt from the pulses after each stop.

The rotor's energy goes into drag and into the line, so the coast is the unloaded one ×
halving / (halving + pressure). Until a stop under load says otherwise, pressure doesn't count.
"""

from mortar_core.integers import scale
from mortar_fw.sensing.crank import Crank
from mortar_fw.sensing.gauge import Gauge
from mortar_fw.storage.memory import MOST_HALVING_KPA, Memory

#: How far tick timing can put the estimate of the crank's phase out.
_PHASE_DOUBT = 100
#: Less pressure than this says little about the load.
_LOADED_KPA = 80
#: The pulses place a coast only within a stroke. There, this is the first guess for its load.
_USUAL_HALVING_KPA = 80


class Coast:
    def __init__(self, memory: Memory, crank: Crank, gauge: Gauge) -> None:
        self._memory = memory
        self._crank = crank
        self._gauge = gauge
        self._cut_kpa = -1  # -1: no stop is being watched
        self._least = 0

    def unloaded(self) -> int:
        learnt = self._memory.choices.coast_mstrokes
        # Slowing evenly, the crank averages half its speed.
        return (
            learnt if learnt >= 0 else self._memory.settings.coast_ms * 500 // self._crank.rated_ms
        )

    def expected(self) -> int:
        return self._at(self._gauge.shown_kpa(), self._memory.choices.halving_kpa)

    def note_cut(self, usual: bool) -> None:
        """Watch a stop, if it is a usual one and the crank was at its full, measured speed."""
        watched = usual and self._crank.period_us
        self._cut_kpa = max(0, self._gauge.shown_kpa()) if watched else -1
        self._least = -self._crank.phase_mstrokes()

    def watch(self) -> None:
        """Call at every tick with the permit off."""
        if self._cut_kpa >= 0:
            self._least += 1000 * self._crank.strokes
            if self._crank.runs_on:
                self._cut_kpa = -1
            elif self._crank.quiet:
                self._learn(self._cut_kpa, self._least)
                self._cut_kpa = -1

    def _at(self, kpa: int, halving_kpa: int) -> int:
        coast = self.unloaded()
        return scale(coast, halving_kpa, halving_kpa + kpa) if halving_kpa and kpa > 0 else coast

    def _learn(self, kpa: int, least: int) -> None:
        """Correct the expected coast, if the pulses since the cut rule it out."""
        choices = self._memory.choices
        coast = self._at(kpa, choices.halving_kpa)
        if least - _PHASE_DOUBT <= coast <= least + 1000 + _PHASE_DOUBT:
            return
        if coast > least and kpa >= _LOADED_KPA:
            coast = min(coast, self._at(kpa, _USUAL_HALVING_KPA))
        coast = max(1, least + 250, min(coast, least + 700))
        unloaded = self.unloaded()
        if kpa >= _LOADED_KPA and coast < unloaded:
            halving_kpa = scale(kpa, min(coast, 10_000), unloaded - coast)
            choices.halving_kpa = max(1, min(halving_kpa, MOST_HALVING_KPA))
        else:
            choices.coast_mstrokes = coast
            if kpa >= _LOADED_KPA:
                choices.halving_kpa = 0
        self._memory.unsaved = True
