"""The crank under a line's load: how it starts, how it coasts, and what turning the plate takes.

With φ the crank's angle from the stroke sensor and α the plate's, the pin stands at
x = e1·cos φ + e2·cos(φ + α) along the rod.
"""

import math

from mortar_fw.virtual.physics import Physics

_TURN = 2 * math.pi
#: A stepper's torque falls as 1 / speed. It is rated at this speed, and has this much more at most.
_RATED_RPM = 300
_SLOW_TORQUE = 1.15
#: However great the load, the motor keeps this share of its unloaded acceleration.
_LEAST_ACCELERATION = 0.2


def lead_turns(physics: Physics, plate_deg: float) -> float:
    """Return how far the piston's dead centre comes before the stroke sensor."""
    plate = math.radians(plate_deg)
    across_mm = physics.pin_mm * math.sin(plate)
    return math.atan2(across_mm, physics.eccentric_mm + physics.pin_mm * math.cos(plate)) / _TURN


def piston_n(physics: Physics, mpa: float) -> float:
    """Return the force against the piston, which delivers half its volume each way."""
    return mpa * math.pi * physics.diameter_mm**2 / 8 + physics.seal_n


def acceleration(physics: Physics, mpa: float, stroke_mm: float) -> float:
    """Return the share of its full speed that the driven crank gains in a second."""
    load_nm = piston_n(physics, mpa) * stroke_mm / 1000 / math.pi
    return max(_LEAST_ACCELERATION, 1 - load_nm / physics.start_nm) / physics.spin_up_s


def braking_j(physics: Physics, mpa: float, stroke_mm: float, start: float, turns: float) -> float:
    """Return the work of some turns of the crank, from `start` turns past a dead centre."""
    strokes = _piston_strokes(start + turns) - _piston_strokes(start)
    return physics.drag_nm * _TURN * turns + piston_n(physics, mpa) * strokes * stroke_mm / 1000


def plate_load(physics: Physics, mpa: float, phase: float, plate_deg: float) -> tuple[float, float]:
    """Return the torque that turns the plate, and the crank's drift for each degree of it."""
    crank = _TURN * phase
    by_plate_m = -physics.pin_mm * math.sin(crank + math.radians(plate_deg)) / 1000
    by_crank_m = by_plate_m - physics.eccentric_mm * math.sin(crank) / 1000
    rod_n = (mpa * math.pi * physics.diameter_mm**2 / 4 + physics.seal_n) * physics.lever_ratio
    drift = 0.0
    if physics.drag_nm < rod_n * abs(by_crank_m):
        rod_n = physics.drag_nm / abs(by_crank_m)
        drift = -by_plate_m / by_crank_m
    return rod_n * abs(by_plate_m) + physics.friction_nm, drift


def actuator_nm(physics: Physics, plate_deg_s: float) -> float:
    rpm = plate_deg_s / 6 * physics.worm_ratio
    share = _RATED_RPM / max(rpm, _RATED_RPM / _SLOW_TORQUE)
    return physics.motor_nm * share * physics.worm_ratio * physics.worm_efficiency


def _piston_strokes(turns: float) -> float:
    halves = math.floor(2 * turns)
    return halves + (1 - math.cos(math.pi * (2 * turns - halves))) / 2
