"""All that the panel, the link and the bus may know of the pump. Nothing here changes it."""

from mortar_core import protocol, records
from mortar_core.integers import scale
from mortar_core.records import Record
from mortar_core.settings import Settings
from mortar_core.table import SLOTS, Table
from mortar_fw.board import COUNTER_MASK, Board
from mortar_fw.clock import Clock
from mortar_fw.control import placing
from mortar_fw.control.calendar import Calendar
from mortar_fw.control.sequence import Sequence
from mortar_fw.safety.interlock import Interlock
from mortar_fw.safety.latch import Latch
from mortar_fw.sensing.crank import Crank
from mortar_fw.sensing.gauge import Gauge
from mortar_fw.sensing.meter import Meter
from mortar_fw.sensing.plate import Plate
from mortar_fw.storage.journal import Journal
from mortar_fw.storage.memory import Memory, Summary, item_name

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


class Readings:
    """None allocates, unless it says so. Those that take `into` fill it with the fields of the
    serial command of their name, and return how many.
    """

    def __init__(
        self,
        board: Board,
        clock: Clock,
        calendar: Calendar,
        memory: Memory,
        journal: Journal,
        latch: Latch,
        crank: Crank,
        plate: Plate,
        gauge: Gauge,
        meter: Meter,
        interlock: Interlock,
        sequence: Sequence,
    ) -> None:
        self._board = board
        self._clock = clock
        self._calendar = calendar
        self._memory = memory
        self._journal = journal
        self._latch = latch
        self._crank = crank
        self._plate = plate
        self._gauge = gauge
        self._meter = meter
        self._interlock = interlock
        self._sequence = sequence
        self._table: Table | None = None
        self._angle_mdeg = self._flow_ml_h = 0
        #: The contacts at this tick, as the protocol's INPUT_ bits. At first STOP counts as down.
        self.inputs = protocol.INPUT_STOP
        #: To be read only: what the operator has chosen, and the run that was asked for.
        self.choices = memory.choices
        self.order = sequence.order

    def state(self) -> int:
        return self._sequence.state()

    def fault(self) -> int:
        return self._latch.fault

    def warnings(self) -> int:
        return self._latch.warnings

    def ending(self) -> int:
        return self._sequence.ending

    def owner(self) -> int:
        return self.order.owner

    def uptime_s(self) -> int:
        return self._clock.uptime_s

    def pumping(self) -> bool:
        return self._interlock.permit

    def in_motion(self) -> bool:
        """Tell whether the pump runs or the plate moves, so that the tick must stay short."""
        return self._interlock.permit or self._sequence.motion.active

    def washing(self) -> bool:
        return self._latch.excused != 0

    def set_up(self) -> bool:
        """Tell whether there is a table, and an angle to read it at."""
        aside = self._latch.aside & records.ENCODER_ASIDE
        return self._memory.table is not None and (self._memory.commissioned or aside != 0)

    def way_mdeg(self) -> int | None:
        """While a spanner is being guided, return the way left to go: 0 once it is there."""
        guide = self._sequence.placing
        if guide.state != placing.GUIDING:
            return None
        return 0 if guide.placed() else guide.way_mdeg()

    def flags(self) -> int:
        sequence = self._sequence
        memory = self._memory
        return (
            memory.remote() * protocol.FLAG_REMOTE
            | memory.commissioned * protocol.FLAG_COMMISSIONED
            | self.order.on * protocol.FLAG_WILL_RUN
            | sequence.busy() * protocol.FLAG_BUSY
            | (self._plate.known and memory.commissioned) * protocol.FLAG_ANGLE_KNOWN
            | sequence.placing.placed() * protocol.FLAG_PLACED
            | sequence.placing.by_hand() * protocol.FLAG_BY_HAND
        )

    def flow_ml_h(self) -> int:
        """Return the flow that the pump gives at its pressure, or would as the plate stands."""
        meter = self._meter
        if self._interlock.permit:
            return meter.delivered_ml_h
        if self._plate.known and self._memory.commissioned:
            return self._flow_at(self._plate.angle_mdeg)
        return self._flow_at(self._sequence.angle_mdeg()) if self._interlock.blind() else 0

    def aimed_ml_h(self) -> int:
        """Return the flow that the plate is meant to give; 0 if it is to stay as it stands."""
        guide = self._sequence.placing
        target_mdeg = guide.target_mdeg
        if target_mdeg is None or not guide.may_turn() or not self._memory.commissioned:
            return 0
        if guide.by_hand() and guide.state == placing.SETTLED:
            return 0
        return self._flow_at(target_mdeg)

    def pressure_kpa(self) -> int:
        return self._gauge.shown_kpa()

    def pumped_ml(self) -> int:
        return self._meter.pumped_ml

    def batch_ml(self) -> int:
        return self._sequence.batch.volume_ml

    def trip_l(self) -> int:
        meter = self._meter
        choices = self.choices
        return max(0, meter.total_l - choices.trip_l - (meter.total_ml < choices.trip_ml))

    def settings(self) -> Settings:
        return self._memory.settings

    def table(self) -> Table | None:
        return self._memory.table

    def summary(self, slot: int) -> Summary | None:
        return self._memory.summaries[slot] if 0 <= slot < SLOTS else None

    def usable(self, slot: int) -> bool:
        return self._memory.usable(slot)

    def jobs(self) -> list[tuple[int, str]]:
        return self._memory.jobs.jobs

    def totals(self) -> Record:
        """Return the newest record, which holds the lifetime's totals."""
        return self._journal.totals

    def identity(self) -> bytes:
        return self._memory.identity

    def record(self, number: int) -> bytes | None:
        """Allocates."""
        return self._journal.read(number)

    def stored(self, item: int, slot: int) -> bytes | None:
        """Allocates. Raises ValueError if both copies are damaged."""
        return self._memory.copies.load(item_name(item, slot))

    def status(self, into: "array[int]") -> int:
        sequence = self._sequence
        meter = self._meter
        choices = self.choices
        target_mdeg = sequence.placing.target_mdeg
        into[0] = sequence.state()
        into[1] = self._latch.fault
        into[2] = self._latch.warnings
        into[3] = self.flags()
        into[4] = self._plate.angle_mdeg
        into[5] = self._plate.angle_mdeg if target_mdeg is None else target_mdeg
        into[6] = self.flow_ml_h()
        into[7] = choices.flow_ml_h
        into[8] = self._gauge.shown_kpa()
        into[9] = meter.pumped_ml
        into[10] = meter.strokes
        into[11] = sequence.batch.volume_ml
        into[12] = sequence.ending
        into[13] = meter.total_l
        into[14] = meter.total_ml
        into[15] = choices.slot if self._memory.table else -1
        into[16] = self._clock.uptime_s
        into[17] = self.order.owner
        into[18] = self.order.tag if self.order.state else choices.job
        return 19

    def sensors(self, into: "array[int]") -> int:
        """The link fills in the replies that it has dropped."""
        board = self._board
        period_us = self._crank.period_us
        into[0] = self._plate.raw_mdeg
        into[1] = self._plate.bad_readings
        into[2] = self._sequence.motion.steps
        into[3] = board.stroke_count() & COUNTER_MASK
        into[4] = scale(60_000_000, 1000, period_us) if period_us else 0
        into[5] = board.loop_ua()
        # Asking the board again would take a latched STOP away from the next tick.
        into[6] = self.inputs
        into[7] = board.worst_tick_us
        into[9] = -1 if self.in_motion() else board.free_heap()
        into[10] = board.late_ticks
        return 11

    def journal(self, into: "array[int]") -> int:
        journal = self._journal
        into[0] = journal.id
        into[1] = journal.first()
        into[2] = journal.last
        into[3] = journal.boot
        into[4] = self._clock.uptime_s
        return 5

    def time(self, into: "array[int]") -> int:
        calendar = self._calendar
        into[0] = calendar.source
        into[1] = calendar.days() if calendar.source else 0
        into[2] = calendar.seconds() if calendar.source else 0
        into[3] = calendar.latest_min // 1440
        into[4] = calendar.latest_min % 1440 * 60
        return 5

    def _flow_at(self, angle_mdeg: int) -> int:
        """A look-up takes a millisecond on a chip, and the screen asks for each of four rows."""
        table = self._memory.table
        if angle_mdeg != self._angle_mdeg or table is not self._table:
            self._angle_mdeg = angle_mdeg
            self._table = table
            self._flow_ml_h = table.flow_ml_h(angle_mdeg) if table else 0
        return self._flow_ml_h
