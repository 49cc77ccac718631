"""The machine behind the virtual board: plate, crank, piston and line.

It shares no formula with the table code. It finds the pin from coordinates and sums what the
piston sweeps, so a test against it checks the tables as well as the firmware.
"""

import math

from mortar_fw.virtual.physics import Physics

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mortar_fw.virtual.site import Site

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
        self.hopper_l: float | None = None  # None: kept full
        self.emptied = False  # the hose has just been washed out and drained
        # The machine's state.
        self.plate_deg = 0.0
        self.slack_deg = 0.0  # how far the worm can turn down before the plate follows
        self.phase = 0.3  # of a crank turn, from the stroke sensor
        self.speed = 0.0  # as a share of full speed
        self.line_mpa = 0.0
        self.pressure_mpa = 0.0
        #: What a hose held when it was last there, and holds again when it is back.
        self.held_mpa = 0.0
        self._site: Site | None = None
        self._pumped_ml = 0.0  # in this step
        self._flow_l_s = 0.0  # at full speed, as of the last stroke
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
        stroke_mm = self._stroke_mm()
        per_turn_ml = 2 * self._travel_mm(stroke_mm, 1.0) * self._ml_per_mm(stroke_mm)
        return per_turn_ml * self._turns_per_s() * 3600 / 1e6

    def advance(self, seconds: float) -> None:
        if self.physics.hose_m or self._site:
            self._fit_hose()
        if self.pending_steps:
            self._turn_plate(self.pending_steps, seconds)
            self.pending_steps = 0
        if self.clamp_released or self._clamp_open > 0:
            travel = seconds / self.physics.clamp_s + 1e-4 if self.physics.clamp_s else 1.0
            travel = travel if self.clamp_released else -travel
            self._clamp_open = max(0.0, min(1.0, self._clamp_open + travel))
        self._turn_crank(seconds)
        if self._site:
            self._press_hose(self._site, seconds)
        else:
            self._settle_pressure(seconds)

    def _fit_hose(self) -> None:
        if not self.physics.hose_m:
            self._site = None
        elif not self._site:
            from mortar_fw.virtual.site import Site

            self._site = Site(self.physics, self.held_mpa)
        if self._site and self.emptied:
            self.emptied = False
            self._site.hose.empty()

    def _draws_air(self) -> bool:
        return bool(self.physics.air) or (self.hopper_l is not None and self.hopper_l <= 0)

    def _turn_plate(self, steps: int, seconds: float) -> None:
        physics = self.physics
        if self.speed > 0:
            self.steps_while_turning += abs(steps)
        travel_deg = steps * 360 / physics.steps_per_turn
        if physics.stepper_reversed:
            travel_deg = -travel_deg
        too_fast = physics.stall_above_deg_s
        stalled = too_fast is not None and abs(travel_deg) > too_fast * seconds
        if stalled or physics.stepper_dead or self.emergency_stop or self._clamp_open < 1:
            return
        deg_s = abs(travel_deg) / seconds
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
        if self._site and travel_deg:
            drift = self._site.drift(self.phase, self.plate_deg, travel_deg, deg_s)
            if drift is None:
                return
            if not 0 <= self.phase + drift < 1 and not physics.stroke_sensor_dead:
                self.pulses += 1
            self.phase = (self.phase + drift) % 1
        self.plate_deg = (self.plate_deg + travel_deg + 90) % 360 - 90

    def _turn_crank(self, seconds: float) -> None:
        physics = self.physics
        self._welded = bool(physics.contactor_welded) and (self._welded or self.permit)
        driven = (self.permit or self._welded) and not (self.emergency_stop or physics.motor_dead)
        before = self.speed
        self._pumped_ml = 0.0
        if not (driven or before > 0):
            return
        self.plate_deg += physics.clamp_slip_deg_s * seconds
        site = self._site
        stroke_mm = self._stroke_mm()
        turns = self._turns_per_s() * seconds
        piston_phase = self.phase + site.lead(self.plate_deg) if site else self.phase
        load_mpa = 0.0 if self._draws_air() else self.line_mpa
        if site and not driven:
            self.speed, turns = site.coast(
                before, before * turns, load_mpa, stroke_mm, piston_phase
            )
        else:
            if not driven:
                self.speed = max(0.0, before - seconds / physics.coast_down_s)
            elif not site:
                self.speed = min(1.0, before + seconds / physics.spin_up_s)
            elif before < 1:
                self.speed = site.speed_up(before, seconds, load_mpa, stroke_mm)
            turns *= (before + self.speed) / 2
        if not self._draws_air():
            self._sweep(stroke_mm, 2 * piston_phase, 2 * (piston_phase + turns))
        end = self.phase + turns
        self.phase = end % 1
        if end >= 1:
            self._count_strokes(int(end))

    def _turns_per_s(self) -> float:
        return self.physics.crank_rpm / 60 * max(0.0, 1 - self.physics.slip_per_mpa * self.line_mpa)

    def _stroke_mm(self) -> float:
        physics = self.physics
        plate = math.radians(self.plate_deg)
        x_mm = physics.eccentric_mm + physics.pin_mm * math.cos(plate)
        y_mm = physics.pin_mm * math.sin(plate)
        return 2 * math.sqrt(x_mm * x_mm + y_mm * y_mm) * physics.lever_ratio

    def _travel_mm(self, stroke_mm: float, share: float) -> float:
        """Return the travel with the valves closed, in the first `share` of a half turn."""
        travel_mm = stroke_mm * (1 - math.cos(math.pi * share)) / 2
        return max(0.0, travel_mm - self.physics.dead_stroke_mm)

    def _ml_per_mm(self, stroke_mm: float) -> float:
        """A differential piston delivers half its volume each way."""
        physics = self.physics
        kept = physics.efficiency * max(0.0, 1 - physics.leak_per_mpa * self.line_mpa)
        if physics.poor_filling:
            span_mm = 2 * min(physics.eccentric_mm, physics.pin_mm)
            shortest_mm = abs(physics.pin_mm - physics.eccentric_mm)
            length = (stroke_mm / 2 / physics.lever_ratio - shortest_mm) / span_mm
            kept *= 1 - physics.poor_filling * length * length
        return math.pi * physics.diameter_mm**2 / 8 * kept / 1000

    def _sweep(self, stroke_mm: float, start: float, end: float) -> None:
        """Deliver what lies between two places, in half turns from a dead centre."""
        swept_mm = self._travel_mm(stroke_mm, end % 1) - self._travel_mm(stroke_mm, start % 1)
        if int(end) > int(start):
            swept_mm += (int(end) - int(start)) * self._travel_mm(stroke_mm, 1.0)
        self._pumped_ml = swept_mm * self._ml_per_mm(stroke_mm)
        if self.hopper_l is not None:
            self.hopper_l -= self._pumped_ml / 1000
        self._rest_ml += self._pumped_ml
        whole_ml = int(self._rest_ml)
        self._rest_ml -= whole_ml
        self.volume_l += (self.volume_ml + whole_ml) // 1000
        self.volume_ml = (self.volume_ml + whole_ml) % 1000

    def _count_strokes(self, strokes: int) -> None:
        physics = self.physics
        self.strokes += strokes
        if not physics.stroke_sensor_dead:
            self.pulses += strokes
        after = physics.blockage_after_strokes
        blocked = after is not None and self.strokes > after
        self._blocked_strokes = self._blocked_strokes + strokes if blocked else 0
        if self._site:
            self._site.hose.next_stroke()
            self._flow_l_s = self.flow_m3h() / 3.6

    def _press_hose(self, site: "Site", seconds: float) -> None:
        plug_mpa = self._blocked_strokes * self.physics.blockage_mpa_per_stroke
        site.hose.advance(seconds, self._pumped_ml / 1000, plug_mpa)
        self.pressure_mpa = self.line_mpa = self.held_mpa = site.hose.mpa
        if not self.speed:
            self._flow_l_s = 0.0
        elif not self._draws_air():
            self._flow_l_s = self._flow_l_s or self.flow_m3h() / 3.6
            piston_phase = self.phase + site.lead(self.plate_deg)
            self.pressure_mpa = site.pressure_mpa(self._flow_l_s * self.speed, piston_phase)

    def _settle_pressure(self, seconds: float) -> None:
        physics = self.physics
        wanted_mpa = physics.pressure_mpa + self._blocked_strokes * physics.blockage_mpa_per_stroke
        if physics.hose_burst or physics.dump_valve or self._draws_air():
            wanted_mpa = _OPEN_HOSE_MPA
        share = min(1.0, seconds / _PRESSURE_LAG_S)
        self.line_mpa += (wanted_mpa * self.speed - self.line_mpa) * share
        swing = _PRESSURE_SWING * self.speed * math.sin(2 * math.pi * self.phase)
        self.pressure_mpa = self.line_mpa * (1 + swing)
