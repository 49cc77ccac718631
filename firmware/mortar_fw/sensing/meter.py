"""Counts strokes into volume: for the run under way, and for the pump's lifetime."""

from mortar_core import records
from mortar_core.integers import SMALL_MAX, aged
from mortar_core.records import Record
from mortar_core.table import Table

#: A power cut loses the counting since the last checkpoint.
CHECKPOINT_MS = 55_000
#: A run is split before any of its sums can leave the small integers.
_FULL = 500_000_000


class Meter:
    def __init__(self, total_ml: int) -> None:
        self._rest_ul = 0
        self._unsaved_ms = 0
        self._pressure_sum_kpa = 0
        self._pressure_count = 0
        self.stroke_ul = 0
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

    def begin(self, table: Table, angle_mdeg: int, purpose: int, tag: int, uptime_s: int) -> None:
        """Open a run. This allocates, as does the checkpoint that follows in the same tick."""
        run = Record()
        run.purpose = purpose
        run.ending = records.CUT_SHORT
        run.tag = tag
        run.uptime_s = uptime_s
        run.mix = table.mix
        run.angle_mdeg = angle_mdeg
        run.flow_ml_h = table.flow_ml_h(angle_mdeg)
        self.run = run
        self.stroke_ul = table.stroke_ul(run.flow_ml_h)
        self._pressure_sum_kpa = self._pressure_count = self._unsaved_ms = 0
        self.checkpoint_due = True

    def count(self, passed_ms: int, strokes: int, driven: bool) -> None:
        run = self.run
        if run is None:
            return
        if driven:
            run.duration_ms += passed_ms
        self._unsaved_ms += passed_ms
        if self._unsaved_ms >= CHECKPOINT_MS:
            self._unsaved_ms = 0
            self.checkpoint_due = True
        if not strokes:
            return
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

    def note_pressure(self, kpa: int, stroke_kpa: int) -> None:
        """Take the pressure now, and the mean of a stroke that has just ended; -1 for none."""
        run = self.run
        if run is None:
            return
        if kpa > run.peak_kpa:
            run.peak_kpa = kpa
        if stroke_kpa >= 0:
            self._pressure_sum_kpa += stroke_kpa
            self._pressure_count += 1
            run.mean_kpa = self._pressure_sum_kpa // self._pressure_count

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
