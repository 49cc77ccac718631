"""Decides when to write. A write stalls the processor, so it waits for a moment that allows it."""

from mortar_core import faults, records
from mortar_core.records import Record
from mortar_fw.clock import Clock
from mortar_fw.control import order
from mortar_fw.control.calendar import Calendar
from mortar_fw.control.sequence import Sequence
from mortar_fw.safety.latch import Latch
from mortar_fw.sensing.meter import CHECKPOINT_MS, Meter
from mortar_fw.storage.journal import Journal
from mortar_fw.storage.memory import Memory

#: A checkpoint's value for a priming or a wash-out that has no batch, and is not over.
_ENDLESS = -1
#: After the permit has dropped: the coast, or the first moment of a start from the nozzle.
_UNSURE_STROKES = 4


class Recorder:
    """A run's checkpoint also holds what is left of its order, for the boot after a power cut."""

    def __init__(
        self,
        clock: Clock,
        calendar: Calendar,
        memory: Memory,
        journal: Journal,
        meter: Meter,
        latch: Latch,
        sequence: Sequence,
    ) -> None:
        self._clock = clock
        self._calendar = calendar
        self._memory = memory
        self._journal = journal
        self._meter = meter
        self._latch = latch
        self._sequence = sequence
        self._remote = memory.choices.remote
        last = journal.saved
        if last and last.value:
            asked = sequence.order
            asked.state = order.OFFERED
            asked.purpose = last.purpose
            asked.tag = last.tag
            asked.unsure_ml = last.unsure_ml
            sequence.batch.begin(max(0, last.value), 0)

    def tick(self, pumping: bool) -> None:
        """Write what is due; while pumping, only the run. Never called while the plate moves."""
        try:
            self._write_run()
            if not pumping:
                self._write_the_rest()
        except OSError:
            # What failed is not tried again: a dead flash must not stall every tick.
            self._latch.trip(faults.STORAGE)

    def note_change(self, change: int, value: int = 0, mix: str = "") -> None:
        self._note(records.CHANGE, change, value, mix)

    def _write_run(self) -> None:
        journal = self._journal
        meter = self._meter
        run = journal.unfinished
        if run:
            journal.unfinished = None
            journal.recover(run)
        run = meter.finished
        if run:
            meter.finished = None
            self._complete(run, 0)
            journal.close(run)
        run = meter.run
        if meter.checkpoint_due and run:
            meter.checkpoint_due = False
            unsure_ml = _UNSURE_STROKES * meter.stroke_ul // 1000
            if self._sequence.about_to_pump() or run.purpose == records.UNCOMMANDED:
                run.ending = records.CUT_SHORT
                next_ml = meter.flow_ml_h * CHECKPOINT_MS // 3_600_000
                unsure_ml += min(next_ml, self._sequence.batch.left_ml() or next_ml)
            else:
                run.ending = self._sequence.ending if run.starts else records.STOPPED
            run.code = self._latch.fault if run.ending == records.FAULTED else 0
            self._complete(run, unsure_ml)
            journal.checkpoint(run)

    def _complete(self, run: Record, unsure_ml: int) -> None:
        table = self._meter.table
        if table:
            run.flow_ml_h = table.at_pressure(self._meter.flow_ml_h, run.mean_kpa)
        run.unsure_ml = unsure_ml
        run.span_min = min(0xFFFF, (self._clock.uptime_s - run.uptime_s) // 60)
        run.value = 0 if run.ending == records.BATCH_DONE else self._left_ml()
        self._calendar.date(run)

    def _left_ml(self) -> int:
        asked = self._sequence.order
        batch = self._sequence.batch
        if not asked.state or asked.purpose == records.TEST or self._latch.excused:
            return 0
        if batch.volume_ml or batch.strokes or asked.purpose == records.DELIVERY:
            return batch.left_ml()
        return _ENDLESS

    def _write_the_rest(self) -> None:
        memory = self._memory
        code = self._latch.unrecorded
        self._latch.unrecorded = 0
        if self._calendar.chip_due:
            self._calendar.consult_chip()
        if memory.unsaved:
            memory.save_choices()
        if code:
            self._note(records.FAULT, code, 0, memory.table.mix if memory.table else "")
        if memory.choices.remote != self._remote:
            self._remote = memory.choices.remote
            self.note_change(records.REMOTE, self._remote)
        last = self._journal.saved
        if last and last.value and not self._sequence.order.state and not self._meter.run:
            self._journal.withdraw(last)

    def _note(self, kind: int, code: int, value: int, mix: str) -> None:
        record = Record()
        record.kind = kind
        record.code = code
        record.value = value
        record.mix = mix
        record.uptime_s = self._clock.uptime_s
        self._calendar.date(record)
        self._journal.append(record)
