"""One bucket test, as it was measured."""

from pydantic import BaseModel, ConfigDict, Field

from mortarctl.errors import InputError
from mortarctl.model.flow import FlowModel, piston_area_mm2
from mortarctl.model.profile import Profile

MAX_BUCKETS = 200
MAX_NOTE = 200
#: From foamed mortar to baryte grout.
DENSITY_KG_M3 = (300, 5000)


class Stored(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Bucket(Stored):
    #: Its line in the file, or its number among guided tests.
    line: int
    angle_deg: float
    #: A timed test has the strokes that the crank makes in its `seconds`.
    strokes: float = Field(gt=0)
    volume_l: float = Field(gt=0)
    seconds: float | None = None
    mass_kg: float | None = None
    density_kg_m3: float | None = None
    pressure_mpa: float | None = None
    crank_rpm: float | None = Field(default=None, gt=0)
    note: str = ""


def swept_l(profile: Profile, angle_deg: float, strokes: float) -> float:
    """Return what the piston sweeps, which is the most that it can deliver."""
    return float(FlowModel(profile).stroke_mm(angle_deg)) * piston_area_mm2(profile) * strokes / 1e6


def weighed_l(mass_kg: float, density_kg_m3: float) -> float:
    least, most = DENSITY_KG_M3
    if not least <= density_kg_m3 <= most:
        raise InputError(
            f"No mortar has a density of {density_kg_m3:g} kg/m³. Give it in kg/m³, from {least} "
            f"to {most}: 2.1 kg/L is 2100."
        )
    return mass_kg / density_kg_m3 * 1000
