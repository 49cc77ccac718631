"""Finds the encoder's cyclic error: from a turn each way by the stepper, or from marks."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mortar_core.settings import MAP_POINTS
from mortarctl.commissioning.survey import Stop
from mortarctl.model.flow import Floats

#: An off-centre magnet errs once a turn and a tilted one twice. Two more take up what is left,
#: and a smooth curve averages out the rounding to counts that a point-by-point map would keep.
_HARMONICS = 4
_USUAL_WAVES_DEG = (1.5, 0.5, 0.03, 0.03)
#: How well a person sets the plate to a mark.
_MARK_DEG = 0.15


@dataclass(frozen=True)
class ErrorMap:
    #: Plate degrees for each degree that the settings say the stepper made.
    gearing: float
    backlash_deg: float
    #: The root mean square of what none of these explains.
    residual_deg: float
    waves: Floats

    def table_deg(self) -> Floats:
        """Return the error at the points at which a board stores it."""
        return self.error_deg(np.arange(MAP_POINTS) * 360 / MAP_POINTS)

    def error_deg(self, reading_deg: ArrayLike) -> Floats:
        return _waves(np.atleast_1d(reading_deg)) @ self.waves


def fit_map(out: list[Stop], back: list[Stop]) -> ErrorMap:
    """`out` was reached with DIR high and `back` with DIR low, the backlash taken up in both."""
    stepped = np.array([stop.stepped_deg for stop in out + back])
    readings = np.array([stop.reading_deg for stop in out + back])
    returning = np.arange(len(stepped)) >= len(out)
    design = np.column_stack([np.ones_like(stepped), stepped, returning, _waves(readings)])
    terms = np.linalg.lstsq(design, readings, rcond=None)[0]
    return ErrorMap(
        gearing=abs(float(terms[1])),
        backlash_deg=float(terms[2] * np.sign(terms[1])),
        residual_deg=float(np.std(readings - design @ terms)),
        waves=terms[3:],
    )


def fit_marks(plate_deg: Floats, readings_deg: Floats) -> tuple[ErrorMap, float, Floats]:
    """Fit readings taken at a few marks set by eye. Return the map, the zero and each mark's miss.

    `plate_deg` runs the encoder's way. Marks on half a turn can't tell the waves apart, so each
    is held near its usual size, which keeps the map tame on the other half.
    """
    design = np.column_stack([np.ones_like(plate_deg), _waves(readings_deg)])
    restraint = np.diag([0, *(_MARK_DEG / np.tile(_USUAL_WAVES_DEG, 2))])
    terms = np.linalg.solve(design.T @ design + restraint**2, design.T @ (readings_deg - plate_deg))
    misses = readings_deg - plate_deg - design @ terms
    return ErrorMap(1, 0, float(np.std(misses)), terms[1:]), float(terms[0]), misses


def _waves(readings_deg: Floats) -> Floats:
    phases = np.outer(np.radians(readings_deg), np.arange(1, _HARMONICS + 1))
    return np.hstack([np.sin(phases), np.cos(phases)])
