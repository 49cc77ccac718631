"""The order of things: from what was asked for, the next step towards it."""

from mortar_core import faults, protocol, records
from mortar_core.integers import HALF_TURN_MDEG, aged
from mortar_core.records import Record
from mortar_core.table import Table
from mortar_fw.board import Board
from mortar_fw.clock import Clock
from mortar_fw.control import order, placing
from mortar_fw.control.batch import Batch
from mortar_fw.control.coast import Coast
from mortar_fw.control.motion import Motion
from mortar_fw.safety.interlock import Interlock
from mortar_fw.safety.latch import Latch
from mortar_fw.sensing.crank import Crank
from mortar_fw.sensing.gauge import Gauge
from mortar_fw.sensing.meter import Meter
from mortar_fw.sensing.plate import Plate
from mortar_fw.storage.memory import Memory

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mortar_fw.control.horn import Horn
    from mortar_fw.control.nozzle import Nozzle

#: READY: a run is open, and gets the permit once the horn and the nozzle let it.
#: ENDING: a batch's permit has dropped, and its last strokes are being counted.
_OFF, _READY, _PUMPING, _ENDING = range(4)

#: A nudge lasts this many strokes after the start, and each next one a sixth of a stroke more.
_NUDGE_STROKES = 2
#: A run from the nozzle is split at its first gap after this long, so that its time stays true.
_LONGEST_SPAN_S = 3600
#: A start from the nozzle is saved this soon, and not before it, which would delay it.
_SAVE_START_MS = 1000
#: The motor carries this much of a limit that the plate could not quite be brought to.
_CARRIED_PERCENT = 106


class Sequence:
    def __init__(
        self,
        board: Board,
        clock: Clock,
        memory: Memory,
        latch: Latch,
        crank: Crank,
        plate: Plate,
        gauge: Gauge,
        interlock: Interlock,
        meter: Meter,
    ) -> None:
        self._board = board
        self._clock = clock
        self._memory = memory
        self._latch = latch
        self._crank = crank
        self._plate = plate
        self._interlock = interlock
        self._meter = meter
        self._coast = Coast(memory, crank, gauge)
        self._step = _OFF
        self._waited_ms = 0  # for the permit, since the order or since it last went off
        self._limiting = False  # the controller, and no person, has stopped it to cut the flow
        self._moved = False  # the next start follows a move, and may take people by surprise
        self.motion = Motion(memory, latch, crank, plate, interlock)
        self.placing = placing.Placing(memory, latch, plate, gauge, self.motion)
        self.order = order.Order()
        self.batch = Batch(memory, crank, meter, self._coast)
        self.nozzle: Nozzle | None = None
        self.horn: Horn | None = None
        #: Why the permit last went off.
        self.ending = records.STOPPED
        self.placing.retarget()

    def state(self) -> int:
        if self._latch.fault:
            return protocol.FAULT
        if self._interlock.permit and self.placing.state != placing.NUDGE:
            return protocol.PUMPING
        if self.motion.active or self._interlock.permit:
            return protocol.MOVING
        if self._step == _READY and self.order.owner == protocol.NOZZLE:
            return protocol.ARMED
        if (self.order.on and self._step != _ENDING) or self.placing.due():
            return protocol.WAITING
        if self._meter.run is not None:
            return protocol.COASTING
        if self.placing.state == placing.GUIDING and not self.placing.placed():
            return protocol.GUIDING
        return protocol.PAUSED if self.order.state == order.PAUSED else protocol.IDLE

    def busy(self) -> bool:
        return self.order.on or self.placing.due() or self.motion.active or bool(self._meter.run)

    def angle_mdeg(self) -> int:
        """Return the plate's angle; with none known, the last one, its target or the middle."""
        for_want_of_one = self.placing.target_mdeg
        if self._plate.last_mdeg is not None:
            return self._plate.last_mdeg
        return HALF_TURN_MDEG // 2 if for_want_of_one is None else for_want_of_one

    def about_to_pump(self) -> bool:
        """Tell whether the permit is on, or the open run is to get it with no other write first."""
        return self._interlock.permit or (
            self._step == _READY and self.order.owner != protocol.NOZZLE
        )

    def start(self, owner: int) -> None:
        """Begin the order, or go on with it."""
        if self.nozzle and owner == protocol.PANEL and self.order.purpose == records.DELIVERY:
            owner = protocol.NOZZLE
        if self.placing.state == placing.GUIDING or (self.placing.by_hand() and self.placing.due()):
            self.placing.cancel()
        self.order.begin(owner)
        self._waited_ms = self.placing.nudges = 0

    def aim(self, angle_mdeg: int) -> None:
        """Take the plate to an angle that someone has chosen. A run goes on afterwards."""
        self._limiting = False
        same = angle_mdeg == self.placing.target_mdeg and self.placing.state == placing.SETTLED
        # A pump that runs at it, or is armed to, is not stopped to take up a little creep.
        if (same and self._step != _OFF and not self.placing.by_hand()) or self.placing.there(
            angle_mdeg
        ):
            self.placing.arrived = True
        else:
            self._turn(angle_mdeg, records.FLOW_CHANGE)

    def cut_flow(self) -> bool:
        """Drop the permit for an overload. Return whether a lower flow must now be chosen."""
        self._drop_permit(records.LIMITED)
        if self.placing.state == placing.NUDGE:
            self.placing.state = placing.DUE
            return False
        return True

    def limit(self, table: Table, flow_ml_h: int) -> None:
        """Cut the flow until someone confirms another."""
        self._memory.choices.limit_ml_h = flow_ml_h
        self._memory.unsaved = True
        self._turn(table.angle_mdeg(flow_ml_h), records.LIMITED)
        self._limiting = self.order.on

    def pause(self, ending: int = records.STOPPED) -> None:
        """Stop, but keep what is left of a batch, or a run that only waits for mortar."""
        asked = self.order
        worth_keeping = self.batch.volume_ml or ending == records.HOPPER_LOW
        if asked.on and not (worth_keeping and asked.purpose != records.TEST):
            self.stop(ending)
            return
        if asked.on and ending == records.STOPPED and not asked.remote():
            ending = records.PAUSED
        self._halt(ending)
        asked.pause()

    def stop(self, ending: int = records.STOPPED) -> None:
        """Drop the permit now, halt the plate, and forget all that was to follow."""
        self._halt(ending)
        self.order.end()

    def tick(self, passed_ms: int) -> None:
        if self._latch.fault and not self._latch.excused:
            self.pause(records.FAULTED)
        asked = self.order
        # Stopping works from anywhere: the plasterer stops a host's delivery too.
        if (
            self.nozzle
            and self.nozzle.let_go
            and asked.on
            and asked.remote()
            and asked.purpose == records.DELIVERY
        ):
            self.pause()
        if self._interlock.permit:
            self._pump()
            return
        self._coast.watch()
        self._waited_ms = aged(self._waited_ms, passed_ms)
        if self._limiting and self._waited_ms > self._memory.settings.resume_ms:
            # People may by now take the pump for stopped. The plate still goes to the limit.
            self._pause_and_place(records.LIMITED)
        if self.motion.active:
            self._moved = self.order.on
            self.placing.tick(self.order.on and self.order.purpose != records.TEST)
            if self.placing.state == placing.HELD:
                self._held()
        elif self._step == _READY:
            self._ready()
        elif self._step == _ENDING:
            self._end_batch()
        elif self._crank.still or self._latch.excused:
            self._at_standstill()
        elif self._crank.runs_on:
            run = self._meter.run
            if run is None or run.purpose != records.UNCOMMANDED or self._meter.full():
                self._split_run(records.FAULTED, records.UNCOMMANDED)

    def _halt(self, ending: int) -> None:
        if self.order.on or self.placing.due():
            self.ending = ending
        self._drop_permit(ending)
        self.placing.cancel()
        self._limiting = self._moved = False
        self._latch.excused = 0

    def _drop_permit(self, ending: int) -> None:
        if self._interlock.permit:
            self._coast.note_cut(ending != records.FAULTED)
            self._interlock.stop()
            self._waited_ms = 0
        if self._step != _OFF:
            self._step = _OFF
            self.ending = ending
            # The pump may be switched off at the wall before its crank has stood.
            self._meter.checkpoint_due = True

    def _turn(self, angle_mdeg: int, ending: int) -> None:
        self._drop_permit(ending)
        self.placing.aim(angle_mdeg)
        # A bucket filled at two angles measures neither, and a spanner needs a pump that stays off.
        if self.order.on and (self.order.purpose == records.TEST or self.placing.by_hand()):
            self._pause_and_place(ending)

    def _pause_and_place(self, ending: int) -> None:
        target_mdeg = self.placing.target_mdeg
        self.pause(ending)
        if target_mdeg is not None:
            self.placing.aim(target_mdeg)

    def _held(self) -> None:
        """The line holds the plate, and nothing more is to be tried."""
        table = self._memory.table
        carried_ml_h = self._memory.choices.limit_ml_h // 100 * _CARRIED_PERCENT
        if self.order.on and table and 0 < carried_ml_h < table.flow_ml_h(self._plate.angle_mdeg):
            self._latch.trip(faults.LINE_HOLDS_PLATE)
        elif self.order.on and not self.order.remote():
            self.placing.give_up()
        else:
            self.pause(records.PLATE_HELD)
            self.ending = records.PLATE_HELD

    def _pump(self) -> None:
        nozzle = self.nozzle
        crank = self._crank
        if self.batch.reached():
            self._drop_permit(records.BATCH_DONE)
            self._step = _ENDING
            self._end_batch()
        elif nozzle and nozzle.let_go and self.order.owner == protocol.NOZZLE:
            self._drop_permit(records.STOPPED)
            self._step = _READY
        elif self.placing.state == placing.NUDGE:
            sixths = 6 * _NUDGE_STROKES + self.placing.nudges
            if (
                crank.at_speed
                and crank.on_ms * 6
                >= sixths * crank.rated_ms + 6 * self._memory.settings.spin_up_ms
            ):
                self._drop_permit(records.FLOW_CHANGE)
                self.placing.state = placing.DUE
        elif self._meter.full():
            self._split_run(records.CONTINUED, self.order.purpose)

    def _end_batch(self) -> None:
        if not self.batch.short():
            self.stop(records.BATCH_DONE)
        elif self._crank.quiet:
            self.batch.top_up()
            self._step = _READY

    def _ready(self) -> None:
        run = self._meter.run
        nozzle = self.nozzle if self.order.owner == protocol.NOZZLE else None
        if run is None or (self.horn and self.horn.warning_ms):
            return
        if self._plate.known and self._interlock.slipped() and not self._interlock.blind():
            # Someone may have a spanner on the plate of a pump that is armed.
            self._latch.trip(faults.SLIPPED)
        elif nozzle and not nozzle.asks:
            self._limiting = False
            if self._waited_ms >= self._memory.settings.idle_s * 1000:
                self.pause(records.IDLE)
            elif self._crank.still and self._clock.uptime_s - run.uptime_s >= _LONGEST_SPAN_S:
                self._step = _OFF
                self.ending = records.CONTINUED
        elif not self.batch.plan():
            self.stop(records.BATCH_DONE)
        else:
            # The run's checkpoint was written a tick ago or more, and the inputs were read since.
            self._interlock.start()
            self._step = _PUMPING if self._interlock.permit else _OFF
            if self._interlock.permit:
                if nozzle or run.starts:
                    self._meter.due_ms = _SAVE_START_MS
                run.starts += run.starts < 0xFFFF
                self._limiting = self._limiting and self.placing.state == placing.NUDGE

    def _at_standstill(self) -> None:
        table = self._memory.table
        if self._meter.run is not None:
            self._step = _OFF
            self._meter.finish(self.ending, self._latch.fault)
        elif self._memory.unsaved:
            # Written at the end of this tick. Once the plate moves, it can't be.
            pass
        elif self.placing.due():
            self.placing.begin()
        elif self.order.on and table:
            self._prepare_run(table)

    def _prepare_run(self, table: Table) -> None:
        plate = self._plate
        blind = self._interlock.blind()
        if not (blind or plate.fresh or plate.raw_mdeg == protocol.ENCODER_NOT_HOMED):
            return
        if self.placing.off_target():
            if self.placing.target_mdeg is None:
                # No flow was ever chosen, and the angle is unknown: pump gently.
                self.placing.target_mdeg = HALF_TURN_MDEG
            self.placing.state = placing.DUE
        elif not (blind or plate.known):
            self._latch.trip(faults.NO_INDEX)
        elif self._interlock.clamp_settled():
            self._interlock.confirm()
            self._open_run(table, self.order.purpose)
            self._step = _READY
            if self.horn and self._moved:
                self.horn.warn()
            self._moved = False

    def _open_run(self, table: Table, purpose: int) -> None:
        self._board.lock_heap(False)
        run = Record()
        run.purpose = purpose
        run.tag = self.order.tag
        run.uptime_s = self._clock.uptime_s
        run.marks = self._latch.aside
        if self._interlock.blind():
            run.marks |= records.ANGLE_UNKNOWN
        if self.order.on and self.order.owner == protocol.NOZZLE:
            run.marks |= records.FROM_NOZZLE
        self._meter.begin(table, self.angle_mdeg(), run)

    def _split_run(self, ending: int, purpose: int) -> None:
        self._meter.finish(ending, self._latch.fault)
        if self._memory.table:
            self._open_run(self._memory.table, purpose)
