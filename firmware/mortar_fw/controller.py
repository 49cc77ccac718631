"""The controller: its parts, and the order in which each tick runs them."""

from mortar_core import faults, protocol, records
from mortar_core.records import Record
from mortar_fw.board import Board
from mortar_fw.clock import Clock
from mortar_fw.control.calendar import Calendar
from mortar_fw.control.recorder import Recorder
from mortar_fw.control.sequence import Sequence
from mortar_fw.link.commands import Commands
from mortar_fw.link.session import Link
from mortar_fw.protections.line import Line
from mortar_fw.protections.lost_pressure import LostPressure
from mortar_fw.protections.recovery import Recovery
from mortar_fw.protections.standing_mortar import StandingMortar
from mortar_fw.protections.tick_faults import TickFaults
from mortar_fw.requests import Requests
from mortar_fw.safety.interlock import Interlock
from mortar_fw.safety.latch import Latch, bit
from mortar_fw.sensing.crank import Crank
from mortar_fw.sensing.gauge import Gauge
from mortar_fw.sensing.meter import Meter
from mortar_fw.sensing.plate import Plate
from mortar_fw.storage.journal import Journal
from mortar_fw.storage.memory import Memory


class Controller:
    """Call `tick` every TICK_MS. While the pump runs or the plate moves, it doesn't allocate.

    A part that is not fitted is not imported, and so takes no heap.
    """

    def __init__(self, board: Board) -> None:
        self.board = board
        self.memory = memory = Memory(board)
        self.journal = journal = Journal(board)
        newest = journal.unfinished or journal.totals
        self.clock = clock = Clock(board)
        self.latch = latch = Latch(memory)
        calendar = Calendar(board, clock, memory, latch, newest.time_s)
        self.crank = crank = Crank(board, memory)
        self.plate = plate = Plate(board, memory)
        self.gauge = gauge = Gauge(board, memory)
        self.meter = meter = Meter(gauge, newest.total_ml)
        self.interlock = interlock = Interlock(board, memory, latch, crank, plate)
        self.sequence = sequence = Sequence(
            board, clock, memory, latch, crank, plate, gauge, interlock, meter
        )
        self.tick_faults = TickFaults(memory, latch, crank, plate, gauge, interlock)
        self.line = Line(memory, latch, crank, gauge, sequence)
        self.lost_pressure = LostPressure(memory, latch, gauge)
        self.standing = StandingMortar(memory, latch)
        self.recorder = Recorder(clock, calendar, memory, journal, meter, latch, sequence)
        self.requests = requests = Requests(
            board, clock, calendar, memory, journal, latch, crank, plate, gauge, meter, interlock,
            sequence,
        )  # fmt: skip
        requests.join(Recovery(memory, latch, crank, plate, gauge, self.tick_faults), self.recorder)
        self.bus = self.panel = None
        if board.bus_baud:
            from mortar_fw.modbus.server import Server

            self.bus = Server(board, requests)
        counters = self.bus.counters if self.bus else None
        self.link = Link(board, requests, Commands(board, requests, counters))
        if board.has_panel:
            from mortar_fw.panel.panel import Panel

            self.panel = Panel(board, requests)
        self._judged: Record | None = None
        self._fit()
        calendar.consult_chip()
        if board.reset_fault:
            latch.trip(board.reset_fault)
        if journal.damaged:
            latch.trip(faults.STORAGE)
        latch.warn(faults.STORAGE_MENDED, memory.copies.mended)

    def tick(self) -> None:
        board = self.board
        latch = self.latch
        interlock = self.interlock
        sequence = self.sequence
        requests = self.requests

        # Read.
        passed_ms = self.clock.advance()
        inputs = board.inputs()
        self.crank.update(passed_ms, interlock.permit)
        strokes = self.crank.strokes
        self.plate.update(latch.aside & records.ENCODER_ASIDE)
        unwatched = latch.aside & records.TRANSMITTER_ASIDE
        self.gauge.update(passed_ms, strokes, interlock.permit, unwatched)
        self.meter.count(passed_ms, strokes, interlock.permit)
        if sequence.nozzle:
            sequence.nozzle.update(passed_ms, inputs & protocol.INPUT_NOZZLE != 0)

        # Judge.
        self.tick_faults.check(inputs)
        self._judge_line()
        if requests.hopper:
            requests.hopper.check(passed_ms, inputs)

        # Act.
        requests.take_inputs(inputs)
        if self.panel:
            self.panel.listen(passed_ms, inputs)
        interlock.tick(passed_ms)
        board.lock_heap(True)
        sequence.tick(passed_ms)
        if sequence.horn:
            sequence.horn.tick(passed_ms, latch.fault, sequence.order.on)

        # The outputs are settled. What follows may take its time.
        self.standing.check(passed_ms, strokes, self.meter.run)
        in_motion = self.in_motion()
        if self.meter.run is not self._judged and not in_motion:
            self._judge_afresh()
        if self.bus:
            board.lock_heap(in_motion)
            self.bus.poll(passed_ms, in_motion)
            board.lock_heap(True)
        # A short tick has room for one large job: a stroke, a request or the display.
        crowded = in_motion and strokes > 0
        starved = in_motion and self.panel is not None and self.panel.starved()
        self.link.poll(in_motion, not (crowded or starved))
        if self._settings is not self.memory.settings:
            self._fit()
        if not (sequence.motion.active or (interlock.permit and not self.meter.checkpoint_due)):
            board.lock_heap(False)
            self.recorder.tick(interlock.permit)
            if latch.fault and interlock.permit and not latch.excused:
                # The write failed.
                sequence.pause(records.FAULTED)
        if self.panel:
            board.lock_heap(in_motion)
            self.panel.draw(passed_ms, in_motion, self.link.busy, crowded or self.link.heard)
        board.feed_watchdog()

    def in_motion(self) -> bool:
        """Tell whether the pump runs or the plate moves, so that the tick must stay short."""
        return self.interlock.permit or self.sequence.motion.active

    def _judge_line(self) -> None:
        meter = self.meter
        gauge = self.gauge
        if not self.interlock.permit:
            self.line.rest()
        elif (
            gauge.stroke_ms and meter.table and not self.latch.excused & bit(faults.READING_FROZEN)
        ):
            self.lost_pressure.stroke(self.sequence.order.purpose, gauge.mean_kpa, gauge.stroke_ms)
            self.line.stroke(meter.table, meter.flow_ml_h, gauge.mean_kpa, gauge.stroke_ms)

    def _judge_afresh(self) -> None:
        meter = self.meter
        self._judged = meter.run
        self.lost_pressure.reset()
        if meter.run and meter.table:
            self.line.plan(meter.table, meter.flow_ml_h)

    def _fit(self) -> None:
        """Add the optional parts that the settings name, and take the others away."""
        self._settings = settings = self.memory.settings
        sequence = self.sequence
        if sequence.horn:
            self.board.set_horn(False)
        self.latch.warn(faults.HOPPER_LOW, False)
        sequence.nozzle = sequence.horn = self.requests.hopper = None
        if settings.nozzle:
            from mortar_fw.control.nozzle import Nozzle

            sequence.nozzle = Nozzle()
        if settings.horn:
            from mortar_fw.control.horn import Horn

            sequence.horn = Horn(self.board, self.latch.fault)
        if settings.hopper:
            from mortar_fw.protections.hopper import Hopper

            self.requests.hopper = Hopper(self.latch, sequence)
