"""The virtual pump's physics, from a profile and from a plant file."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from mortarctl.model.flow import FlowModel
from mortarctl.model.limits import limits
from mortarctl.model.profile import Profile
from mortarctl.text import tomlfile

_USUAL_MPA = 0.8
#: A pump too weak for the usual pressure gets this share of what it bears at full flow.
_EASY_LOAD = 0.6


class PlantFile(tomlfile.Section):
    """Only the keys that a file gives are used."""

    version: Literal[1] = 1
    backlash_deg: float | None = Field(default=None, ge=0, le=20)
    efficiency: float | None = Field(default=None, gt=0, le=1)
    dead_stroke_mm: float | None = Field(default=None, ge=0, le=1000)
    leak_per_mpa: float | None = Field(default=None, ge=0, le=1)
    pressure_mpa: float | None = Field(default=None, ge=0, le=100)
    crank_rpm: float | None = Field(default=None, gt=0, le=1000)
    slip_per_mpa: float | None = Field(default=None, ge=0, le=1)
    spin_up_s: float | None = Field(default=None, ge=0.01, le=60)
    coast_down_s: float | None = Field(default=None, ge=0.01, le=120)
    encoder_offset_deg: float | None = Field(default=None, ge=-360, le=360)
    encoder_reversed: bool | None = None
    encoder_error_deg: float | None = Field(default=None, ge=0, le=20)
    encoder_noise_deg: float | None = Field(default=None, ge=0, le=10)
    stepper_reversed: bool | None = None
    jam_at_deg: float | None = Field(default=None, ge=-360, le=360)
    stall_above_deg_s: float | None = Field(default=None, ge=0, le=1000)
    blockage_after_strokes: int | None = Field(default=None, ge=0, le=1_000_000)
    blockage_mpa_per_stroke: float | None = Field(default=None, gt=0, le=10)
    contactor_welded: bool | None = None
    motor_dead: bool | None = None
    stroke_sensor_dead: bool | None = None
    clamp_slip_deg_s: float | None = Field(default=None, ge=-100, le=100)
    encoder_dead: bool | None = None
    magnet_lost: bool | None = None
    bad_reading_share: float | None = Field(default=None, ge=0, le=1)
    hose_burst: bool | None = None
    loop_broken: bool | None = None


def load_plant(path: Path) -> dict[str, object]:
    return tomlfile.load(path, PlantFile).model_dump(exclude_none=True, exclude={"version"})


def as_built(profile: Profile) -> dict[str, object]:
    """Return the physics of a machine that is just as its profile says."""
    bearable = limits(profile)
    full_m3h = float(FlowModel(profile).flow_theoretical_m3h(0))
    full_flow_mpa = min(
        bearable.continuous_pressure_mpa, bearable.theoretical_flow_m3h(1) / full_m3h
    )
    return {
        "eccentric_mm": profile.crank.eccentric_mm,
        "pin_mm": profile.crank.pin_mm,
        "lever_ratio": profile.crank.lever_ratio,
        "diameter_mm": profile.piston.diameter_mm,
        "efficiency": profile.piston.volumetric_efficiency,
        "crank_rpm": profile.drive.crank_rpm,
        "spin_up_s": profile.drive.spin_up_s,
        "coast_down_s": profile.drive.coast_down_s,
        "steps_per_turn": profile.actuator.steps_per_turn,
        "backlash_deg": profile.actuator.backlash_deg,
        "clamp_s": profile.actuator.clamp_s,
        "encoder_counts": profile.encoder.counts,
        "encoder_absolute": profile.encoder.kind == "as5600",
        "full_scale_mpa": profile.pressure.full_scale_mpa,
        "pressure_mpa": min(_USUAL_MPA, _EASY_LOAD * full_flow_mpa),
    }
