"""What the machine will bear, from the profile, and the settings that tell the firmware."""

import math
from dataclasses import dataclass

from mortar_core.settings import Settings
from mortarctl.errors import InputError
from mortarctl.model import geometry_id, piston_area_mm2
from mortarctl.profile import Profile


@dataclass(frozen=True)
class Limits:
    #: No stroke's peak may pass this.
    max_pressure_mpa: float
    #: A stroke's mean may pass this only briefly.
    continuous_pressure_mpa: float
    #: The most that theoretical flow × pressure may be.
    hydraulic_w: float

    def theoretical_flow_m3h(self, pressure_mpa: float) -> float:
        """Return the theoretical flow that the motor can carry at a pressure."""
        return self.hydraulic_w / (pressure_mpa * 1e6) * 3600


def limits(profile: Profile) -> Limits:
    crank, gearbox = profile.crank, profile.gearbox
    area_mm2 = piston_area_mm2(profile)
    longest_radius_m = (crank.eccentric_mm + crank.pin_mm) / 1000
    # The connecting rod carries the piston's force through the lever, straight to the gearbox.
    rated_rod_n = min(gearbox.overhung_n, gearbox.torque_nm / longest_radius_m)
    rated_mpa = rated_rod_n / crank.lever_ratio / area_mm2
    max_mpa = min(
        profile.piston.max_force_n / area_mm2, rated_mpa * (1 + gearbox.overload_percent / 100)
    )
    if profile.pressure.fitted:
        # A limit that the transmitter can't reach would never trip.
        max_mpa = min(max_mpa, profile.pressure.full_scale_mpa)
    hydraulic_w = profile.drive.motor_kw * 1000 * profile.drive.efficiency
    return Limits(max_mpa, min(rated_mpa, max_mpa), hydraulic_w)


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
    return settings
