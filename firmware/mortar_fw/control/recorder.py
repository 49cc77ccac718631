"""Decides when to write. A write stalls the processor, so it waits for a moment that allows it."""

from mortar_core import faults, records
from mortar_core.records import Record
from mortar_fw.clock import Clock
from mortar_fw.safety.latch import Latch
from mortar_fw.sensing.meter import Meter
from mortar_fw.storage.journal import Journal
from mortar_fw.storage.memory import Memory


class Recorder:
    def __init__(
        self, clock: Clock, memory: Memory, journal: Journal, meter: Meter, latch: Latch
    ) -> None:
        self._clock = clock
        self._memory = memory
        self._journal = journal
        self._meter = meter
        self._latch = latch
        self._remote = memory.choices.remote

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
            journal.append(run)
        run = meter.finished
        if run:
            meter.finished = None
            journal.append(self._dated(run))
        if meter.checkpoint_due and meter.run:
            meter.checkpoint_due = False
            journal.checkpoint(self._dated(meter.run))

    def _write_the_rest(self) -> None:
        memory = self._memory
        code = self._latch.unrecorded
        self._latch.unrecorded = 0
        if memory.unsaved:
            memory.save_choices()
        if code:
            self._note(records.FAULT, code, 0, memory.table.mix if memory.table else "")
        if memory.choices.remote != self._remote:
            self._remote = memory.choices.remote
            self.note_change(records.REMOTE, self._remote)

    def _note(self, kind: int, code: int, value: int, mix: str) -> None:
        record = Record()
        record.kind = kind
        record.code = code
        record.value = value
        record.mix = mix
        record.uptime_s = self._clock.uptime_s
        self._journal.append(self._dated(record))

    def _dated(self, record: Record) -> Record:
        record.time_s = self._clock.unix_time_s(record.uptime_s)
        return record
