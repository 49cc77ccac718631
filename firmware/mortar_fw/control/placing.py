"""Getting the plate to its target: by the stepper, against a held line too, or by a spanner."""

from mortar_core import faults, records
from mortar_core.integers import turn_diff
from mortar_fw.control.motion import ARRIVED, STALLED, Motion
from mortar_fw.safety.latch import Latch
from mortar_fw.sensing.gauge import Gauge
from mortar_fw.sensing.plate import Plate
from mortar_fw.storage.memory import Memory

#: NUDGE: the line holds the plate, and a few strokes are to stop the crank elsewhere.
#: HELD: that is no longer to be tried. GUIDING: the screen guides a spanner.
SETTLED, NUDGE, HELD, GUIDING, DUE, MOVING = range(6)

NUDGES = 3
#: From this pressure at rest, a plate that won't turn may be held and not jammed.
_HELD_KPA = 40
#: A spanner has done well within this.
_BY_HAND_MDEG = 700


class Placing:
    def __init__(
        self, memory: Memory, latch: Latch, plate: Plate, gauge: Gauge, motion: Motion
    ) -> None:
        self._memory = memory
        self._latch = latch
        self._plate = plate
        self._gauge = gauge
        self._jog_mdeg = 0
        #: Whether the plate was put at this target, so that only creep can have moved it.
        self._was_there = True
        self.motion = motion
        self.state = SETTLED
        self.target_mdeg: int | None = None
        self.arrived = False
        self.nudges = 0

    def due(self) -> bool:
        return self.state >= DUE

    def jogging(self) -> bool:
        return self._jog_mdeg != 0

    def by_hand(self) -> bool:
        return not self._memory.settings.actuator or self._latch.aside & records.ACTUATOR_ASIDE != 0

    def may_turn(self) -> bool:
        """Tell whether a new flow can be set at all, by either means."""
        return not (self._latch.excused or self._latch.aside & records.ENCODER_ASIDE)

    def placed(self) -> bool:
        """Tell whether the last move asked for has ended on its target."""
        if self.state == GUIDING:
            return self._plate.known and abs(self.way_mdeg()) <= _BY_HAND_MDEG
        return self.arrived and self.state == SETTLED

    def way_mdeg(self) -> int:
        """Return the way from the plate to its target."""
        target_mdeg = self.target_mdeg
        return 0 if target_mdeg is None else turn_diff(target_mdeg, self._plate.angle_mdeg)

    def retarget(self) -> None:
        """Find the chosen flow's angle in the table now in use. Nothing moves until asked."""
        table = self._memory.table
        choices = self._memory.choices
        flow_ml_h = choices.limit_ml_h or choices.flow_ml_h
        target_mdeg = table.angle_mdeg(flow_ml_h) if table and flow_ml_h else None
        if self.target_mdeg is not None and target_mdeg != self.target_mdeg:
            self._was_there = False
        self.target_mdeg = target_mdeg

    def there(self, angle_mdeg: int) -> bool:
        """Tell whether the plate stands at this target already, so that nothing need move."""
        return (
            angle_mdeg == self.target_mdeg
            and self.state == SETTLED
            and self._was_there
            and self._plate.known
            and abs(self.way_mdeg()) <= self.motion.tolerance_mdeg()
        )

    def off_target(self) -> bool:
        """Tell whether a run must wait for a move. Creep is no reason, short of a slip's worth."""
        if self.by_hand() or not self.may_turn() or self.state == NUDGE:
            return False
        allowed_mdeg = self.motion.tolerance_mdeg()
        if self._was_there:
            allowed_mdeg = max(2 * allowed_mdeg, self._memory.settings.slip_mdeg)
        return not self._plate.known or abs(self.way_mdeg()) > allowed_mdeg

    def aim(self, angle_mdeg: int) -> None:
        self.cancel()
        self._latch.warn(faults.PLATE_HELD, False)
        self.target_mdeg = angle_mdeg
        self._was_there = self.arrived = False
        self.state = DUE

    def jog(self, travel_mdeg: int) -> None:
        self._jog_mdeg = travel_mdeg
        self._was_there = self.arrived = False
        self.state = DUE

    def cancel(self) -> None:
        if self.state != SETTLED:
            self.arrived = False
        self.state = SETTLED
        self._jog_mdeg = self.nudges = 0
        self.motion.cancel()

    def give_up(self) -> None:
        """Take the plate as it stands, until another flow is chosen."""
        self.target_mdeg = None
        self.state = SETTLED

    def begin(self) -> None:
        """Begin the move that is due. The crank stands."""
        self.state = MOVING
        if self._jog_mdeg:
            self.motion.jog(self._jog_mdeg)
        elif self.by_hand():
            self.state = GUIDING
        elif self.target_mdeg is not None:
            self.motion.move(self.target_mdeg)
        else:
            self.state = SETTLED

    def tick(self, may_nudge: bool) -> None:
        """Carry a move on, and judge it once it has ended."""
        motion = self.motion
        motion.tick()
        if motion.active or self.state != MOVING:
            return
        self.state = SETTLED
        self.arrived = motion.outcome == ARRIVED
        self._was_there = self.arrived and not self._jog_mdeg
        self._jog_mdeg = 0
        if self.arrived:
            self._latch.warn(faults.PLATE_HELD, False)
        elif motion.outcome == STALLED:
            self._stalled(may_nudge)

    def _stalled(self, may_nudge: bool) -> None:
        kpa = self._gauge.kpa
        held = kpa >= _HELD_KPA if kpa >= 0 else self._memory.choices.line_full
        if not self._plate.known:
            # It can't pump to free itself while it has not found its index.
            self._latch.trip(faults.LINE_HOLDS_PLATE if kpa >= _HELD_KPA else faults.NO_INDEX)
        elif not held:
            self._latch.trip(faults.JAMMED)
        elif may_nudge and self.nudges < NUDGES:
            self.nudges += 1
            self.state = NUDGE
        else:
            self._latch.warn(faults.PLATE_HELD, True)
            self.state = HELD
