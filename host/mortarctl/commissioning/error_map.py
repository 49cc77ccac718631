"""Splits a turn each way into gearing, backlash and the encoder's cyclic error."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mortarctl.commissioning.survey import Stop
from mortarctl.model.flow import Floats

#: An off-centre magnet errs once a turn and a tilted one twice. Two more take up what is left,
#: and a smooth curve averages out the rounding to counts that a point-by-point map would keep.
_HARMONICS = 4


@dataclass(frozen=True)
class ErrorMap:
    #: Plate degrees for each degree that the settings say the stepper made.
    gearing: float
    backlash_deg: float
    #: The root mean square of what none of these explains.
    residual_deg: float
    waves: Floats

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


def _waves(readings_deg: Floats) -> Floats:
    phases = np.outer(np.radians(readings_deg), np.arange(1, _HARMONICS + 1))
    return np.hstack([np.sin(phases), np.cos(phases)])
