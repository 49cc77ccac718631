"""What the machine will bear, from the profile, and the settings that tell the firmware."""

import math
from dataclasses import dataclass

from mortar_core.settings import Settings
from mortarctl.errors import InputError
from mortarctl.model.flow import geometry_id, piston_area_mm2
from mortarctl.model.profile import Profile


@dataclass(frozen=True)
class Limits:
    #: No stroke's peak may pass this.
    max_pressure_mpa: float
    #: A stroke's mean may pass this only briefly.
    continuous_pressure_mpa: float
    #: The most that theoretical flow × pressure may be.
    hydraulic_w: float
    #: The part that sets the greatest pressure.
    weakest: str
    #: The connecting rod carries the piston's force through the lever, straight to the gearbox.
    rod_n_per_mpa: float
    longest_radius_m: float

    def rod_force_n(self, pressure_mpa: float) -> float:
        """Return the load on the connecting rod, the crank's bearing and the gearbox's shaft."""
        return self.rod_n_per_mpa * pressure_mpa

    def torque_nm(self, pressure_mpa: float) -> float:
        """Return the greatest torque on the crank, which is at the longest stroke."""
        return self.rod_force_n(pressure_mpa) * self.longest_radius_m

    def theoretical_flow_m3h(self, pressure_mpa: float) -> float:
        """Return the theoretical flow that the motor can carry at a pressure."""
        return self.hydraulic_w / (pressure_mpa * 1e6) * 3600


def limits(profile: Profile) -> Limits:
    crank, gearbox = profile.crank, profile.gearbox
    area_mm2 = piston_area_mm2(profile)
    longest_radius_m = (crank.eccentric_mm + crank.pin_mm) / 1000
    rod_n_per_mpa = area_mm2 * crank.lever_ratio
    rated_mpa = {
        "gearbox overhung load": gearbox.overhung_n / rod_n_per_mpa,
        "gearbox torque": gearbox.torque_nm / longest_radius_m / rod_n_per_mpa,
    }
    most_mpa = {part: mpa * (1 + gearbox.overload_percent / 100) for part, mpa in rated_mpa.items()}
    most_mpa["piston force"] = profile.piston.max_force_n / area_mm2
    if profile.pressure.fitted:
        # A limit that the transmitter can't reach would never trip.
        most_mpa["transmitter's range"] = profile.pressure.full_scale_mpa
    weakest = min(most_mpa, key=most_mpa.__getitem__)
    return Limits(
        max_pressure_mpa=most_mpa[weakest],
        continuous_pressure_mpa=min(most_mpa[weakest], *rated_mpa.values()),
        hydraulic_w=profile.drive.motor_kw * 1000 * profile.drive.efficiency,
        weakest=weakest,
        rod_n_per_mpa=rod_n_per_mpa,
        longest_radius_m=longest_radius_m,
    )


def board_settings(profile: Profile) -> Settings:
    actuator, drive, pressure = profile.actuator, profile.drive, profile.pressure
    bearable = limits(profile)
    least_kpa, most_kpa = Settings.RANGES["steady_kpa"]
    if bearable.continuous_pressure_mpa * 1000 < least_kpa:
        raise InputError(
            f"This pump bears only {bearable.continuous_pressure_mpa:.2g} MPa. Check the profile's "
            "piston.diameter_mm, piston.max_force_n and [gearbox]."
        )
    settings = Settings()
    settings.geometry = geometry_id(profile)
    settings.remote = int(profile.panel.remote_control)
    settings.steps_per_turn = actuator.steps_per_turn
    settings.speed_mdeg_s = round(actuator.speed_deg_s * 1000)
    settings.accel_mdeg_s2 = round(actuator.accel_deg_s2 * 1000)
    settings.backlash_mdeg = round(actuator.backlash_deg * 1000)
    settings.clamp_ms = round(actuator.clamp_s * 1000)
    settings.count_mdeg = math.ceil(360_000 / profile.encoder.counts)
    settings.slip_mdeg = round(actuator.slip_deg * 1000)
    settings.spin_up_ms = round(drive.spin_up_s * 1000)
    settings.coast_ms = round(drive.coast_down_s * 1000)
    settings.worst_coast_ms = round(drive.worst_coast_down_s * 1000)
    settings.speed_percent = drive.speed_tolerance_percent
    settings.full_scale_kpa = round(pressure.full_scale_mpa * 1000) if pressure.fitted else 0
    settings.trip_kpa = min(most_kpa, round(bearable.max_pressure_mpa * 1000))
    settings.steady_kpa = min(most_kpa, round(bearable.continuous_pressure_mpa * 1000))
    settings.overload_ms = round(pressure.overload_s * 1000)
    settings.built_kpa = round(pressure.built_mpa * 1000)
    settings.hydraulic_w = round(bearable.hydraulic_w)
    settings.resume_ms = round(pressure.resume_s * 1000)
    settings.standing_s = round(profile.panel.standing_min * 60)
    settings.actuator = int(actuator.fitted)
    settings.nozzle = int(profile.nozzle.fitted)
    settings.idle_s = round(profile.nozzle.idle_min * 60)
    settings.hopper = int(profile.hopper.fitted)
    settings.horn = int(profile.horn.fitted)
    settings.clock = int(profile.clock.fitted)
    settings.bus_unit = profile.modbus.unit
    settings.bus_silence_ms = round(profile.modbus.timeout_s * 1000)
    return settings
