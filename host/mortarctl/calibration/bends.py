"""Weighs a straight curve against bends of every size, by how well each explains the buckets.

This is Bayesian model averaging over linear fits. Nothing is known of a bend beforehand but that
it is smooth, and that its finer shapes are smaller than its bulge.
"""

from dataclasses import dataclass

import numpy as np

from mortarctl.calibration.outliers import USUAL_SCATTER, USUAL_WEIGHT
from mortarctl.model.flow import Floats

SHAPES = 5
#: A bulge at mid-stroke as a share of the flow, and how often it is expected. Poor filling
#: bulges upwards.
_BULGES = {
    **dict.fromkeys((0.005, 0.01, 0.02, 0.035, 0.06), 0.05),
    **dict.fromkeys((0.1, -0.005, -0.01, -0.02, -0.04), 0.01),
}
#: Each shape's standard deviation, as a share of the bulge.
_FINER = np.array([0.3, 0.35, 0.2, 0.1, 0.05])
#: Bends with a turn in them, whose finer shapes are this many times larger, and their share.
_WAVY = 4
_WAVY_SHARE = 0.3
_SCATTERS = np.geomspace(0.001, 1, 20)
#: The straight terms are all but free.
_FREE = 3.0
_DRAWS = 2000


def _priors() -> tuple[Floats, Floats, Floats]:
    """Return each kind of bend's chance, and its shapes' means and standard deviations."""
    first = np.eye(SHAPES)[0]
    wavy = np.where(first, 1.5, _WAVY) * _FINER
    kinds = [
        (chance * share, bulge * first, abs(bulge) * finer)
        for bulge, chance in _BULGES.items()
        for share, finer in ((1 - _WAVY_SHARE, _FINER), (_WAVY_SHARE, wavy))
    ]
    kinds.insert(0, (1 - sum(kind[0] for kind in kinds), 0 * first, 0 * first))
    chances, means, sds = (np.array(column) for column in zip(*kinds, strict=True))
    return chances, means, sds


class Bends:
    """All the curves that the buckets allow. A design's last SHAPES columns are the bend's."""

    def __init__(self, design: Floats, values: Floats, expected: Floats) -> None:
        """Each value's error is a share of what is `expected` of it."""
        chances, means, sds = _priors()
        level = float(np.median(values))
        count, free = len(values), design.shape[1] - SHAPES
        means = level * np.pad(means, ((0, 0), (free, 0)))
        sds = level * np.pad(sds, ((0, 0), (free, 0)), constant_values=_FREE)
        # In each kind's own axes the terms are independent, whatever the scatter.
        scaled = design / expected[:, None] * sds[:, None, :]
        strengths, axes = np.linalg.eigh(scaled.transpose(0, 2, 1) @ scaled)
        strengths = np.maximum(strengths, 0)[:, None, :]
        misses = (values - means @ design.T) / expected
        pulls = np.einsum("kn,knp,kpq->kq", misses, scaled, axes)[:, None, :]
        variances = _SCATTERS[:, None] ** 2
        centres = pulls / (strengths + variances)
        squares = (misses**2).sum(axis=1)[:, None] - (centres * pulls).sum(axis=2)
        logs = (
            np.log(chances)[:, None]
            - (squares + USUAL_WEIGHT * USUAL_SCATTER**2) / (2 * _SCATTERS**2)
            - (count + USUAL_WEIGHT) * np.log(_SCATTERS)
            - np.log1p(strengths / variances).sum(axis=2) / 2
        )
        weights = np.exp(logs - logs.max())
        #: The logarithm of how likely these values are, up to a constant.
        self.evidence = float(logs.max() + np.log(weights.sum()) - count * np.log(2 * np.pi) / 2)
        weights /= weights.sum()
        #: That the curve is not straight.
        self.chance = float(1 - weights[0].sum())
        #: How many of the values the fit uses up.
        self.used = float((weights * (strengths / (strengths + variances)).sum(axis=2)).sum())
        to_terms = sds[:, :, None] * axes
        each = means[:, None, :] + centres @ to_terms.transpose(0, 2, 1)
        self.terms: Floats = np.einsum("ks,ksp->p", weights, each)
        self._parts = _Parts(weights, each, to_terms, np.sqrt(variances / (strengths + variances)))

    def draws(self) -> Floats:
        """Return rows of terms, each as often as it is likely. They are the same at every call."""
        parts, random = self._parts, np.random.default_rng(0)
        steps = (np.arange(_DRAWS) + 0.5) / _DRAWS
        picks = np.searchsorted(parts.weights.cumsum(), steps)
        kind, scatter = np.unravel_index(picks, parts.weights.shape)
        noise = random.standard_normal((_DRAWS, len(self.terms))) * parts.spreads[kind, scatter]
        offsets = np.einsum("dpq,dq->dp", parts.to_terms[kind], noise)
        return np.asarray(parts.terms[kind, scatter] + offsets)


@dataclass(frozen=True)
class _Parts:
    """A normal distribution for each kind of bend and each scatter."""

    weights: Floats
    terms: Floats
    to_terms: Floats
    spreads: Floats
