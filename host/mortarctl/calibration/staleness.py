"""Tells whether the board pumps by another curve than this computer's calibration of its mix."""

import math

from mortar_core.sealed import checksum
from mortarctl.calibration import mixes
from mortarctl.calibration.history import Calibration, History
from mortarctl.errors import InputError
from mortarctl.link.session import BoardTable, Session
from mortarctl.model.flow import DEFAULT_MIX, geometry_id
from mortarctl.model.table import board_table
from mortarctl.text.shell import quoted

#: A table's flows are whole mL/h, and its speed is whole mrpm.
_ROUNDING = 5e-5


def stale_note(session: Session) -> str | None:
    """Return the cause and the remedy if the table in use is not its mix's calibration in use."""
    table = session.table(session.fields()["slot"])
    if table is None or table.mix == DEFAULT_MIX:
        return None
    try:
        history = mixes.find(table.mix)
        return _note(table, history, session.simulated) if history else None
    except InputError:
        # A damaged file must not keep anyone from pumping. The mix commands name it.
        return None


def _note(table: BoardTable, history: History, simulated: bool) -> str | None:
    current = history.current
    held = _held(table, history)
    # Practice on the virtual pump is no reason to flash a real one.
    if held is current or (current.simulated and not simulated):
        return None
    name = history.name
    flash = f"`mortarctl flash --mix {quoted(name)}`"
    in_use = f"calibration {current.number} of {current.date:%Y-%m-%d}"
    effect = _effect(_counted(held, current) if held else _shares(table, current))
    if held:
        return (
            f'The board\'s table for mix "{name}" is stale: it is calibration {held.number}, and '
            f"this computer uses {in_use}. {effect}Run {flash}."
        )
    return (
        f'The board\'s table for mix "{name}" may be stale: it is not from this computer, which '
        f"uses {in_use}. {effect}Unless the board's is newer, run {flash}."
    )


def _held(table: BoardTable, history: History) -> Calibration | None:
    """Return the calibration that the table was made from, preferring the one in use."""
    alike = [
        each
        for each in (history.current, *history.calibrations[::-1])
        if geometry_id(each.pump()) == table.geometry
        and all(math.isclose(share, 1, rel_tol=_ROUNDING) for share in _shares(table, each))
    ]
    exact = (each for each in alike if checksum(board_table(each.model(history.name))) == table.crc)
    # A table flashed for another drive has the same strokes at another speed.
    return next(exact, alike[0] if alike else None)


def _shares(table: BoardTable, calibration: Calibration) -> list[float]:
    """Return what the board counts for a stroke over what it gives, at each end of the range."""
    model = calibration.model("")
    speed = model.mix.crank_rpm / table.crank_rpm
    return [speed * table.max_m3h / model.max_m3h, speed * table.min_m3h / model.min_m3h]


def _counted(held: Calibration, current: Calibration) -> list[float]:
    """Return the same all along the curve, at the pressure of the calibration in use."""
    angles, at_mpa = range(0, 181, 10), current.fit.pressure_mpa
    return list(held.model("").stroke_l(angles, at_mpa) / current.model("").stroke_l(angles))


def _effect(shares: list[float]) -> str:
    error = max((share - 1 for share in shares), key=abs)
    if abs(error) < 0.0005:
        return ""
    return (
        f"The board counts up to {abs(100 * error):.1f} % too {'much' if error > 0 else 'little'}. "
    )
