"""What the log knows of each pump's whole life, whatever period a report is about."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from mortarctl.checks.bearing import crank_life_used
from mortarctl.log.merge import UNKNOWN_KPA
from mortarctl.log.selection import Selection
from mortarctl.log.store import Row, Store, among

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


# A board that was restored from a backup has gone back to `pulled`, and its counters with it.
_NEWEST = """(
    SELECT {column} FROM records WHERE journal_id = journals.id AND kind != 'damaged'
    AND number <= live.pulled ORDER BY number DESC LIMIT 1
) AS {column}"""
_HEADS = (
    "SELECT pump_id, journal, live.id AS live_id, "
    + ", ".join(
        _NEWEST.format(column=column)
        for column in ("number", "latest_s", "total_ml", "total_strokes", "total_s")
    )
    + " FROM journals JOIN journals AS live USING (pump_id, journal) WHERE live.retired = 0"
    " AND pump_id IN {pumps} ORDER BY live.id, journals.retired DESC"
)


def read_lifetimes(store: Store, selection: Selection) -> Iterator[Lifetime]:
    pumps = selection.pumps(store)
    heads: dict[int, dict[int, Row]] = defaultdict(dict)
    rows = [row for row in store.execute(_HEADS.format(pumps=among(pumps))) if row["number"]]
    for row in sorted(rows, key=lambda row: (row["number"], row["latest_s"])):
        heads[row["pump_id"]][row["journal"]] = row
    for pump, board_id in pumps.items():
        # A wiped board has begun a new journal.
        newest = sorted(heads[pump].values(), key=lambda row: (row["latest_s"], row["live_id"]))
        for row in newest[-1:]:
            yield Lifetime(
                board_id, row["total_ml"] / 1000, row["total_strokes"], row["total_s"] / 3600
            )


def read_bearings(store: Store, selection: Selection, profile: "Profile") -> Iterator[BearingWear]:
    if profile.bearing.rating_n is None:
        return
    for pump, board_id in selection.pumps(store).items():
        query = "SELECT mean_kpa, strokes FROM loads WHERE pump_id = ? AND strokes > 0 ORDER BY 1"
        strokes_at = {
            None if kpa == UNKNOWN_KPA else kpa / 1000: strokes
            for kpa, strokes in store.execute(query, (pump,))
        }
        used = crank_life_used(profile, strokes_at)
        yield BearingWear(board_id, used, sum(strokes_at.values()), strokes_at.get(None, 0))
