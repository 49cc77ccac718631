"""The order of things: what was asked for, and the next step towards it.

The host and the panel call the same requests. Each returns a refusal, or None.
"""

from mortar_core import protocol, records
from mortar_core.integers import HALF_TURN_MDEG, turn_diff
from mortar_core.protocol import ENCODER_NOT_HOMED
from mortar_core.table import Table
from mortar_fw.clock import Clock
from mortar_fw.control.batch import Batch
from mortar_fw.control.motion import Motion
from mortar_fw.safety.interlock import Interlock
from mortar_fw.safety.latch import Latch
from mortar_fw.sensing.crank import Crank
from mortar_fw.sensing.meter import Meter
from mortar_fw.sensing.plate import Plate
from mortar_fw.storage.memory import Memory


class Sequence:
    def __init__(
        self,
        clock: Clock,
        memory: Memory,
        latch: Latch,
        crank: Crank,
        plate: Plate,
        interlock: Interlock,
        meter: Meter,
    ) -> None:
        self._clock = clock
        self._memory = memory
        self._latch = latch
        self._crank = crank
        self._plate = plate
        self._interlock = interlock
        self._meter = meter
        self.motion = Motion(memory, latch, plate, interlock)
        self.batch = Batch(memory, crank, meter)
        self._move_due = False
        self._jog_mdeg = 0
        self._just_moved = False
        self._tag = 0
        self._resume_left_ms = -1  # -1: no limit on when the run may go on
        #: Set only by `start` and `resume`, and cleared by every stop, fault and boot.
        self.will_run = False
        self.by_host = False
        #: Whether a batch begun at the panel is unfinished, and START would go on with it.
        self.paused = False
        self.purpose = records.DELIVERY
        #: Why the permit last went off.
        self.ending = records.STOPPED
        self._stop_held = False
        self.target_mdeg: int | None = None
        self.retarget()

    def state(self) -> int:
        if self._latch.fault:
            return protocol.FAULT
        if self._interlock.permit:
            return protocol.PUMPING
        if self.motion.active:
            return protocol.MOVING
        if self.will_run or self._move_due:
            return protocol.WAITING
        if self._meter.run is not None:
            return protocol.COASTING
        return protocol.PAUSED if self.paused else protocol.IDLE

    def busy(self) -> bool:
        return self.will_run or self._move_due or self.motion.active or self._meter.run is not None

    def placed(self) -> bool:
        return self.motion.arrived and not self._move_due

    def retarget(self) -> None:
        """Find the chosen flow's angle in the table now in use. Nothing moves until asked."""
        table = self._memory.table
        choices = self._memory.choices
        flow_ml_h = choices.limit_ml_h or choices.flow_ml_h
        self.target_mdeg = table.angle_mdeg(flow_ml_h) if table and flow_ml_h else None

    def set_flow(self, flow_ml_h: int) -> bytes | None:
        table = self._memory.table
        refusal = self._refusal()
        if refusal or table is None:
            return refusal
        if not table.min_ml_h <= flow_ml_h <= table.max_ml_h:
            return protocol.OUT_OF_RANGE
        self._choose(flow_ml_h, table.angle_mdeg(flow_ml_h))
        return None

    def set_angle(self, angle_mdeg: int) -> bytes | None:
        table = self._memory.table
        refusal = self._refusal()
        if refusal or table is None:
            return refusal
        if not 0 <= angle_mdeg <= HALF_TURN_MDEG:
            return protocol.OUT_OF_RANGE
        self._choose(table.flow_ml_h(angle_mdeg), angle_mdeg)
        return None

    def jog(self, travel_mdeg: int) -> bytes | None:
        if self._latch.fault:
            return protocol.FAULTED
        if self._stop_held:
            return protocol.STOP_HELD
        if self._memory.settings_crc == "-":
            return protocol.NO_SETTINGS
        if self.busy():
            return protocol.BUSY
        if not 0 < abs(travel_mdeg) <= 400_000:
            return protocol.OUT_OF_RANGE
        self._jog_mdeg = travel_mdeg
        self._move_due = True
        return None

    def start(
        self, purpose: int, batch_ml: int, batch_strokes: int, tag: int, by_host: bool
    ) -> bytes | None:
        table = self._memory.table
        refusal = self._refusal()
        if refusal or table is None:
            return refusal
        if self.will_run or self._jog_mdeg:
            return protocol.BUSY
        target_mdeg = self.target_mdeg
        if target_mdeg is None:
            # No flow was ever chosen: pump as the plate stands, or gently if that is unknown.
            known = self._plate.known
            target_mdeg = self._plate.angle_mdeg if known else HALF_TURN_MDEG
        if 0 < batch_ml < table.stroke_ul(table.flow_ml_h(target_mdeg)) // 1000:
            return protocol.TOO_SMALL
        from_host_to_panel = self.by_host and not by_host
        if self._meter.run is not None and (batch_ml or batch_strokes or from_host_to_panel):
            # Strokes of the run that is still coasting would count towards this batch; or the
            # host, which waits for its run to stand, would take the panel's run for its own.
            return protocol.BUSY
        self.target_mdeg = target_mdeg
        self.batch.volume_ml = batch_ml
        self.batch.strokes = batch_strokes
        self._meter.pumped_ml = self._meter.strokes = 0
        self.batch.forget_cut()
        self.purpose = purpose
        self._tag = tag
        self.by_host = by_host
        self.paused = False
        self.will_run = True
        return None

    def resume(self) -> bytes | None:
        """Go on with a paused batch."""
        refusal = self._refusal()
        if self.paused and not refusal:
            self.paused = False
            self.will_run = True
        return refusal

    def limit(self, flow_ml_h: int, angle_mdeg: int, resume: bool) -> None:
        """Cut the flow until someone confirms another. A bucket test is spoilt, so it ends."""
        self._memory.choices.limit_ml_h = flow_ml_h
        self._memory.unsaved = True
        if resume and self.purpose != records.TEST:
            self._resume_left_ms = self._memory.settings.resume_ms
        else:
            self.pause(records.LIMITED)
        self._aim(angle_mdeg, records.LIMITED)

    def stop_button(self, down: bool) -> None:
        """Take STOP's state at every tick. While it is down, nothing starts or moves."""
        if down and not self._latch.fault:
            # A second press ends a paused batch. It counts only at rest, so a bounce is none.
            if not self._stop_held and self.state() == protocol.PAUSED:
                self.stop()
            else:
                self.pause()
        self._stop_held = down

    def pause(self, ending: int = records.STOPPED) -> None:
        """Stop, but keep the rest of a batch that was begun at the panel."""
        keep = self.paused or (self.will_run and not self.by_host and self.batch.volume_ml > 0)
        self.stop(records.PAUSED if keep and ending == records.STOPPED else ending)
        self.paused = keep

    def stop(self, ending: int = records.STOPPED) -> None:
        """Drop the permit now, halt the plate, and forget all that was to follow."""
        if self.will_run or self._move_due:
            self.ending = ending
        self._drop_permit(ending)
        if self._move_due:
            self.motion.arrived = False
        self.will_run = self.paused = self._move_due = self._just_moved = False
        self._resume_left_ms = -1
        self._jog_mdeg = 0
        self.motion.cancel()

    def tick(self, passed_ms: int) -> None:
        if self._latch.fault:
            self.pause(records.FAULTED)
        if self._resume_left_ms >= 0:
            self._count_down_resume(passed_ms)
        meter = self._meter
        if self.motion.active:
            self.motion.tick()
            self._just_moved = self.motion.arrived and self.will_run
        elif self._interlock.permit:
            if self.batch.reached():
                self.stop(records.BATCH_DONE)
            elif meter.full():
                self._split_run(records.CONTINUED, self.purpose)
        elif self._crank.still:
            self._at_standstill()
        elif self._crank.runs_on():
            run = meter.run
            if run is None or run.purpose != records.UNCOMMANDED or meter.full():
                self._split_run(records.FAULTED, records.UNCOMMANDED)

    def _count_down_resume(self, passed_ms: int) -> None:
        if self._interlock.permit:
            self._resume_left_ms = -1
        elif passed_ms <= self._resume_left_ms:
            self._resume_left_ms -= passed_ms
        else:
            # People may by now take the pump for stopped.
            self.pause(records.LIMITED)

    def _refusal(self) -> bytes | None:
        if self._latch.fault:
            return protocol.FAULTED
        if self._memory.table is None:
            return protocol.NO_TABLE
        if self._memory.commissioning is None:
            return protocol.NOT_COMMISSIONED
        return protocol.STOP_HELD if self._stop_held else None

    def _choose(self, flow_ml_h: int, angle_mdeg: int) -> None:
        choices = self._memory.choices
        if choices.flow_ml_h != flow_ml_h or choices.limit_ml_h:
            choices.flow_ml_h = flow_ml_h
            choices.limit_ml_h = 0
            self._memory.unsaved = True
        if self.will_run and self.purpose == records.TEST:
            # A bucket filled at two angles measures neither.
            self.stop(records.FLOW_CHANGE)
        self._aim(angle_mdeg, records.FLOW_CHANGE)

    def _aim(self, angle_mdeg: int, ending: int) -> None:
        if self._interlock.permit and angle_mdeg == self.target_mdeg:
            self.motion.arrived = True
            return
        self._drop_permit(ending)
        self.motion.cancel()
        self.target_mdeg = angle_mdeg
        self._jog_mdeg = 0
        self._move_due = True

    def _drop_permit(self, ending: int) -> None:
        if self._interlock.permit:
            self.ending = ending
            if ending != records.FAULTED:
                self.batch.note_cut()
            self._interlock.stop()

    def _at_standstill(self) -> None:
        meter = self._meter
        table = self._memory.table
        run = meter.run
        if run is not None:
            if self.will_run and not self._move_due and not run.duration_ms:
                # Its checkpoint was written last tick, and the inputs were read again since.
                self._interlock.start()
                if self._interlock.permit:
                    return
            meter.finish(self.ending, self._latch.fault)
            self.batch.learn_coast()
        elif self._memory.unsaved:
            # Written at the end of this tick. Once the plate moves, it can't be.
            pass
        elif self._move_due:
            self._move_due = False
            if self._jog_mdeg:
                self.motion.jog(self._jog_mdeg)
                self._jog_mdeg = 0
            elif self.target_mdeg is not None:
                self.motion.move(self.target_mdeg)
        elif self.will_run and table is not None and self.target_mdeg is not None:
            self._prepare_run(table, self.target_mdeg)

    def _prepare_run(self, table: Table, target_mdeg: int) -> None:
        plate = self._plate
        if not plate.fresh and plate.raw_mdeg != ENCODER_NOT_HOMED:
            return
        # A move was confirmed by its own readings; noise must not send the plate round again.
        allowed_mdeg = self.motion.tolerance_mdeg() * (2 if self._just_moved else 1)
        self._just_moved = False
        if not plate.known or abs(turn_diff(plate.angle_mdeg, target_mdeg)) > allowed_mdeg:
            self._move_due = True
        elif self.batch.plan(table.stroke_ul(table.flow_ml_h(plate.angle_mdeg))):
            self._interlock.confirm()
            self._meter.begin(
                table, plate.angle_mdeg, self.purpose, self._tag, self._clock.uptime_s
            )
        else:
            self.stop(records.BATCH_DONE)

    def _split_run(self, ending: int, purpose: int) -> None:
        self._meter.finish(ending, self._latch.fault)
        table = self._memory.table
        if table is not None:
            self._meter.begin(
                table, self._plate.angle_mdeg, purpose, self._tag, self._clock.uptime_s
            )
