"""The machine behind the virtual board: plate, crank, piston and line.

It shares no formula with the table code. It finds the pin from coordinates and sums what the
piston sweeps, so a test against it checks the tables as well as the firmware.
"""

import math

from mortar_fw.virtual.physics import Physics

_PRESSURE_LAG_S = 0.4
_PRESSURE_SWING = 0.05
_OPEN_HOSE_MPA = 0.02


class Plant:
    """Totals are integers with a carried remainder, since a chip's floats are 32-bit."""

    def __init__(self, physics: Physics) -> None:
        self.physics = physics
        # What the controller drives.
        self.permit = False
        self.clamp_released = False
        self.pending_steps = 0
        # What people do.
        self.emergency_stop = False
        # The machine's state.
        self.plate_deg = 0.0
        self.slack_deg = 0.0  # how far the worm can turn down before the plate follows
        self.phase = 0.3  # of a crank turn, from the stroke sensor
        self.speed = 0.0  # as a share of full speed
        self.line_mpa = 0.0
        self.pressure_mpa = 0.0
        self._clamp_open = 0.0
        self._welded = False
        self._blocked_strokes = 0
        self._rest_ml = 0.0
        # What happened.
        self.strokes = 0
        self.pulses = 0
        self.volume_l = 0
        self.volume_ml = 0
        self.steps_while_turning = 0

    def clamped(self) -> bool:
        return self._clamp_open <= 0

    def flow_m3h(self) -> float:
        """Return what the plate's angle gives at full speed."""
        per_turn_ml = 2 * self._half_turn_ml(self._stroke_mm(), 1.0)
        return per_turn_ml * self._turns_per_s() * 3600 / 1e6

    def advance(self, seconds: float) -> None:
        if self.pending_steps:
            self._turn_plate(self.pending_steps, seconds)
            self.pending_steps = 0
        if self.clamp_released or self._clamp_open > 0:
            travel = seconds / self.physics.clamp_s + 1e-4 if self.physics.clamp_s else 1.0
            travel = travel if self.clamp_released else -travel
            self._clamp_open = max(0.0, min(1.0, self._clamp_open + travel))
        self._turn_crank(seconds)
        self._settle_pressure(seconds)

    def _turn_plate(self, steps: int, seconds: float) -> None:
        physics = self.physics
        if self.speed > 0:
            self.steps_while_turning += abs(steps)
        travel_deg = steps * 360 / physics.steps_per_turn
        if physics.stepper_reversed:
            travel_deg = -travel_deg
        too_fast = physics.stall_above_deg_s
        stalled = too_fast is not None and abs(travel_deg) > too_fast * seconds
        if stalled or self.emergency_stop or self._clamp_open < 1:
            return
        slack_deg = self.slack_deg + travel_deg
        self.slack_deg = max(0.0, min(slack_deg, physics.backlash_deg))
        travel_deg = slack_deg - self.slack_deg
        if physics.jam_at_deg is not None:
            # It comes to rest just short, so that it stays on its own side.
            gap_deg = (physics.jam_at_deg - self.plate_deg + 180) % 360 - 180
            if 0 <= gap_deg <= travel_deg + 0.001 and travel_deg > 0:
                travel_deg = gap_deg - 0.001
            elif travel_deg - 0.001 <= gap_deg < 0 and travel_deg < 0:
                travel_deg = gap_deg + 0.001
        self.plate_deg = (self.plate_deg + travel_deg + 90) % 360 - 90

    def _turn_crank(self, seconds: float) -> None:
        physics = self.physics
        self._welded = bool(physics.contactor_welded) and (self._welded or self.permit)
        driven = (self.permit or self._welded) and not (self.emergency_stop or physics.motor_dead)
        before = self.speed
        if driven:
            self.speed = min(1.0, before + seconds / physics.spin_up_s)
        elif before > 0:
            self.speed = max(0.0, before - seconds / physics.coast_down_s)
        else:
            return
        self.plate_deg += physics.clamp_slip_deg_s * seconds
        self._sweep((before + self.speed) / 2 * self._turns_per_s() * seconds)

    def _turns_per_s(self) -> float:
        return self.physics.crank_rpm / 60 * max(0.0, 1 - self.physics.slip_per_mpa * self.line_mpa)

    def _stroke_mm(self) -> float:
        physics = self.physics
        plate = math.radians(self.plate_deg)
        x_mm = physics.eccentric_mm + physics.pin_mm * math.cos(plate)
        y_mm = physics.pin_mm * math.sin(plate)
        return 2 * math.sqrt(x_mm * x_mm + y_mm * y_mm) * physics.lever_ratio

    def _half_turn_ml(self, stroke_mm: float, share: float) -> float:
        """Return the delivery in the first `share` of a half turn.

        A differential piston delivers half its volume each way, once the valves have closed.
        """
        physics = self.physics
        travel_mm = stroke_mm * (1 - math.cos(math.pi * share)) / 2
        area_mm2 = math.pi * physics.diameter_mm**2 / 4
        kept = physics.efficiency * max(0.0, 1 - physics.leak_per_mpa * self.line_mpa)
        return max(0.0, travel_mm - physics.dead_stroke_mm) * area_mm2 / 2 * kept / 1000

    def _sweep(self, turns: float) -> None:
        stroke_mm = self._stroke_mm()
        start = 2 * self.phase
        end = start + 2 * turns
        swept_ml = self._half_turn_ml(stroke_mm, end % 1) - self._half_turn_ml(stroke_mm, start % 1)
        if int(end) > int(start):
            swept_ml += (int(end) - int(start)) * self._half_turn_ml(stroke_mm, 1.0)
        self._rest_ml += swept_ml
        whole_ml = int(self._rest_ml)
        self._rest_ml -= whole_ml
        self.volume_l += (self.volume_ml + whole_ml) // 1000
        self.volume_ml = (self.volume_ml + whole_ml) % 1000
        self.phase = end % 2 / 2
        if end >= 2:
            self._count_strokes(int(end / 2))

    def _count_strokes(self, strokes: int) -> None:
        physics = self.physics
        self.strokes += strokes
        if not physics.stroke_sensor_dead:
            self.pulses += strokes
        after = physics.blockage_after_strokes
        blocked = after is not None and self.strokes > after
        self._blocked_strokes = self._blocked_strokes + strokes if blocked else 0

    def _settle_pressure(self, seconds: float) -> None:
        physics = self.physics
        wanted_mpa = physics.pressure_mpa + self._blocked_strokes * physics.blockage_mpa_per_stroke
        if physics.hose_burst:
            wanted_mpa = _OPEN_HOSE_MPA
        share = min(1.0, seconds / _PRESSURE_LAG_S)
        self.line_mpa += (wanted_mpa * self.speed - self.line_mpa) * share
        swing = _PRESSURE_SWING * self.speed * math.sin(2 * math.pi * self.phase)
        self.pressure_mpa = self.line_mpa * (1 + swing)
