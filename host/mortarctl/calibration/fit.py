"""Fits a curve to bucket tests. As a share of what the piston sweeps, the curve is

    (efficiency × (1 − dead stroke / stroke) + bend) × (1 − loss × (pressure − reference))

Each term but the efficiency is there only if the buckets show it.
"""

import statistics
from collections.abc import Sequence
from itertools import compress

import numpy as np
from pydantic import Field

from mortarctl.calibration.bends import SHAPES, Bends
from mortarctl.calibration.bucket import Bucket, Stored
from mortarctl.calibration.evidence import Evidence, spans
from mortarctl.calibration.outliers import Mask, Solution, solve
from mortarctl.model.flow import Floats, FlowModel, Mix, piston_area_mm2
from mortarctl.model.profile import Profile

#: In standard deviations: how far past a physical bound scatter may put a term.
_CHANCE = 1.5
#: Standard deviations that hold a straight curve 19 times in 20.
_CONFIDENT = 2.45
BAND_ANGLES = np.linspace(0, 180, 19)
_FINE_ANGLES = np.linspace(0, 180, 181)
#: A table's flow must rise with the stroke, so it does by this share of the usual slope at least.
_LEAST_SLOPE = 0.03
#: A curve that must be moved by more than this to make it rise does have a peak.
_MOST_FLATTENED = 0.015
#: A bend this likely is kept: one that is not there costs less than one that is missed.
_BENT = 0.3


class Fit(Stored):
    #: With a bend, these two give the straight curve through its ends.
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
    #: As in `Mix`.
    bend: tuple[float, ...] = Field(default=(), max_length=20)
    #: The leak as a share of the flow, by which the board counts. Version 1 has a leak alone.
    loss_per_mpa: float | None = None
    loss_sd_per_mpa: float | None = None
    #: The places of the outliers among the buckets, since one line may hold several.
    left_out: tuple[int, ...] | None = None

    def kept(self, buckets: Sequence[Bucket]) -> list[bool]:
        if self.left_out is None:
            return [bucket.line not in self.outliers for bucket in buckets]
        return [place not in self.left_out for place in range(len(buckets))]

    @property
    def uncertainty(self) -> float:
        return max(self.band)

    def widest(self, least_deg: float = 0) -> tuple[float, float]:
        """Return the angle, from this one on, at which the band is widest, and the band there."""
        angles = np.maximum(BAND_ANGLES, least_deg)
        band = np.interp(angles, np.linspace(0, 180, len(self.band)), self.band)
        return float(angles[band.argmax()]), float(band.max())

    def model(self, profile: Profile, name: str) -> FlowModel:
        crank_rpm = self.crank_rpm or profile.drive.crank_rpm
        loss = (self.loss_per_mpa, self.pressure_mpa or 0) if self.loss_per_mpa else (0, 0)
        mix = Mix(name, self.efficiency, crank_rpm, self.dead_stroke_mm, self.bend, *loss)
        return FlowModel(profile, mix)


def delivered_shares(profile: Profile, buckets: Sequence[Bucket]) -> Floats:
    """Return each bucket as a share of what the piston swept for it."""
    strokes_mm = FlowModel(profile).stroke_mm([bucket.angle_deg for bucket in buckets])
    each_mm3 = np.array([bucket.volume_l * 1e6 / bucket.strokes for bucket in buckets])
    return np.asarray(each_mm3 / piston_area_mm2(profile) / strokes_mm)


def fit_buckets(profile: Profile, buckets: Sequence[Bucket], at_mpa: float | None = None) -> Fit:
    """Return the best curve, possible or not. `verdict.judge` says which.

    If the buckets show a loss to pressure, the curve is for `at_mpa`, or else for their mean.
    """
    found, kept, leaking = _choose(profile, buckets)
    used = [bucket for bucket, keep in zip(buckets, kept, strict=True) if keep]
    pressure_mpa = _mean([bucket.pressure_mpa for bucket in used])
    if leaking and at_mpa is not None:
        pressure_mpa = at_mpa
    design, expected = found.design(kept, pressure_mpa if leaking else None)
    shares = found.shares
    along = found.rows(BAND_ANGLES, leaking)
    sloped = spans(found.strokes_mm[kept])
    straight = design.shape[1] - SHAPES if sloped else 1
    free = solve(design[kept, :straight], shares[kept])
    terms = np.pad(_bounded(free), (0, design.shape[1] - straight))
    spare = float(kept.sum() - straight)
    if sloped:
        bends = Bends(design[kept], shares[kept], expected[kept])
        draws = bends.draws()
        if bends.chance > _BENT:
            terms = _rising(found, bends.terms, np.cov(draws.T), leaking)
            spare = kept.sum() - bends.used
        covariance = np.cov(draws.T) if terms[-SHAPES:].any() else free.covariance
        band = _band(draws @ along.T, along @ terms)
    else:
        covariance = free.covariance
        band = np.full(len(along), _CONFIDENT * np.sqrt(covariance[0, 0]) / terms[0])
    highest = float((found.rows(_FINE_ANGLES, leaking) @ terms).max())
    if 1 < highest < 1 + min(band.max(), _MOST_FLATTENED):
        # Scatter alone has put the curve above what the piston sweeps.
        terms = terms / highest / (1 + 1e-12)

    residuals = shares / np.maximum(design @ terms, 1e-12) - 1
    efficiency = float(terms[0]) or 1e-12
    dead_share = float(terms[1]) / efficiency
    gradient = np.array([-dead_share, 1]) * found.shortest_mm / efficiency
    level = float(np.median(expected))
    return Fit(
        efficiency=efficiency,
        efficiency_sd=float(np.sqrt(covariance[0, 0])),
        dead_stroke_mm=dead_share * found.shortest_mm,
        dead_stroke_sd_mm=float(np.sqrt(gradient @ covariance[:2, :2] @ gradient))
        if sloped
        else None,
        leak_per_mpa=float(terms[2]) if leaking else None,
        pressure_mpa=pressure_mpa,
        crank_rpm=_mean([bucket.crank_rpm for bucket in used]),
        scatter=float(np.sqrt((residuals[kept] ** 2).sum() / spare)) if spare > 0.5 else None,
        band=tuple(band),
        residuals=tuple(residuals),
        outliers=tuple(b.line for b, keep in zip(buckets, kept, strict=True) if not keep),
        bend=tuple(terms[-SHAPES:]) if terms[-SHAPES:].any() else (),
        loss_per_mpa=float(terms[2]) / level if leaking else None,
        loss_sd_per_mpa=float(np.sqrt(covariance[2, 2])) / level if leaking else None,
        left_out=tuple(np.flatnonzero(~kept).tolist()),
    )


def _choose(profile: Profile, buckets: Sequence[Bucket]) -> tuple[Evidence, Mask, bool]:
    model, shares = FlowModel(profile), delivered_shares(profile, buckets)
    kept = np.array([not bucket.spilt for bucket in buckets])
    kept |= not kept.any()
    sound = Evidence(model, list(compress(buckets, kept)), shares[kept])
    kept[kept.copy()], leaking = sound.choose()
    return Evidence(model, buckets, shares), kept, leaking


def _band(likely: Floats, curve: Floats) -> Floats:
    """Return the band about a curve that holds 19 in 20 of the likely curves, whole."""
    misses = np.abs(likely - curve) / np.maximum(np.abs(curve), 1e-12)
    pointwise = np.maximum(np.quantile(misses, 0.95, axis=0), 1e-12)
    return np.asarray(pointwise * np.quantile((misses / pointwise).max(axis=1), 0.95))


def _rising(found: Evidence, terms: Floats, covariance: Floats, leaking: bool) -> Floats:
    """Return the nearest terms whose flow rises with the stroke, unless those are far off."""
    rows = found.rows(_FINE_ANGLES, leaking)
    strokes_mm = found.model.stroke_mm(_FINE_ANGLES)[:, None]
    slopes = np.diff(rows * strokes_mm, axis=0) / np.diff(strokes_mm, axis=0)
    least = _LEAST_SLOPE * float(np.abs(rows @ terms).mean())
    moved = terms
    for _ in range(100):
        slope = slopes[(slopes @ moved).argmin()]
        if slope @ moved > least / 2:
            near = np.abs(rows @ (moved - terms)) <= _MOST_FLATTENED * np.abs(rows @ terms)
            return moved if near.all() else terms
        moved = moved + covariance @ slope * (least - slope @ moved) / (slope @ covariance @ slope)
    return terms


def _bounded(free: Solution) -> Floats:
    """Move a dead stroke that is just below 0 onto that bound."""
    if len(free.terms) < 2 or not 0 < -free.terms[1] < _CHANCE * np.sqrt(free.covariance[1, 1]):
        return free.terms
    # Least squares with that term fixed: the others give way as they vary with it.
    terms: Floats = free.terms - free.covariance[1] * free.terms[1] / free.covariance[1, 1]
    terms[1] = 0
    return terms


def _mean(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.fmean(known) if known else None
