"""Too much pressure, stroke by stroke: the flow is cut first, unless the line is blocked."""

from mortar_core import faults, records
from mortar_core.integers import aged, scale
from mortar_core.table import MAX_FLOW_ML_H, Table
from mortar_fw.control.sequence import Sequence
from mortar_fw.safety.latch import Latch
from mortar_fw.sensing.climb import Climb
from mortar_fw.sensing.crank import Crank
from mortar_fw.sensing.gauge import Gauge
from mortar_fw.storage.memory import Memory

#: Time above a limit is forgiven this many times more slowly than it counts.
_FORGIVING = 4
#: The motor carries too much for this long, which outlasts a kink or the peak of a start.
_HEAVY_MS = 5000
#: A cut leaves this much of the motor's power in use; less if the pressure is still on its way up.
_CUT_PERCENT = 94
_RISING_CUT_PERCENT = 88
#: A cut for the gearbox's sake leaves this much of the flow.
_PRESSURE_CUT_PERCENT = 80
#: The cut is made this early, if the pressure is rising by as much a stroke.
_LEAD_KPA = 80
#: A sudden rise is taken to go on by at most this much more: a kink's is steep, and soon over.
_PLUG_LEAD_KPA = 350
#: Less flow needs less pressure. A climb goes on if it has passed the cut's by this, and by this
#: for each second, which is more than a hose that fills or a stiffer mix brings.
_GOES_ON_KPA = 50
_GOES_ON_KPA_S = 25
#: Once the crank stands, a line that is open has lost more of its pressure than this leaves.
_PLUGGED_PERCENT = 92
#: Or, if it is long and its mortar stiff, it is still falling from this long after the stop.
_STOPPED_MS = 400
_FALLING_PERCENT = 99
#: 1 W at 1 kPa moves this much.
_ML_H_PER_W = 3_600_000


class Line:
    def __init__(
        self, memory: Memory, latch: Latch, crank: Crank, gauge: Gauge, sequence: Sequence
    ) -> None:
        self._memory = memory
        self._latch = latch
        self._crank = crank
        self._gauge = gauge
        self._sequence = sequence
        self._climb = Climb()
        self._heavy_ms = self._overload_ms = 0
        self._motor_kpa = 0
        self._cut_kpa = 0
        self._left_kpa = 0  # what the line must fall from, before the pump resumes by itself
        self._stopped_kpa = 0
        self._pumped = self._jumped = False

    def plan(self, table: Table, flow_ml_h: int) -> None:
        """Find the pressure that the motor carries at a run's flow. Too slow for a pumping tick."""
        self._motor_kpa = 0
        for power in range(14, -1, -1):
            if self._bearable_ml_h(table, self._motor_kpa + (1 << power)) >= flow_ml_h:
                self._motor_kpa += 1 << power

    def rest(self) -> None:
        """Call at every tick with the permit off."""
        sequence = self._sequence
        if self._crank.off_ms < _STOPPED_MS:
            self._stopped_kpa = self._gauge.kpa
        if self._pumped:
            self._pumped = False
            self._jumped = self._climb.sudden_ms > 0
            self._climb.reset()
            self._heavy_ms = self._overload_ms = 0
            self._latch.warn(faults.PRESSURE_RISING, False)
        if sequence.ending == records.STOPPED or not self._memory.choices.limit_ml_h:
            # After a gap at the nozzle, or at a person's new flow, more pressure is no climb.
            self._cut_kpa = 0
        moving = sequence.placing.due()
        # With a plate that is set by hand a cut ends the run, and a spanner is to follow.
        if not (sequence.order.on or moving):
            self._cut_kpa = self._left_kpa = 0
        elif self._left_kpa and self._crank.still:
            kpa = self._gauge.kpa
            kept = max(self._left_kpa * _PLUGGED_PERCENT, self._stopped_kpa * _FALLING_PERCENT)
            plugged = kpa * 100 >= kept
            self._left_kpa = 0
            loaded = 2 * kpa > self._memory.settings.steady_kpa
            # A plasterer lets go when a plug stops the mortar, and the pump must not stay armed.
            if plugged and (self._jumped or (loaded and moving)):
                self._latch.trip(faults.BLOCKAGE)

    def stroke(self, table: Table, flow_ml_h: int, kpa: int, stroke_ms: int) -> None:
        """Judge the mean pressure of a stroke that was pumped at this flow."""
        settings = self._memory.settings
        climb = self._climb
        self._pumped = True
        climb.add(kpa, stroke_ms, self._crank.at_speed)
        self._latch.warn(faults.PRESSURE_RISING, climb.climbing())
        self._left_kpa = 0 if climb.building else climb.kpa
        over = kpa > settings.steady_kpa
        heavy = climb.kpa > self._motor_kpa
        self._overload_ms = _counted(self._overload_ms, over, stroke_ms)
        self._heavy_ms = _counted(self._heavy_ms, heavy, stroke_ms)
        too_long = self._heavy_ms >= _HEAVY_MS
        least = flow_ml_h <= table.min_ml_h + table.min_ml_h // 100
        may_cut = not (least or climb.sudden_ms) and self._sequence.placing.may_turn()
        plugged = climb.lead_kpa and kpa + min(climb.lead_kpa, _PLUG_LEAD_KPA) > settings.trip_kpa
        jumped = climb.sudden_ms and (too_long or plugged)
        if jumped or ((over or heavy) and self._goes_on()):
            self._latch.trip(faults.BLOCKAGE)
        elif may_cut and climb.kpa + min(climb.lead_kpa, _LEAD_KPA) > settings.steady_kpa:
            self._cut(table, kpa, flow_ml_h // 100 * _PRESSURE_CUT_PERCENT)
        elif may_cut and too_long:
            self._cut(table, climb.kpa, flow_ml_h)
        elif too_long or self._overload_ms > settings.overload_ms:
            fault = faults.MOTOR_OVERLOAD if too_long else faults.HIGH_PRESSURE
            self._latch.trip(faults.BLOCKAGE if climb.climbing() else fault)

    def _goes_on(self) -> bool:
        ordinary_kpa = _GOES_ON_KPA + self._crank.on_ms // 1000 * _GOES_ON_KPA_S
        return 0 < self._cut_kpa < self._climb.kpa - ordinary_kpa

    def _bearable_ml_h(self, table: Table, kpa: int) -> int:
        hydraulic_w = self._memory.settings.hydraulic_w
        swept_ml_h = MAX_FLOW_ML_H
        if hydraulic_w < kpa * (MAX_FLOW_ML_H // _ML_H_PER_W):
            swept_ml_h = scale(hydraulic_w, _ML_H_PER_W, kpa)
        return table.flow_for_swept_ml_h(swept_ml_h)

    def _cut(self, table: Table, kpa: int, most_ml_h: int) -> None:
        climb = self._climb
        if self._sequence.cut_flow():
            # The permit is off, so the slow sums that follow delay nothing.
            percent = _RISING_CUT_PERCENT if climb.building or climb.climbing() else _CUT_PERCENT
            limit_ml_h = min(most_ml_h, self._bearable_ml_h(table, kpa) // 100 * percent)
            self._cut_kpa = 0 if climb.building else kpa
            self._left_kpa = kpa
            self._sequence.limit(table, max(table.min_ml_h, limit_ml_h))


def _counted(total_ms: int, counts: bool, stroke_ms: int) -> int:
    return aged(total_ms, stroke_ms) if counts else max(0, total_ms - stroke_ms // _FORGIVING)
