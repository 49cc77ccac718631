"""The virtual pump's physics, from a profile and from a plant file."""

from pathlib import Path
from typing import Literal

from pydantic import Field, field_validator

from mortarctl.errors import InputError
from mortarctl.model.flow import FlowModel
from mortarctl.model.limits import limits
from mortarctl.model.profile import Profile
from mortarctl.sim.sites import SITES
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
    poor_filling: float | None = Field(default=None, ge=0, le=0.5)
    transmitter_offset_mpa: float | None = Field(default=None, ge=-1, le=1)
    transmitter_frozen: bool | None = None
    stepper_dead: bool | None = None
    air: bool | None = None
    hopper_l: float | None = Field(default=None, ge=0, le=1e6)
    nozzle: bool | None = None
    hopper_low: bool | None = None
    seed: int | None = Field(default=None, ge=1, le=1_000_000)

    site: str | None = None
    hose_m: float | None = Field(default=None, ge=0.1, le=1000)
    hose_mm: float | None = Field(default=None, ge=10, le=300)
    rise_m: float | None = Field(default=None, ge=-100, le=300)
    yield_pa: float | None = Field(default=None, ge=0, le=10_000)
    viscosity_pa_s: float | None = Field(default=None, ge=0.001, le=1000)
    density_kg_m3: float | None = Field(default=None, ge=300, le=5000)
    swell_per_mpa: float | None = Field(default=None, ge=0.001, le=0.5)
    wander: float | None = Field(default=None, ge=0, le=0.2)
    noise_mpa: float | None = Field(default=None, ge=0, le=0.5)
    breakaway: float | None = Field(default=None, ge=0, le=10)
    air_vessel: bool | None = None
    relief_mpa: float | None = Field(default=None, gt=0, le=100)
    rotor_j: float | None = Field(default=None, ge=1, le=100_000)
    start_nm: float | None = Field(default=None, ge=1, le=1e6)
    drag_nm: float | None = Field(default=None, ge=0.1, le=10_000)
    seal_n: float | None = Field(default=None, ge=0, le=100_000)
    friction_nm: float | None = Field(default=None, ge=0, le=10_000)
    motor_nm: float | None = Field(default=None, ge=0.01, le=1000)
    hose_empty: bool | None = None
    dump_valve: bool | None = None
    plug: bool | None = None
    plug_at_m: float | None = Field(default=None, ge=0, le=1000)
    burst_at_m: float | None = Field(default=None, ge=0, le=1000)

    @field_validator("site")
    @classmethod
    def _is_known(cls, site: str) -> str:
        if site.lower() not in SITES:
            raise ValueError(f"there is no such site. Choose one of {', '.join(SITES)}.")
        return site.lower()


def load_plant(path: Path) -> dict[str, object]:
    """Return the keys of a plant file, or of the site of that name."""
    if not path.is_file():
        if str(path).lower() in SITES:
            return dict(SITES[str(path).lower()])
        if not (path.suffix or path.exists()):
            raise InputError(
                f'"{path}" is neither a plant file nor a site. Give a file, or one of '
                f"{', '.join(SITES)}."
            )
    keys = tomlfile.load(path, PlantFile).model_dump(exclude_none=True, exclude={"version"})
    return {**SITES.get(keys.pop("site", ""), {}), **keys}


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
        "motor_nm": profile.actuator.motor_nm,
        "worm_ratio": profile.actuator.worm_ratio,
        "worm_efficiency": profile.actuator.worm_efficiency,
    }
