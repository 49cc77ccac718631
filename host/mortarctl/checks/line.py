"""A line's pressure, by Buckingham and Reiner, and what it asks of the motor and the actuator."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from mortarctl.checks.drive import Drive
from mortarctl.errors import InputError
from mortarctl.model.flow import piston_area_mm2
from mortarctl.model.profile import Actuator, Profile

GRAVITY = 9.81
#: Assumed: the seal's friction on the piston, the drag of a crank turned backwards, and the
#: friction of the plate itself.
SEAL_N = 200
DRAG_NM = 8
FRICTION_NM = 5
#: An actuator is named with this much torque in hand, for those assumptions' sake.
MARGIN = 1.15
_RATED_RPM = 300
#: Usual frames, with a torque at the rated speed, and a worm's ratio. In order of torque.
_ACTUATORS = (
    ("NEMA 23", 1.2, 40),
    ("NEMA 23", 2.0, 40),
    ("NEMA 34", 3.0, 40),
    ("NEMA 34", 4.5, 40),
    ("NEMA 34", 4.5, 60),
    ("NEMA 34", 6.0, 60),
    ("NEMA 34", 8.0, 60),
)


@dataclass(frozen=True, kw_only=True)
class Line:
    hose_m: float
    hose_mm: float = 50
    rise_m: float = 0
    yield_pa: float = 100
    viscosity_pa_s: float = 2
    density_kg_m3: float = 2050

    def held_mpa(self) -> float:
        return self._mpa(self.yield_pa)

    def pressure_mpa(self, flow_m3h: float) -> float:
        stress_pa = self.viscosity_pa_s * self._shear_rate(flow_m3h)
        most_pa = stress_pa + 4 * self.yield_pa / 3
        wall_pa = _root(
            lambda pa: _driving_pa(pa, self.yield_pa) - stress_pa, self.yield_pa, most_pa
        )
        return self._mpa(wall_pa)

    def fitted(self, readings: list[tuple[float, float]]) -> "Line":
        """Return this line with the mortar that gives two pressures, each a flow and its MPa."""
        (low_m3h, low_mpa), (high_m3h, high_mpa) = sorted(readings)
        if high_m3h < 1.2 * low_m3h:
            raise InputError(
                "The two flows are too close to tell the yield stress from the viscosity. "
                "Read the pressure at the least flow and at the greatest."
            )
        per_pa = self._mpa(1) - self._mpa(0)
        low_pa, high_pa = ((mpa - self._head_mpa()) / per_pa for mpa in (low_mpa, high_mpa))
        ratio = high_m3h / low_m3h
        if not 0 < low_pa < high_pa <= low_pa * ratio:
            raise InputError(
                "No mortar gives those two pressures on this line: past the rise's "
                f"{self._head_mpa():.2f} MPa, the pressure must grow with the flow, but less than "
                "in proportion. Check the hose and the rise, and read both again once steady."
            )
        yield_pa = _root(
            lambda pa: _driving_pa(high_pa, pa) - ratio * _driving_pa(low_pa, pa), 0, low_pa
        )
        viscosity = _driving_pa(high_pa, yield_pa) / self._shear_rate(high_m3h)
        return replace(self, yield_pa=yield_pa, viscosity_pa_s=viscosity)

    def _shear_rate(self, flow_m3h: float) -> float:
        return 32 * flow_m3h / 3600 / (math.pi * (self.hose_mm / 1000) ** 3)

    def _head_mpa(self) -> float:
        return self.density_kg_m3 * GRAVITY * self.rise_m / 1e6

    def _mpa(self, wall_pa: float) -> float:
        return 4 * wall_pa * self.hose_m / self.hose_mm / 1000 + self._head_mpa()


@dataclass(frozen=True)
class NamedActuator:
    frame: str
    motor_nm: float
    worm_ratio: float
    speed_deg_s: float
    torque_nm: float


def most_flow_m3h(line: Line, drive: Drive) -> float | None:
    """Return the most that the motor and the gearbox carry for good; None if not even the least."""
    model = drive.model

    def excess(flow_m3h: float) -> float:
        mpa = line.pressure_mpa(flow_m3h)
        swept_m3h = float(model.flow_theoretical_m3h(model.angle_deg(flow_m3h)))
        most_mpa = drive.limits.theoretical_flow_m3h(1) / swept_m3h
        return mpa - min(most_mpa, drive.limits.continuous_pressure_mpa)

    return None if excess(model.min_m3h) > 0 else _root(excess, model.min_m3h, model.max_m3h)


def plate_torque_nm(profile: Profile, mpa: float) -> float:
    """Return the most that turning the plate takes against a pressure, wherever the crank stands.

    Away from a dead centre the crank gives way. The worst place is where the piston just does.
    """
    crank = profile.crank
    rod_n = (max(0, mpa) * piston_area_mm2(profile) + SEAL_N) * crank.lever_ratio
    arm_m = min(crank.pin_mm / 1000, crank.eccentric_mm / 1000 + DRAG_NM / rod_n)
    return rod_n * arm_m + FRICTION_NM


def actuator_nm(actuator: Actuator) -> float:
    return actuator.motor_nm * actuator.worm_ratio * actuator.worm_efficiency


def name_actuator(profile: Profile, mpa: float) -> NamedActuator | None:
    """Return the smallest usual actuator that turns the plate against a pressure."""
    for frame, motor_nm, ratio in _ACTUATORS:
        torque_nm = motor_nm * ratio * profile.actuator.worm_efficiency
        if torque_nm >= MARGIN * plate_torque_nm(profile, mpa):
            return NamedActuator(frame, motor_nm, ratio, 6 * _RATED_RPM / ratio, torque_nm)
    return None


def _driving_pa(wall_pa: float, yield_pa: float) -> float:
    """Return viscosity × 8v/D, at a stress on the wall."""
    share = yield_pa / wall_pa if wall_pa else 1
    return wall_pa * (1 - 4 * share / 3 + share**4 / 3)


def _root(rising: Callable[[float], float], low: float, high: float) -> float:
    """Return where a rising function passes zero, or the end that it comes nearest to that."""
    for _ in range(45):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < 0 else (low, middle)
    return (low + high) / 2
