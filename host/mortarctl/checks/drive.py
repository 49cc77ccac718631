"""The profile's loads against its ratings, and the flow that the motor carries at each pressure."""

from dataclasses import dataclass

import numpy as np

from mortarctl.checks.motor import hydraulic_kw
from mortarctl.model.flow import FlowModel, piston_area_mm2
from mortarctl.model.limits import limits

_STEPS_MPA = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5)
_MOST_STEPS = 12


@dataclass(frozen=True)
class Load:
    name: str
    unit: str
    #: At the continuous pressure, and at the greatest.
    continuous: float
    greatest: float
    rating: float


@dataclass(frozen=True)
class Duty:
    """The most that the pump gives at a pressure. All None where even its least is too much."""

    pressure_mpa: float
    flow_m3h: float | None
    angle_deg: float | None
    shaft_kw: float | None


class Drive:
    def __init__(self, model: FlowModel) -> None:
        self.model = model
        self.limits = limits(model.profile)
        self._least_m3h, self._most_m3h = map(float, model.flow_theoretical_m3h([180, 0]))
        at_one_mpa_m3h = self.limits.theoretical_flow_m3h(1)
        #: The pressures up to which the motor carries the greatest flow, and the least.
        self.full_flow_mpa = at_one_mpa_m3h / self._most_m3h
        self.least_flow_mpa = at_one_mpa_m3h / self._least_m3h

    def loads(self) -> list[Load]:
        profile, bearable = self.model.profile, self.limits
        steady, most = bearable.continuous_pressure_mpa, bearable.max_pressure_mpa
        return [
            Load(name, unit, steady * per_mpa, most * per_mpa, rating)
            for name, unit, per_mpa, rating in (
                ("piston force", "N", piston_area_mm2(profile), profile.piston.max_force_n),
                (
                    "rod force = overhung load",
                    "N",
                    bearable.rod_force_n(1),
                    profile.gearbox.overhung_n,
                ),
                ("gearbox torque", "N·m", bearable.torque_nm(1), profile.gearbox.torque_nm),
            )
        ]

    def plate_torque_nm(self) -> float:
        """Return the most that pumping turns the plate with, which its clamp must hold."""
        force_n = self.limits.rod_force_n(self.limits.max_pressure_mpa)
        return force_n * self.model.profile.crank.pin_mm / 1000

    def duty(self, pressure_mpa: float) -> Duty:
        if pressure_mpa > self.least_flow_mpa:
            return Duty(pressure_mpa, None, None, None)
        model = self.model
        swept_m3h = self._most_m3h
        if pressure_mpa > self.full_flow_mpa:
            swept_m3h = self.limits.theoretical_flow_m3h(pressure_mpa)
        angles = np.linspace(180, 0, 361)
        swept = model.flow_theoretical_m3h(angles)
        flow_m3h = float(np.interp(swept_m3h, swept, model.flow_m3h(angles)))
        shaft_kw = hydraulic_kw(swept_m3h, pressure_mpa) / model.profile.drive.efficiency
        return Duty(pressure_mpa, flow_m3h, float(model.angle_deg(flow_m3h)), shaft_kw)

    def table(self) -> list[Duty]:
        """Return round pressures up to the greatest, and those at which something changes."""
        top_mpa = self.limits.max_pressure_mpa
        step = next((s for s in _STEPS_MPA if top_mpa / s <= _MOST_STEPS), top_mpa / _MOST_STEPS)
        pressures = {round(step * n, 6) for n in range(1, _MOST_STEPS + 1)}
        pressures |= {self.full_flow_mpa, self.least_flow_mpa}
        pressures |= {self.limits.continuous_pressure_mpa, top_mpa}
        return [self.duty(mpa) for mpa in sorted(pressures) if mpa <= top_mpa]
