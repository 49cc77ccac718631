"""Fits volume a stroke = efficiency × piston area × (stroke − dead stroke) to bucket tests.

Divided by what the piston sweeps, that is a straight line:

    delivered share = efficiency − efficiency × dead stroke / stroke − leak × (pressure − reference)
"""

import statistics
from collections.abc import Sequence

import numpy as np
from pydantic import Field

from mortarctl.calibration.bucket import Bucket, Stored
from mortarctl.calibration.outliers import Mask, Solution, consistent, solve
from mortarctl.model.flow import Floats, FlowModel, Mix, piston_area_mm2
from mortarctl.model.profile import Profile

#: Strokes that differ by less than this share can't tell a dead stroke from efficiency.
_LEAST_SPAN = 0.15
_LEAST_SPAN_MPA = 0.2
#: In standard deviations: how far past a physical bound scatter may put a term,
_CHANCE = 2.5
#: and how clear the pressure term must be.
_SUPPORTED = 4
#: Standard deviations that hold the whole curve 19 times in 20. Two would hold one point of it.
_CONFIDENT = 2.45
_BAND_ANGLES = np.linspace(0, 180, 19)


class Fit(Stored):
    efficiency: float
    efficiency_sd: float
    dead_stroke_mm: float
    #: None if the buckets span too little of the range to show a dead stroke.
    dead_stroke_sd_mm: float | None
    #: The share of the swept volume lost for each MPa; None unless the buckets show it.
    leak_per_mpa: float | None
    #: Where the curve holds: the buckets' mean, unless it was corrected to another.
    pressure_mpa: float | None
    crank_rpm: float | None = Field(gt=0)
    #: Of the kept buckets about the curve, as a share; None with no bucket to spare.
    scatter: float | None
    #: The flow's 95 % confidence band, as a share of it, at even steps from 0° to 180°.
    band: tuple[float, ...] = Field(min_length=2)
    #: For every bucket, the share by which it lies above the curve.
    residuals: tuple[float, ...]
    #: The lines of the buckets that were left out.
    outliers: tuple[int, ...]

    @property
    def uncertainty(self) -> float:
        return max(self.band)

    def model(self, profile: Profile, name: str) -> FlowModel:
        crank_rpm = self.crank_rpm or profile.drive.crank_rpm
        return FlowModel(profile, Mix(name, self.efficiency, crank_rpm, self.dead_stroke_mm))


def delivered_shares(profile: Profile, buckets: Sequence[Bucket]) -> Floats:
    """Return each bucket as a share of what the piston swept for it."""
    strokes_mm = FlowModel(profile).stroke_mm([bucket.angle_deg for bucket in buckets])
    each_mm3 = np.array([bucket.volume_l * 1e6 / bucket.strokes for bucket in buckets])
    return np.asarray(each_mm3 / piston_area_mm2(profile) / strokes_mm)


def fit_buckets(profile: Profile, buckets: Sequence[Bucket], at_mpa: float | None = None) -> Fit:
    """Return the best curve, possible or not. `verdict.judge` says which.

    If the buckets support a pressure term, the curve is for `at_mpa`, or else for their mean.
    """
    model = FlowModel(profile)
    strokes_mm = model.stroke_mm([bucket.angle_deg for bucket in buckets])
    shares = delivered_shares(profile, buckets)
    design, kept = _choose(strokes_mm, [bucket.pressure_mpa for bucket in buckets], shares)
    used = [bucket for bucket, keep in zip(buckets, kept, strict=True) if keep]
    sloped = design.shape[1] > 1
    leaking = design.shape[1] > 2
    pressure_mpa = _mean([bucket.pressure_mpa for bucket in used])
    if leaking and pressure_mpa is not None:
        shift_mpa = 0 if at_mpa is None else at_mpa - pressure_mpa
        design[:, 2] += shift_mpa - design[kept, 2].mean()
        pressure_mpa += shift_mpa
    free = solve(design[kept], shares[kept])
    terms = _bounded(free) if sloped else free.terms
    efficiency = float(terms[0]) or 1e-12
    dead_stroke_mm = float(terms[1]) / efficiency if sloped else 0.0

    along = np.zeros((len(_BAND_ANGLES), design.shape[1]))
    along[:, 0] = 1
    dead_stroke_sd_mm = None
    if sloped:
        along[:, 1] = -1 / model.stroke_mm(_BAND_ANGLES)
        gradient = np.array([[-dead_stroke_mm, 1, 0][: len(terms)]]) / efficiency
        dead_stroke_sd_mm = float(free.sd(gradient)[0])
    return Fit(
        efficiency=efficiency,
        efficiency_sd=float(np.sqrt(free.covariance[0, 0])),
        dead_stroke_mm=dead_stroke_mm,
        dead_stroke_sd_mm=dead_stroke_sd_mm,
        leak_per_mpa=float(terms[2]) if leaking else None,
        pressure_mpa=pressure_mpa,
        crank_rpm=_mean([bucket.crank_rpm for bucket in used]),
        scatter=free.scatter,
        band=tuple(_CONFIDENT * free.sd(along) / np.maximum(np.abs(along @ terms), 1e-12)),
        residuals=tuple(shares / np.maximum(design @ terms, 1e-12) - 1),
        outliers=tuple(b.line for b, keep in zip(buckets, kept, strict=True) if not keep),
    )


def _choose(
    strokes_mm: Floats, pressures: list[float | None], shares: Floats
) -> tuple[Floats, Mask]:
    """Return a column for each term that the buckets support, and which buckets to keep."""

    def plausible(curves: Floats) -> Mask:
        loss = curves[:, 1] / strokes_mm.min() if curves.shape[1] > 1 else 0
        return np.asarray((curves[:, 0] <= 1.05) & (loss >= -0.1) & (loss < curves[:, 0]))

    design = np.column_stack([np.ones_like(shares), -1 / strokes_mm])
    if not _spans(strokes_mm):
        design = design[:, :1]
    kept = consistent(design, shares, plausible)
    if not _spans(strokes_mm[kept]):
        return design[:, :1], kept
    if None in pressures or len(shares) < 5:
        return design, kept
    mpa = np.array(pressures, dtype=np.float64)
    wider = np.column_stack([design, mpa.mean() - mpa])
    wider_kept = consistent(wider, shares, plausible)
    # One bucket alone at another pressure would pass off its own error as a leak.
    inner_mpa = np.sort(mpa[wider_kept])[1:-1]
    if wider_kept.sum() < max(5, kept.sum()) or np.ptp(inner_mpa) < _LEAST_SPAN_MPA:
        return design, kept
    # Where pressure simply follows the stroke, the dead stroke already describes it.
    unexplained_mpa = wider[:, 2] - design @ np.linalg.lstsq(design, wider[:, 2], rcond=None)[0]
    trial = solve(wider[wider_kept], shares[wider_kept])
    clear = trial.terms[2] > _SUPPORTED * np.sqrt(trial.covariance[2, 2])
    if clear and np.ptp(unexplained_mpa[wider_kept]) >= _LEAST_SPAN_MPA:
        return wider, wider_kept
    return design, kept


def _spans(strokes_mm: Floats) -> bool:
    return bool(np.ptp(strokes_mm) >= _LEAST_SPAN * strokes_mm.max())


def _bounded(free: Solution) -> Floats:
    """Move a dead stroke just below 0, or an efficiency just above 1, onto its bound."""
    for index, bound, sign in ((1, 0, -1), (0, 1, 1)):
        excess = free.terms[index] - bound
        variance = free.covariance[index, index]
        if 0 < sign * excess < _CHANCE * np.sqrt(variance):
            # Least squares with that term fixed: the others give way as they vary with it.
            terms: Floats = free.terms - free.covariance[index] * excess / variance
            terms[index] = bound
            return terms
    return free.terms


def _mean(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.fmean(known) if known else None
