"""Sets a new fit against the mix's earlier ones, to show worn valves or a worn piston."""

import math
from collections.abc import Sequence

import numpy as np

from mortarctl.calibration.bucket import Bucket
from mortarctl.calibration.fit import Fit
from mortarctl.calibration.history import Calibration, History
from mortarctl.model.profile import Profile

_FAR = 0.05


def changes(
    profile: Profile, history: History, buckets: Sequence[Bucket], fit: Fit, simulated: bool
) -> list[str]:
    """Compare with the calibration in use. Slow wear shows only against the first."""
    last = history.current
    if not last.fits(profile):
        return [
            f'The calibration of "{history.name}" until now was for {last.difference(profile)}.'
        ]
    alike = [
        each for each in history.calibrations if each.fits(profile) and each.simulated == simulated
    ]
    if last not in alike:
        return []
    for earlier in (last, alike[0]):
        angle_deg, change = _greatest_change(profile, earlier, buckets, fit)
        far = abs(change) >= max(_FAR, math.hypot(fit.uncertainty, earlier.fit.uncertainty))
        if far and (change < 0 or earlier is last):
            worn = change < 0
            cause = "the valves or the piston are worn" if worn else "one of the two is mismeasured"
            return [
                f"At {angle_deg:g}° a stroke gives {abs(100 * change):.0f} % "
                f"{'less' if worn else 'more'} than in calibration {earlier.number} of "
                f"{earlier.date:%Y-%m-%d}. If the mortar, the hose and the pump's parts are the "
                f"same, {cause}."
            ]
    return []


def _greatest_change(
    profile: Profile, earlier: Calibration, buckets: Sequence[Bucket], fit: Fit
) -> tuple[float, float]:
    # A fit of the efficiency alone holds only where it was tested.
    angles = [
        bucket.angle_deg
        for each, tested in ((fit, buckets), (earlier.fit, earlier.buckets))
        if each.dead_stroke_sd_mm is None
        for bucket, kept in zip(tested, each.kept(tested), strict=True)
        if kept
    ] or [0, 180, *[100] * bool(fit.bend or earlier.fit.bend)]
    # A curve with no loss holds only at its own pressure, so both are taken there.
    at_mpa = (fit if earlier.fit.loss_per_mpa else earlier.fit).pressure_mpa
    # A stroke's volume, so that a slower motor isn't taken for wear.
    now, before = (
        model.stroke_l(angles, at_mpa)
        for model in (fit.model(profile, ""), earlier.fit.model(profile, ""))
    )
    shares = now / before - 1
    worst = int(np.abs(shares).argmax())
    return angles[worst], float(shares[worst])
