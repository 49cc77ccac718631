"""What the console reads when the link has time: the board's tables and its records."""

from typing import TypedDict

from mortar_core import protocol
from mortar_core.table import SLOTS, Table
from mortarctl.console.station import Station
from mortarctl.errors import InputError
from mortarctl.flashing import fetch
from mortarctl.log.database import open_log
from mortarctl.log.pull import pull_if_standing
from mortarctl.log.samples import store_sample
from mortarctl.model import geometry_id
from mortarctl.profile import Profile
from mortarctl.session import BoardTable, Session

_PAUSE_S = 0.5
_CURVE_STEP_DEG = 3


class Tables(TypedDict):
    #: Slot and name of each mix that the board can use.
    mixes: list[tuple[int, str]]
    #: Angle and flow, from the table in use.
    curve: list[tuple[int, float]]
    #: Whether that table is for the console's profile, to which the plate is drawn.
    to_scale: bool


class Clerk:
    def __init__(self, station: Station, profile: Profile) -> None:
        self.tables = Tables(mixes=[], curve=[], to_scale=True)
        #: Why the log can't be written, if it can't.
        self.trouble: str | None = None
        #: Counts the records pulled, so that a page knows when its report is out of date.
        self.pulled = 0
        self._station = station
        self._geometry = geometry_id(profile)
        self._table: BoardTable | None = None
        station.repeat(self._read_tables, _PAUSE_S)
        station.repeat(self._write_log, _PAUSE_S)

    def pull(self) -> None:
        with open_log() as database:
            self.pulled += pull_if_standing(self._station.session(), database)

    def _write_log(self) -> None:
        reading = self._station.reading()
        try:
            if reading and reading.status.state == "pumping":
                with open_log() as database:
                    store_sample(database, self._station.board_id, reading.status)
            elif reading:
                self.pull()
            self.trouble = None
        except InputError as error:
            self.trouble = str(error)

    def _read_tables(self) -> None:
        reading = self._station.reading()
        if reading is None or not reading.at_rest or reading.table == self._table:
            return
        session = self._station.session()
        held = [session.table(slot) for slot in range(SLOTS)]
        self.tables = Tables(
            mixes=[(table.slot, table.mix) for table in held if table and table.usable],
            curve=_curve(session, reading.table.slot) if reading.table else [],
            to_scale=reading.table is None or reading.table.geometry == self._geometry,
        )
        self._table = reading.table


def _curve(session: Session, slot: int) -> list[tuple[int, float]]:
    """Return the board's own curve, which may be of a mix calibrated on another computer."""
    try:
        table = Table(fetch(session, protocol.ITEM_TABLE, slot))
    except ValueError:
        # It was replaced while being read, and the next reading will show that.
        return []
    return [(deg, table.flow_ml_h(deg * 1000) / 1e6) for deg in range(0, 181, _CURVE_STEP_DEG)]
