"""Decides what a set of buckets shows: which are spoilt, and whether pressure costs volume.

A bend, a leak and a spill can each pass for another, so they are weighed together.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from mortarctl.calibration.bends import SHAPES, Bends
from mortarctl.calibration.bucket import Bucket
from mortarctl.calibration.outliers import Mask, consistent
from mortarctl.model.flow import Floats, FlowModel

#: Strokes that differ by less than this share can't tell a dead stroke from efficiency.
_LEAST_SPAN = 0.15
LEAST_SPAN_MPA = 0.2
#: In standard deviations: how clear a loss to pressure must be.
_SUPPORTED = 3
#: As logarithms: the chance of a spoilt bucket, and what a free term costs beyond a likely loss.
_SPOILT = -3.5
_LEAK_LIKELY = 3
#: The bulges that a pump can have, as shares of its flow.
_BULGES = (-0.06, 0.15)


def spans(strokes_mm: Floats) -> bool:
    return bool(np.ptp(strokes_mm) >= _LEAST_SPAN * strokes_mm.max())


class Evidence:
    """A design's columns are the efficiency, the dead stroke, any leak, and the bend's shapes."""

    def __init__(self, model: FlowModel, buckets: Sequence[Bucket], shares: Floats) -> None:
        self.model = model
        self.shares = shares
        self.shortest_mm = float(model.stroke_mm(180))
        self._angles = [bucket.angle_deg for bucket in buckets]
        self.strokes_mm = model.stroke_mm(self._angles)
        self._mpa = np.array([bucket.pressure_mpa for bucket in buckets], dtype=np.float64)

    def rows(self, angles_deg: ArrayLike, leaking: bool = False) -> Floats:
        """Return the design at any angles, at the curve's own pressure."""
        strokes_mm = self.model.stroke_mm(angles_deg)
        ones = np.ones_like(strokes_mm)
        straight = [ones, -self.shortest_mm / strokes_mm] + [0 * ones] * leaking
        return np.column_stack([*straight, self.model.bend_shapes(strokes_mm, SHAPES)])

    def design(self, kept: Mask, at_mpa: float | None) -> tuple[Floats, Floats]:
        """Return the buckets' design, with a leak if `at_mpa` is given, and their curve."""
        design = self.rows(self._angles, at_mpa is not None)
        level = float(np.median(self.shares[kept]))
        expected = np.full_like(self.shares, level)
        for _ in range(1 if at_mpa is None else 3):
            if at_mpa is not None:
                # The leak is a share of the flow, so its column follows the curve.
                design[:, 2] = np.nan_to_num(at_mpa - self._mpa) * expected / np.median(expected)
            terms = Bends(design[kept], self.shares[kept], expected[kept]).terms
            curve = self.rows(self._angles, at_mpa is not None) @ terms
            expected = np.maximum(curve, level / 100)
        return design, expected

    def choose(self) -> tuple[Mask, bool]:
        """Return which buckets to keep, and whether they show a loss to pressure."""
        rows = self.rows(self._angles)
        if not spans(self.strokes_mm):
            return consistent(rows[:, :1], self.shares, lambda curves: curves[:, 0] <= 1.05), False
        choices = [(kept, False) for kept in self._agreeing(rows[:, :2])]
        if len(self.shares) >= 5 and np.ptp(self._mpa) >= LEAST_SPAN_MPA:
            wider = np.column_stack([rows[:, :2], self._mpa.mean() - self._mpa])
            leaks = [(kept, True) for kept in self._agreeing(wider) if self._leaks(kept)]
            # A leak that is clear needs no other proof against the same buckets without one.
            choices = leaks + [c for c in choices if not any((c[0] == k).all() for k, _ in leaks)]
        return choices[0] if len(choices) == 1 else max(choices, key=lambda c: self._merit(*c))

    def _agreeing(self, straight: Floats) -> list[Mask]:
        """Return the buckets that agree on a straight curve, and on each of ever finer bends."""
        shapes = self.model.bend_shapes(self.strokes_mm, 2)
        places = len(np.unique(np.round(10 * self.strokes_mm / np.ptp(self.strokes_mm))))
        first = straight.shape[1]

        def plausible(curves: Floats) -> Mask:
            longest = curves[:, 0] - curves[:, 1] * self.shortest_mm / self.strokes_mm.max()
            shortest = curves[:, 0] - curves[:, 1] * self.shortest_mm / self.strokes_mm.min()
            bulges = curves[:, first:] / np.maximum(longest, 1e-12)[:, None]
            bent = ((bulges >= _BULGES[0]) & (bulges <= _BULGES[1])).all(axis=1)
            ends = (np.maximum(longest, shortest) <= 1.05) & (shortest > 0)
            return np.asarray(bent & ends & (shortest <= 1.25 * longest))

        masks = [
            consistent(np.column_stack([straight, shapes[:, :count]]), self.shares, plausible)
            for count in range(min(2, max(0, places - 2)) + 1)
        ]
        return list({mask.tobytes(): mask for mask in masks}.values())

    def _leaks(self, kept: Mask) -> bool:
        mpa = self._mpa[kept]
        # One bucket alone at another pressure would pass off its own error as a leak.
        if kept.sum() < 5 or np.ptp(np.sort(mpa)[1:-1]) < LEAST_SPAN_MPA:
            return False
        # Where pressure simply follows the stroke, the curve already describes it.
        straight = self.rows(self._angles)[kept, :2]
        unexplained_mpa = mpa - straight @ np.linalg.lstsq(straight, mpa, rcond=None)[0]
        if np.ptp(unexplained_mpa) < LEAST_SPAN_MPA or not spans(self.strokes_mm[kept]):
            return False
        leaks = self._bends(kept, True).draws()[:, 2]
        return bool(leaks.mean() > _SUPPORTED * np.ptp(np.quantile(leaks, [0.16, 0.84])) / 2)

    def _bends(self, kept: Mask, leaking: bool) -> Bends:
        design, expected = self.design(kept, float(self._mpa[kept].mean()) if leaking else None)
        return Bends(design[kept], self.shares[kept], expected[kept])

    def _merit(self, kept: Mask, leaking: bool) -> float:
        spoilt = int((~kept).sum())
        return self._bends(kept, leaking).evidence + _SPOILT * spoilt + _LEAK_LIKELY * leaking
