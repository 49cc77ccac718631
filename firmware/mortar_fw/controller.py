"""The controller: its parts, and the order in which each tick runs them."""

from mortar_core import faults, protocol, records
from mortar_fw.board import Board
from mortar_fw.clock import Clock
from mortar_fw.control.recorder import Recorder
from mortar_fw.control.sequence import Sequence
from mortar_fw.link.commands import Commands
from mortar_fw.link.session import Link
from mortar_fw.protections.line import Line
from mortar_fw.protections.standing_mortar import StandingMortar
from mortar_fw.protections.tick_faults import Protections
from mortar_fw.safety.interlock import Interlock
from mortar_fw.safety.latch import Latch
from mortar_fw.sensing.crank import Crank
from mortar_fw.sensing.gauge import Gauge
from mortar_fw.sensing.meter import Meter
from mortar_fw.sensing.plate import Plate
from mortar_fw.storage.journal import Journal
from mortar_fw.storage.memory import Memory


class Controller:
    """Call `tick` every TICK_MS. While the pump runs or the plate moves, it doesn't allocate."""

    def __init__(self, board: Board) -> None:
        self.board = board
        self.memory = memory = Memory(board)
        self.journal = journal = Journal(board)
        self.clock = clock = Clock(board)
        self.latch = latch = Latch(memory)
        self.crank = crank = Crank(board, memory)
        self.plate = plate = Plate(board, memory)
        self.gauge = gauge = Gauge(board, memory)
        self.interlock = interlock = Interlock(board, memory, latch, crank, plate)
        self.meter = meter = Meter((journal.unfinished or journal.totals).total_ml)
        self.protections = Protections(memory, latch, crank, plate, gauge, interlock)
        self.sequence = Sequence(clock, memory, latch, crank, plate, interlock, meter)
        self.line = Line(memory, latch, gauge, self.sequence)
        self.standing = StandingMortar(memory, latch)
        self.recorder = Recorder(clock, memory, journal, meter, latch)
        self.link = Link(board, self.sequence, Commands(self))
        self.panel = None
        if board.has_panel:
            # Its font and words take heap that a build with no panel can keep.
            from mortar_fw.panel.panel import Panel

            self.panel = Panel(self)
        if board.reset_fault:
            latch.trip(board.reset_fault)
        if journal.damaged:
            latch.trip(faults.STORAGE)
        latch.warn(faults.STORAGE_MENDED, memory.copies.mended)

    def tick(self) -> None:
        interlock = self.interlock
        sequence = self.sequence
        meter = self.meter
        gauge = self.gauge

        passed_ms = self.clock.advance()
        inputs = self.board.inputs()
        self.crank.update(passed_ms, interlock.permit)
        strokes = self.crank.strokes
        self.plate.update()
        gauge.update(passed_ms, strokes, interlock.permit)
        meter.count(passed_ms, strokes, interlock.permit)
        meter.note_pressure(gauge.kpa, gauge.mean_kpa if gauge.stroke_ms else -1)

        self.protections.check(inputs)
        self.line.check(meter.run.flow_ml_h if meter.run and interlock.permit else 0)
        self.board.lock_heap(False)
        sequence.stop_button(inputs & protocol.INPUT_STOP != 0)
        if self.panel:
            self.panel.dialogue.tick(passed_ms, inputs)
        interlock.tick(passed_ms)
        sequence.tick(passed_ms)

        # The outputs are settled. What follows may take its time.
        self.standing.check(passed_ms, strokes, meter.run)
        self.link.poll(self.in_motion())
        if not sequence.motion.active:
            self.recorder.tick(interlock.permit)
            if self.latch.fault and interlock.permit:
                # The write failed.
                sequence.pause(records.FAULTED)
        if self.panel:
            self.board.lock_heap(self.in_motion())
            self.panel.draw(passed_ms, self.in_motion(), self.link.busy)
        self.board.feed_watchdog()

    def in_motion(self) -> bool:
        """Tell whether the pump runs or the plate moves, so that the tick must stay short."""
        return self.interlock.permit or self.sequence.motion.active

    def changed(self, change: int, slot: int = -1) -> None:
        """Follow up a change to what is stored, and note it in the journal."""
        summary = self.memory.summaries[slot] if slot >= 0 else None
        self.sequence.retarget()
        if self.panel:
            self.panel.screens.name_mixes()
        self.recorder.note_change(change, max(0, slot), summary.mix if summary else "")
