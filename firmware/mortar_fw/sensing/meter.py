"""Counts strokes into volume: for the run under way, and for the pump's lifetime."""

from mortar_core import records
from mortar_core.integers import SMALL_MAX, aged
from mortar_core.records import Record
from mortar_core.table import Table
from mortar_fw.sensing.gauge import Gauge

#: A power cut loses the counting since the last checkpoint.
CHECKPOINT_MS = 55_000
#: A run is split before any of its sums can leave the small integers.
_FULL = 500_000_000


class Meter:
    def __init__(self, gauge: Gauge, total_ml: int) -> None:
        self._gauge = gauge
        self._rest_ul = self._rated_ul = 0
        self._flow_due = False
        self._pressure_sum_kpa = self._pressure_count = 0
        #: Of pumping, until the next checkpoint.
        self.due_ms = 0
        self.table: Table | None = None
        #: The run's flow by the table; then that flow and a stroke, at the pressure that they meet.
        self.flow_ml_h = self.delivered_ml_h = self.stroke_ul = 0
        #: The run under way: from just before the permit until the crank stands.
        self.run: Record | None = None
        #: A run that the journal has yet to get.
        self.finished: Record | None = None
        self.checkpoint_due = False
        #: Since the last start, through flow changes and pauses.
        self.pumped_ml = 0
        self.strokes = 0
        #: Lifetime deliveries, as whole litres and the rest.
        self.total_l = min(total_ml // 1000, SMALL_MAX)
        self.total_ml = total_ml % 1000

    def begin(self, table: Table, angle_mdeg: int, run: Record) -> None:
        """Open a run. The checkpoint that follows in the same tick allocates."""
        run.mix = table.mix
        run.angle_mdeg = angle_mdeg
        run.flow_ml_h = self.flow_ml_h = self.delivered_ml_h = table.flow_ml_h(angle_mdeg)
        self.run = run
        self.table = table
        self.stroke_ul = self._rated_ul = table.stroke_ul(run.flow_ml_h)
        self._pressure_sum_kpa = self._pressure_count = 0
        self.due_ms = CHECKPOINT_MS
        self.checkpoint_due = True

    def count(self, passed_ms: int, strokes: int, driven: bool) -> None:
        run = self.run
        if run is None:
            return
        gauge = self._gauge
        if gauge.kpa > run.peak_kpa:
            run.peak_kpa = gauge.kpa
        if driven:
            run.duration_ms += passed_ms
        if driven or run.purpose == records.UNCOMMANDED:
            self.due_ms -= passed_ms
            if self.due_ms <= 0:
                self.due_ms = CHECKPOINT_MS
                self.checkpoint_due = True
        if strokes and self.table:
            self.stroke_ul = self.table.at_pressure(self._rated_ul, gauge.shown_kpa())
            self._add(run, strokes)
            self._flow_due = True
        elif self._flow_due and self.table:
            # A tick later, as a stroke's own tick has the most to do.
            self._flow_due = False
            self.delivered_ml_h = self.table.at_pressure(self.flow_ml_h, gauge.shown_kpa())

    def full(self) -> bool:
        """Tell whether the run must be split, at a moment when a write is due anyway."""
        run = self.run
        return (
            self.checkpoint_due
            and run is not None
            and max(run.duration_ms, run.volume_ml, self._pressure_sum_kpa) > _FULL
        )

    def finish(self, ending: int, fault: int) -> None:
        run = self.run
        if run is not None:
            run.ending = ending
            run.code = fault if ending == records.FAULTED else 0
            self.finished = run
            self.run = None
            self.checkpoint_due = False

    def _add(self, run: Record, strokes: int) -> None:
        rest_ul = self._rest_ul + strokes * (self.stroke_ul % 1000)
        volume_ml = strokes * (self.stroke_ul // 1000) + rest_ul // 1000
        self._rest_ul = rest_ul % 1000
        run.strokes += strokes
        run.volume_ml += volume_ml
        self.strokes = aged(self.strokes, strokes)
        self.pumped_ml = aged(self.pumped_ml, volume_ml)
        if run.purpose == records.DELIVERY:
            self.total_l = aged(self.total_l, (self.total_ml + volume_ml) // 1000)
            self.total_ml = (self.total_ml + volume_ml) % 1000
        if self._gauge.stroke_ms:
            self._pressure_sum_kpa += self._gauge.mean_kpa
            self._pressure_count += 1
            run.mean_kpa = self._pressure_sum_kpa // self._pressure_count
