"""All that the panel, the link and the bus may ask of the pump, and who may ask for what."""

from mortar_core import faults, protocol, records
from mortar_core.integers import HALF_TURN_MDEG
from mortar_core.protocol import BUS, HOST, PANEL
from mortar_core.table import SLOTS
from mortar_fw.control import order, placing
from mortar_fw.readings import Readings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mortar_fw.control.recorder import Recorder
    from mortar_fw.protections.hopper import Hopper
    from mortar_fw.protections.recovery import Recovery

_MOST_JOG_MDEG = 400_000
_STORED = (records.SETTINGS, records.COMMISSIONING, records.TABLE_STORED)


class Requests(Readings):
    """Each names the party that asks, where that matters, and returns a refusal or None."""

    def join(self, recovery: "Recovery", recorder: "Recorder") -> None:
        self._recovery = recovery
        self._recorder = recorder
        self._held = False
        self.hopper: Hopper | None = None
        #: Goes up whenever settings, tables or jobs have changed.
        self.revision = 0

    def take_inputs(self, inputs: int) -> None:
        """STOP acts here, before any front end. While it is down, nothing starts or moves."""
        pressed = inputs & ~self.inputs
        self.inputs = inputs
        sequence = self._sequence
        if inputs & protocol.INPUT_STOP and (self._latch.excused or not self._latch.fault):
            # A second press ends a paused batch. It counts only at rest, so a bounce is none.
            guiding = sequence.placing.state == placing.GUIDING
            if pressed & protocol.INPUT_STOP and not (sequence.busy() or guiding):
                sequence.stop()
            else:
                sequence.pause()

    def stop(self, party: int) -> bytes | None:
        """Anyone may stop any run. What the panel offers to go on with is not for a host to end."""
        if self.order.state == order.OFFERED:
            self._sequence.pause()
        else:
            self._sequence.stop()
        return None

    def stop_own(self, party: int, ending: int) -> None:
        if self.order.on and self.order.owner == party:
            if ending == records.HOST_LOST:
                self._sequence.pause(ending)
            else:
                self._sequence.stop(ending)

    def hold(self, held: bool) -> None:
        """Stop any run for the bus, and refuse every start until it lets go."""
        self._held = held
        if held:
            self._sequence.pause()

    def set_flow(self, party: int, flow_ml_h: int) -> bytes | None:
        table = self._memory.table
        refusal = self._turn_refusal(party)
        if refusal or table is None:
            return refusal
        if not table.min_ml_h <= flow_ml_h <= table.max_ml_h:
            return protocol.OUT_OF_RANGE
        self._aim(flow_ml_h, table.angle_mdeg(flow_ml_h))
        return None

    def set_angle(self, party: int, angle_mdeg: int) -> bytes | None:
        table = self._memory.table
        refusal = self._turn_refusal(party)
        if refusal or table is None:
            return refusal
        if not 0 <= angle_mdeg <= HALF_TURN_MDEG:
            return protocol.OUT_OF_RANGE
        self._aim(table.flow_ml_h(angle_mdeg), angle_mdeg)
        return None

    def jog(self, party: int, travel_mdeg: int) -> bytes | None:
        refusal = self._motion_refusal(party)
        if refusal:
            return refusal
        if self._memory.settings_crc == "-":
            return protocol.NO_SETTINGS
        if self._sequence.placing.by_hand():
            return protocol.BY_HAND
        if self._busy(party):
            return protocol.BUSY
        if not 0 < abs(travel_mdeg) <= _MOST_JOG_MDEG:
            return protocol.OUT_OF_RANGE
        self._sequence.placing.jog(travel_mdeg)
        return None

    def start(
        self, party: int, purpose: int, batch_ml: int, batch_strokes: int, tag: int
    ) -> bytes | None:
        sequence = self._sequence
        asked = self.order
        table = self._memory.table
        if not (
            (records.DELIVERY <= purpose <= records.TEST or purpose == records.WASH)
            and 0 <= batch_ml <= protocol.MAX_BATCH_ML
            and 0 <= batch_strokes <= protocol.MAX_BATCH_STROKES
            and not (batch_ml and batch_strokes)
            and tag >= 0
        ):
            return protocol.OUT_OF_RANGE
        refusal = self._start_refusal(party, purpose)
        if refusal or table is None:
            return refusal
        if asked.state == order.PAUSED:
            return protocol.BUSY
        flow_ml_h = self.aimed_ml_h() or self.flow_ml_h() or table.min_ml_h
        if 0 < batch_ml < table.stroke_ul(flow_ml_h) // 1000:
            return protocol.TOO_SMALL
        if self._meter.run and (
            batch_ml or batch_strokes or (asked.remote() and party != asked.owner)
        ):
            # Strokes of the run that is still coasting would count towards this batch; or the
            # host, which waits for its run to stand, would take the next run for its own.
            return protocol.BUSY
        asked.purpose = purpose
        asked.tag = tag
        sequence.batch.begin(batch_ml, batch_strokes)
        sequence.start(party)
        return None

    def resume(self) -> bytes | None:
        """Go on, from the panel, with what is paused or offered."""
        refusal = self._start_refusal(PANEL, self.order.purpose)
        if not refusal and self._meter.run and self.order.remote():
            refusal = protocol.BUSY
        if not refusal and self.order.kept():
            self._sequence.start(PANEL)
        return refusal

    def clear(self, party: int) -> bytes | None:
        if party == BUS and not self._memory.remote():
            return protocol.REMOTE_OFF
        if self.in_motion():
            return protocol.BUSY if self._latch.fault else None
        try:
            return self._recovery.clear()
        except OSError:
            return protocol.WRITE_FAILED

    def wash_refusal(self) -> bytes | None:
        """Return why the fault that stands allows no wash-out now."""
        if self._held or self.inputs & protocol.INPUT_STOP:
            return protocol.STOP_HELD
        return self._recovery.wash_refusal()

    def wash_out(self) -> bytes | None:
        """Pump under a part's fault. The panel must stop it as soon as a hand lets go."""
        refusal = self.wash_refusal()
        if not refusal:
            self._sequence.stop(records.FAULTED)
            self.order.purpose = records.WASH
            self.order.tag = self.choices.job
            self._sequence.batch.begin(0, 0)
            self._recovery.excuse()
            self._sequence.start(PANEL)
        return refusal

    def failed_part(self) -> int:
        return self._recovery.failed_part()

    def set_aside(self, part: int) -> bytes | None:
        return self._recovery.set_aside(part) or self._note(records.SET_ASIDE, part)

    def choose(self, name: str, value: int) -> None:
        """Keep one of the panel's choices. Turning remote control off stops what a host began."""
        setattr(self.choices, name, value)
        self._memory.unsaved = True
        if name == "remote" and not value:
            # A move may be the host's whoever began the run, so only the panel's pumping goes on.
            goes_on = self.pumping() or self.state() == protocol.ARMED
            if self.order.remote() or not goes_on:
                self._sequence.pause()

    def reset_trip(self) -> None:
        self.choose("trip_l", self._meter.total_l)
        self.choose("trip_ml", self._meter.total_ml)

    def set_job(self, party: int, tag: int) -> bytes | None:
        if tag < 0:
            return protocol.OUT_OF_RANGE
        if tag == self.choices.job:
            return None
        refusal = self.change_refusal(party)
        if not refusal:
            self.choose("job", tag)
        return refusal

    def change_refusal(self, party: int) -> bytes | None:
        """Return why what the next run pumps, or what is stored, can't be changed now."""
        if party == BUS and not self._memory.remote():
            return protocol.REMOTE_OFF
        return self._busy(party)

    def select(self, party: int, slot: int) -> bytes | None:
        refusal = self._slot_refusal(party, slot)
        if not refusal and not self._memory.usable(slot):
            return protocol.OTHER_GEOMETRY
        if refusal or slot == self.choices.slot:
            return refusal
        self._memory.select(slot)
        return self._changed(records.MIX, slot)

    def drop(self, slot: int) -> bytes | None:
        refusal = self._slot_refusal(HOST, slot)
        if refusal:
            return refusal
        try:
            self._memory.drop(slot)
        except OSError:
            return self._write_failed()
        return self._changed(records.TABLE_DROPPED, slot)

    def store(self, item: int, slot: int, sealed: bytes) -> bytes | None:
        if not (0 <= item <= protocol.ITEM_JOBS and 0 <= slot < SLOTS):
            return protocol.OUT_OF_RANGE
        try:
            refusal = self._busy(HOST) or self._memory.store(item, slot, sealed)
        except OSError:
            return self._write_failed()
        if refusal or item == protocol.ITEM_JOBS:
            self.revision += 1
            return refusal
        if item == protocol.ITEM_COMMISSIONING:
            self._plate.forget()
        self._calendar.chip_due = True
        return self._changed(_STORED[item], slot if item == protocol.ITEM_TABLE else -1)

    def set_clock(self, days: int, seconds: int, insisting: bool) -> bytes | None:
        if insisting and self._sequence.busy():
            return protocol.BUSY
        before_min = self._calendar.minutes()
        refusal = self._calendar.offer(days, seconds, insisting)
        if refusal or not insisting:
            return refusal
        return self._note(
            records.CLOCK_SET, self._calendar.minutes() - before_min if before_min else 0
        )

    def warn_of_display(self, lost: bool) -> None:
        self._latch.warn(faults.DISPLAY_LOST, lost)

    def _busy(self, party: int) -> bytes | None:
        """A paused batch is the operator's, and nothing may change what START goes on with."""
        kept = self.order.kept() if party == PANEL else self.order.state == order.PAUSED
        return protocol.BUSY if kept or self._sequence.busy() else None

    def _slot_refusal(self, party: int, slot: int) -> bytes | None:
        return self.change_refusal(party) or (None if self.summary(slot) else protocol.NOT_FOUND)

    def _motion_refusal(self, party: int) -> bytes | None:
        if party != PANEL and not self._memory.remote():
            return protocol.REMOTE_OFF
        if self._latch.fault:
            return protocol.FAULTED
        return protocol.STOP_HELD if self.inputs & protocol.INPUT_STOP else None

    def _run_refusal(self, party: int) -> bytes | None:
        refusal = self._motion_refusal(party)
        if refusal or self.set_up():
            return refusal
        return protocol.NOT_COMMISSIONED if self._memory.table else protocol.NO_TABLE

    def _turn_refusal(self, party: int) -> bytes | None:
        refusal = self._run_refusal(party)
        asked = self.order
        guide = self._sequence.placing
        if refusal or not guide.may_turn():
            return refusal or protocol.NOT_COMMISSIONED
        if party == BUS and guide.by_hand():
            return protocol.BY_HAND
        # The operator may change any run's flow, but a host and the bus not each other's.
        return (
            protocol.BUSY if asked.on and asked.remote() and PANEL != party != asked.owner else None
        )

    def _start_refusal(self, party: int, purpose: int) -> bytes | None:
        refusal = self._run_refusal(party)
        guide = self._sequence.placing
        if refusal or self._held:
            return refusal or protocol.STOP_HELD
        if self.order.on or guide.jogging():
            return protocol.BUSY
        if party == BUS and guide.by_hand() and guide.state != placing.SETTLED:
            # Someone has a spanner on the crank, and a PLC can't see them.
            return protocol.BY_HAND
        return self.hopper.refusal(party) if self.hopper and purpose == records.DELIVERY else None

    def _aim(self, flow_ml_h: int, angle_mdeg: int) -> None:
        if self.choices.flow_ml_h != flow_ml_h or self.choices.limit_ml_h:
            self.choices.limit_ml_h = 0
            self.choose("flow_ml_h", flow_ml_h)
        self._sequence.aim(angle_mdeg)

    def _changed(self, change: int, slot: int) -> bytes | None:
        """Follow up a change to what is stored, and note it in the journal."""
        summary = self.summary(slot)
        self._sequence.placing.retarget()
        self.revision += 1
        return self._note(change, max(0, slot), summary.mix if summary else "")

    def _note(self, change: int, value: int, mix: str = "") -> bytes | None:
        try:
            self._recorder.note_change(change, value, mix)
        except OSError:
            return self._write_failed()
        return None

    def _write_failed(self) -> bytes:
        self._latch.trip(faults.STORAGE)
        return protocol.WRITE_FAILED
