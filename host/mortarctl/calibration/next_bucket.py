"""Which bucket the guided tests should pump next, and why."""

from collections.abc import Sequence

from mortarctl.calibration.bucket import Bucket
from mortarctl.calibration.fit import Fit
from mortarctl.model.flow import FlowModel

#: As shares of the range of flow. The ends fix a straight curve, and the middle shows a bend.
_FIRST = (1, 0.5, 0, 0, 0.5, 1)
#: At a high pressure the motor can't carry long strokes.
_AT_SECOND_PRESSURE = (0.5, 0, 0, 0.5)
PLANNED = len(_FIRST)
FOR_PRESSURE = len(_AT_SECOND_PRESSURE)
MOST_ASKED = 9
_WIDEST_BAND = 0.011


def planned_angle_deg(model: FlowModel, place: int, least_deg: float, second: bool) -> float:
    """Return the angle of a series' bucket, counted from 0."""
    if second:
        return max(least_deg, model.round_angle_deg(_AT_SECOND_PRESSURE[place % FOR_PRESSURE]))
    return model.round_angle_deg(_FIRST[place], least_deg)


def doubt(buckets: Sequence[Bucket], fit: Fit, least_deg: float) -> str | None:
    """Return why one more bucket, at `fit.widest`, is worth its time."""
    angle_deg, band = fit.widest(least_deg)
    if len(buckets) >= MOST_ASKED or fit.dead_stroke_sd_mm is None:
        return None
    if fit.bend:
        return f"The curve bends. A bucket at {angle_deg:g}° will tell its shape."
    if band > _WIDEST_BAND:
        return f"Near {angle_deg:g}° the curve may be {100 * band:.1f} % out. A bucket will tell."
    return None
