"""One bucket test, as it was measured."""

import math

from pydantic import BaseModel, ConfigDict, Field

from mortar_core.protocol import MAX_BATCH_STROKES
from mortarctl.errors import InputError
from mortarctl.model.flow import FlowModel, piston_area_mm2
from mortarctl.model.profile import Profile

MAX_BUCKETS = 200
MAX_NOTE = 200
#: From foamed mortar to baryte grout.
DENSITY_KG_M3 = (300, 5000)
LEAST_STROKES = 10
#: Even a pump that lost nothing would leave this much of the bucket unfilled.
_HEADROOM = 0.05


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
    #: Its note says so. It is shown against the curve, and never part of it.
    spilt: bool = Field(default=False, exclude=True)


def swept_l(profile: Profile, angle_deg: float, strokes: float) -> float:
    """Return what the piston sweeps, which is the most that it can deliver."""
    return float(FlowModel(profile).stroke_mm(angle_deg)) * piston_area_mm2(profile) * strokes / 1e6


def strokes_to_fill(profile: Profile, angle_deg: float, bucket_l: float) -> int:
    """Return the most strokes that can't make a bucket overflow."""
    least_l = swept_l(profile, 0, LEAST_STROKES) / (1 - _HEADROOM)
    if not least_l <= bucket_l < math.inf:
        raise InputError(
            f"A bucket of {bucket_l:g} L holds fewer than {LEAST_STROKES} strokes of this "
            f"pump. Use one of at least {math.ceil(least_l)} L."
        )
    return min(int(bucket_l * (1 - _HEADROOM) / swept_l(profile, angle_deg, 1)), MAX_BATCH_STROKES)


def weighed_l(mass_kg: float, density_kg_m3: float) -> float:
    least, most = DENSITY_KG_M3
    if not least <= density_kg_m3 <= most:
        raise InputError(
            f"No mortar has a density of {density_kg_m3:g} kg/m³. Give it in kg/m³, from {least} "
            f"to {most}: 2.1 kg/L is 2100."
        )
    return mass_kg / density_kg_m3 * 1000
