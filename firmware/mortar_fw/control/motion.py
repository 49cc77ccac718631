"""One move of the plate: unclamp, turn, clamp, confirm by the encoder."""

from mortar_core import faults
from mortar_core.integers import TURN_MDEG, turn_diff
from mortar_core.protocol import ENCODER_NOT_HOMED
from mortar_fw.control.ramp import Ramp
from mortar_fw.safety.interlock import Interlock
from mortar_fw.safety.latch import Latch
from mortar_fw.sensing.crank import Crank
from mortar_fw.sensing.plate import Plate
from mortar_fw.storage.memory import Memory

#: _HALTED: a stroke pulse came, and the plate is clamped until it is clear that no other follows.
_REST, _RELEASE, _HOME, _BACK_OFF, _APPROACH, _JOG, _BRAKE, _HALTED, _CLAMP = range(9)
#: How a move ends.
ARRIVED, CANCELLED, STALLED = range(3)

_ATTEMPTS = 4
_MOST_HALTS = 6
_CONFIRMING_READINGS = 3
#: The plate must gain this much for every _STALL_MDEG, plus backlash, that the stepper makes.
_PROGRESS_MDEG = 500
_STALL_MDEG = 3000
#: After a stall the move goes on this much slower, where a stepper has more torque.
_STALL_SLOWDOWN = 3
_HOMING_MDEG = TURN_MDEG + 20_000
_STEPS_WRAP = 100_000_000


class Motion:
    def __init__(
        self, memory: Memory, latch: Latch, crank: Crank, plate: Plate, interlock: Interlock
    ) -> None:
        self._crank = crank
        self._memory = memory
        self._latch = latch
        self._plate = plate
        self._interlock = interlock
        self._ramp = Ramp()
        self._phase = _REST
        self._target_mdeg = 0
        self._jog_mdeg = 0
        self._jogging = False
        self._sign = 1
        self._slowdown = 1
        self._attempts = self._halts = 0
        self._approaching = False
        self._left_mdeg = 0
        self._rest_udeg = 0
        self._mark_mdeg = 0
        self._pushed_mdeg = 0
        self._readings = 0
        self._error_sum_mdeg = 0
        self.active = False
        self.outcome = CANCELLED
        #: Net steps since boot, positive with DIR high, for commissioning.
        self.steps = 0

    def move(self, target_mdeg: int) -> None:
        self._target_mdeg = target_mdeg
        self._begin(False)

    def jog(self, travel_mdeg: int) -> None:
        """Turn by the stepper alone, with DIR high if positive. Needs no commissioning."""
        self._jog_mdeg = travel_mdeg
        self._begin(True)

    def cancel(self) -> None:
        """Brake and clamp."""
        if self.active:
            self.outcome = CANCELLED
            if self._phase != _CLAMP:
                self._phase = _BRAKE

    def tick(self) -> None:
        interlock = self._interlock
        if self._phase == _CLAMP:
            if interlock.clamp_settled():
                self._confirm()
        elif self._phase == _HALTED:
            if self._crank.still:
                self._release()
        elif not interlock.released:
            # The interlock has refused, or has taken the plate back.
            if self.outcome == ARRIVED and not self._latch.fault:
                self._halt()
            else:
                self._clamp()
        elif self._phase == _RELEASE:
            if interlock.clamp_settled():
                self._plan()
        elif self._phase == _BRAKE:
            if not self._drive(0):
                self._clamp()
        elif self._phase == _JOG:
            if not self._drive(self._left_mdeg):
                self._clamp()
        elif self._phase == _HOME:
            self._home()
        else:
            self._seek()

    def _begin(self, jogging: bool) -> None:
        self._jogging = jogging
        self.outcome = ARRIVED
        self._slowdown = self._attempts = 1
        self._halts = 0
        self._approaching = False
        self.active = True
        self._release()

    def _halt(self) -> None:
        if self._phase == _JOG:
            self._jog_mdeg = self._sign * max(0, self._left_mdeg)
        # Backing off again would push the crank back over the sensor, and so on for ever.
        self._approaching = self._approaching or self._phase == _APPROACH
        self._phase = _HALTED
        self._halts += 1
        if self._halts > _MOST_HALTS:
            self._stall()

    def _release(self) -> None:
        self._phase = _RELEASE
        self._ramp.reset(self._memory.settings, self._slowdown)
        self._interlock.release()

    def _plan(self) -> None:
        plate = self._plate
        if self._jogging:
            self._start_leg(_JOG, 1 if self._jog_mdeg > 0 else -1)
            self._left_mdeg = abs(self._jog_mdeg)
        elif plate.raw_mdeg == ENCODER_NOT_HOMED:
            self._start_leg(_HOME, 1)
            self._left_mdeg = _HOMING_MDEG
        elif not plate.known:
            self._phase = _RELEASE
        elif self._target_mdeg - plate.angle_mdeg < self._run_up_mdeg() and not self._approaching:
            self._start_leg(_BACK_OFF, -1)
        else:
            self._start_leg(_APPROACH, 1)

    def _start_leg(self, phase: int, sign: int) -> None:
        self._phase = phase
        self._approaching = False
        self._sign = sign
        self._ramp.reset(self._memory.settings, self._slowdown)
        self._mark_mdeg = self._plate.angle_mdeg
        self._pushed_mdeg = self._rest_udeg = 0

    def _run_up_mdeg(self) -> int:
        """Return the distance over which every target is reached with the angle rising."""
        # Twice the backlash, so the worm is back on its driving flank even when worn;
        # and enough counts for the estimate of the angle to settle between two of them.
        return max(2 * self._backlash_mdeg(), 8 * self._memory.settings.count_mdeg)

    def _backlash_mdeg(self) -> int:
        commissioning = self._memory.commissioning
        measured_mdeg = commissioning.backlash_mdeg if commissioning else 0
        return measured_mdeg or self._memory.settings.backlash_mdeg

    def _home(self) -> None:
        searching = self._plate.raw_mdeg == ENCODER_NOT_HOMED
        if self._drive(self._left_mdeg if searching else 0):
            return
        if searching:
            self._stall()
        else:
            self._plan()

    def _seek(self) -> None:
        angle_mdeg = self._plate.angle_mdeg
        if self._sign * (angle_mdeg - self._mark_mdeg) >= _PROGRESS_MDEG:
            self._mark_mdeg = angle_mdeg
            self._pushed_mdeg = 0
        elif self._pushed_mdeg > _STALL_MDEG + 2 * self._backlash_mdeg():
            self._stalled()
            return
        if self._phase == _APPROACH:
            if not self._drive(self._target_mdeg - angle_mdeg):
                self._clamp()
        elif not self._drive(angle_mdeg - self._target_mdeg + self._run_up_mdeg()):
            self._start_leg(_APPROACH, 1)

    def _stalled(self) -> None:
        if self._slowdown == 1:
            self._slowdown = _STALL_SLOWDOWN
            self._release()
        else:
            self._stall()

    def _stall(self) -> None:
        self.outcome = STALLED
        self._clamp()

    def _drive(self, left_mdeg: int) -> bool:
        """Send this tick's burst. Return False once at rest with no whole step left to go."""
        step_udeg = 360_000_000 // self._memory.settings.steps_per_turn
        if self._phase != _JOG and left_mdeg * 1000 < 2 * step_udeg:
            left_mdeg = 0
        speed = self._ramp.next_speed(left_mdeg)
        if not speed:
            self._ramp.speed = 0
            return False
        travel_udeg = self._rest_udeg + speed * 1000
        commissioning = self._memory.commissioning
        wiring = commissioning.stepper_sign if commissioning else 1
        dir_sign = self._sign if self._jogging else self._sign * wiring
        steps = dir_sign * (travel_udeg // step_udeg)
        if steps and not self._interlock.step(steps):
            return True
        self._ramp.speed = speed
        self._rest_udeg = travel_udeg % step_udeg
        self._left_mdeg -= speed
        self._pushed_mdeg += speed
        self._plate.stepped_mdeg = dir_sign * wiring * speed
        self.steps = (self.steps + steps + _STEPS_WRAP) % (2 * _STEPS_WRAP) - _STEPS_WRAP
        return True

    def _clamp(self) -> None:
        self._interlock.clamp()
        self._phase = _CLAMP
        self._readings = self._error_sum_mdeg = 0

    def _confirm(self) -> None:
        if self.outcome != ARRIVED or self._jogging:
            self._finish()
            return
        if self._plate.fresh:
            self._error_sum_mdeg += turn_diff(self._plate.reading_mdeg, self._target_mdeg)
            self._readings += 1
        if self._readings < _CONFIRMING_READINGS:
            return
        if abs(self._error_sum_mdeg) <= _CONFIRMING_READINGS * self.tolerance_mdeg():
            self._finish()
        elif self._attempts < _ATTEMPTS:
            self._attempts += 1
            self._release()
        else:
            self._latch.trip(faults.UNSETTLED)

    def tolerance_mdeg(self) -> int:
        """Return how far from its target the encoder may put the plate: a count, or two steps."""
        settings = self._memory.settings
        return max(settings.count_mdeg, 2 * TURN_MDEG // settings.steps_per_turn + 1, 40)

    def _finish(self) -> None:
        self._phase = _REST
        self.active = False
