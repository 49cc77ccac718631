"""What the log knows of each pump's whole life, whatever period a report is about."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from mortarctl.checks.bearing import crank_life_used
from mortarctl.log.journal_copy import UNKNOWN_KPA
from mortarctl.log.selection import Selection

if TYPE_CHECKING:
    from mortarctl.model.profile import Profile


@dataclass(frozen=True)
class Lifetime:
    """The board's own counters, as of its newest record in the log."""

    board_id: str
    volume_l: float
    strokes: int
    hours: float


@dataclass(frozen=True)
class BearingWear:
    board_id: str
    #: 1 is the whole rating life.
    life_used: float
    strokes: int
    unmeasured_strokes: int


def read_lifetimes(database: sqlite3.Connection, selection: Selection) -> Iterator[Lifetime]:
    for pump, board_id in selection.pumps(database).items():
        for total_ml, strokes, total_s in database.execute(
            "SELECT total_ml, total_strokes, total_s FROM records WHERE journal_id = "
            "(SELECT max(id) FROM journals WHERE pump_id = ? AND NOT retired) "
            "AND kind != 'damaged' ORDER BY number DESC LIMIT 1",
            (pump,),
        ):
            yield Lifetime(board_id, total_ml / 1000, strokes, total_s / 3600)


def read_bearings(
    database: sqlite3.Connection, selection: Selection, profile: "Profile"
) -> Iterator[BearingWear]:
    if profile.bearing.rating_n is None:
        return
    for pump, board_id in selection.pumps(database).items():
        query = "SELECT mean_kpa, strokes FROM loads WHERE pump_id = ?"
        strokes_at = {
            None if kpa == UNKNOWN_KPA else kpa / 1000: strokes
            for kpa, strokes in database.execute(query, (pump,))
        }
        used = crank_life_used(profile, strokes_at)
        yield BearingWear(board_id, used, sum(strokes_at.values()), strokes_at.get(None, 0))
