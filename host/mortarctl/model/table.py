"""Turns a flow model into the integer table that a board holds."""

import numpy as np

from mortar_core.integers import HALF_TURN_MDEG
from mortar_core.table import MAX_FLOW_ML_H, MAX_ROWS, Table, encode_table
from mortarctl.errors import InputError
from mortarctl.model.flow import FlowModel, geometry_id

MAX_ERROR = 1e-4
#: Rows are placed for this error. The rest of MAX_ERROR is left for rounding to integers.
_CHORD_ERROR = 4e-5
_GRID_MDEG = 20
#: Below this, rounding a flow to a whole mL/h would use up MAX_ERROR.
_MIN_FLOW_ML_H = 20_000


def board_table(model: FlowModel) -> bytes:
    """Return the sealed table, with rows closer together where the curve bends more."""
    swept_ml_h = model.flow_theoretical_m3h([0, 180]) * 1e6
    if model.min_m3h * 1e6 < _MIN_FLOW_ML_H or swept_ml_h[0] > MAX_FLOW_ML_H:
        raise InputError(
            f"This pump gives {model.min_m3h:.3g} to {model.max_m3h:.3g} m³/h, and a board's table "
            f"holds {_MIN_FLOW_ML_H / 1e6:g} to {MAX_FLOW_ML_H / 1e6:g} m³/h. "
            "Check that the profile's sizes are in millimetres."
        )
    angles = np.arange(0, HALF_TURN_MDEG + 1, _GRID_MDEG)
    flows = model.flow_m3h(angles / 1000) * 1e6

    def fits(first: int, last: int) -> bool:
        chord = np.linspace(flows[first], flows[last], last - first + 1)
        return bool(np.abs(chord / flows[first : last + 1] - 1).max() <= _CHORD_ERROR)

    # A row is added wherever the chord between two misses the curve.
    kept, pending = [0], [len(angles) - 1]
    while pending:
        if pending[-1] - kept[-1] < 2 or fits(kept[-1], pending[-1]):
            kept.append(pending.pop())
        else:
            pending.append((kept[-1] + pending[-1]) // 2)
    rounded = np.round(flows[kept])
    error = np.abs(np.interp(angles, angles[kept], rounded) / flows - 1).max()
    try:
        if error > MAX_ERROR or len(kept) > MAX_ROWS:
            raise ValueError("the curve bends too sharply near 180°")
        sealed = encode_table(
            model.mix.name,
            geometry_id(model.profile),
            round(model.mix.crank_rpm * 1000),
            (round(swept_ml_h[0]), round(swept_ml_h[1])),
            [(int(angle), int(flow)) for angle, flow in zip(angles[kept], rounded, strict=True)],
            round(model.mix.pressure_mpa * 1000),
            round(model.mix.loss_per_mpa * 1000),
        )
        Table(sealed)
    except ValueError as cause:
        raise InputError(
            f"No board table can be made for this pump: {cause}. Check the profile's sizes."
        ) from None
    return sealed
