"""Least squares, and finding the few points that the rest contradict."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mortarctl.model.flow import Floats

Mask = NDArray[np.bool_]

#: A careful bucket test repeats to about this share.
USUAL_SCATTER = 0.005
#: A few points can agree by luck, so the usual scatter counts as this many more of them.
USUAL_WEIGHT = 2
#: In standard deviations. A clean bucket is never this far out, and a spilt one nearly always.
_OUTLYING = 6
#: In costs, where a point left out is 1: about three and a half standard deviations.
_AS_GOOD = 0.35
_MOST_TRIALS = 3000


@dataclass(frozen=True)
class Solution:
    terms: Floats
    covariance: Floats
    #: Of the kept points about the fit, as a share; None with no point to spare.
    scatter: float | None
    #: The same, tempered by the usual scatter.
    sigma: float

    def sd(self, rows: Floats) -> Floats:
        """Return the standard deviation of the fit's value at each row of a design."""
        variance = np.einsum("ij,jk,ik->i", rows, self.covariance, rows)
        return np.asarray(np.sqrt(np.maximum(variance, 0)))


def solve(design: Floats, values: Floats) -> Solution:
    """Fit positive values whose errors are a share of each."""
    level = float(np.median(values))
    scale = np.full_like(values, level)
    for _ in range(2):
        inverse = np.linalg.pinv(design / scale[:, None])
        terms = inverse @ (values / scale)
        scale = np.maximum(design @ terms, level / 100)
    squares = float(np.sum(((values - design @ terms) / scale) ** 2))
    spare = len(values) - design.shape[1]
    sigma = math.sqrt((squares + USUAL_WEIGHT * USUAL_SCATTER**2) / (spare + USUAL_WEIGHT))
    scatter = math.sqrt(squares / spare) if spare else None
    return Solution(terms, sigma**2 * inverse @ inverse.T, scatter, sigma)


def consistent(design: Floats, values: Floats, plausible: Callable[[Floats], Mask]) -> Mask:
    """Return which points to keep: all of them, unless a clear majority contradicts a few.

    The curve through the most points is found first, since least squares would bend towards a
    wild one and hide it. `plausible` marks the rows of terms that a pump could have.
    """
    count, unknowns = design.shape
    everything = np.ones(count, dtype=np.bool_)
    most_out = (count - unknowns) // 2
    if not most_out:
        return everything
    picks = _picks(count, unknowns)
    curves = np.einsum("tij,tj->ti", np.linalg.pinv(design[picks]), values[picks])
    misses = np.abs(values / np.maximum(curves @ design.T, 1e-12) - 1) / (_OUTLYING * USUAL_SCATTER)
    costs = (np.minimum(misses, 1) ** 2).sum(axis=1) + np.where(plausible(curves), 0, 0.5)
    best = int(costs.argmin())
    kept: Mask = misses[best] < 1
    kept[picks[best]] = True
    kept = _readmitted(design, values, kept)
    if count - kept.sum() > most_out:
        return everything
    # Of two repeats that disagree with nothing to decide between them, neither can be blamed.
    near = misses < 1
    rivals = (costs <= costs[best] + _AS_GOOD) & (near.sum(axis=1) >= kept.sum())
    return everything if near[rivals][:, ~kept].any() else kept


def _readmitted(design: Floats, values: Floats, kept: Mask) -> Mask:
    """Take back the nearest point, for as long as the scatter of those kept could explain it."""
    while not kept.all():
        solution = solve(design[kept], values[kept])
        expected = design @ solution.terms
        doubt = np.hypot(max(solution.sigma, USUAL_SCATTER) * expected, solution.sd(design))
        distances = np.where(kept, np.inf, np.abs(values - expected) / np.maximum(doubt, 1e-12))
        # Leaving out several points makes the rest look better than they are.
        if distances.min() > _OUTLYING * (1 if (~kept).sum() == 1 else 2):
            break
        kept[distances.argmin()] = True
    return kept


def _picks(count: int, size: int) -> NDArray[np.intp]:
    if math.comb(count, size) <= _MOST_TRIALS:
        return np.array(list(itertools.combinations(range(count), size)))
    draws = np.random.default_rng(0).random((_MOST_TRIALS, count))
    return draws.argsort(axis=1)[:, :size]
