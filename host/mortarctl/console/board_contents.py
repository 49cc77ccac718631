"""What the board holds: its mixes, its flow curve, its pressure limit and its parts.

They are read from the board, which may have been flashed from another computer.
"""

import time
from typing import TypedDict

from mortar_core import protocol
from mortar_core.settings import Settings
from mortar_core.table import SLOTS, Table
from mortarctl.calibration.staleness import stale_note
from mortarctl.console.pump_watch import PumpWatch
from mortarctl.errors import LinkError, PumpError
from mortarctl.flashing import fetch
from mortarctl.link.session import BoardTable, Session
from mortarctl.model.flow import FlowModel, geometry_id
from mortarctl.model.profile import Profile

_PAUSE_S = 0.5
#: Another program may calibrate a mix, which leaves no sign on the board.
_STALE_PAUSE_S = 5
_PARTS = ("nozzle", "hopper", "horn", "clock")
_ANGLES_DEG = range(0, 181, 3)

Curve = list[tuple[int, float]]


class Held(TypedDict):
    #: Slot and name of each mix that the board can use.
    mixes: list[tuple[int, str]]
    #: Angle and flow, for the mix in use.
    curve: Curve
    #: Whether its table is for the console's profile, to which the plate is drawn.
    to_scale: bool
    limit_mpa: float | None
    #: The optional parts that are fitted.
    parts: list[str]


class BoardContents:
    def __init__(self, watch: PumpWatch, profile: Profile) -> None:
        self.view = Held(mixes=[], curve=[], to_scale=True, limit_mpa=None, parts=[])
        #: Why the table in use is not to be trusted, if it isn't.
        self.stale: str | None = None
        self._judged: tuple[BoardTable | None, float] = (None, 0)
        self._watch = watch
        self._profile = profile
        self._read_for: tuple[object, ...] = ()
        watch.repeat(self._read, _PAUSE_S)
        watch.repeat(self._judge_table, _PAUSE_S)

    def _judge_table(self) -> None:
        reading, (table, due_at) = self._watch.reading(), self._judged
        if reading and (reading.table != table or time.monotonic() > due_at):
            self.stale = stale_note(self._watch.session())
            self._judged = (reading.table, time.monotonic() + _STALE_PAUSE_S)

    def _read(self) -> None:
        reading = self._watch.reading()
        # A pump in motion is asked once, for what it will tell without reading its flash.
        if reading is None or (self._read_for and not reading.at_rest):
            return
        session, table = self._watch.session(), reading.table
        # Whatever is stored or dropped leaves a record.
        state = (table, reading.at_rest, session.ask("journal").fields["last"])
        if state == self._read_for:
            return
        held = [session.table(slot) for slot in range(SLOTS)]
        to_scale = table is None or table.geometry == geometry_id(self._profile)
        curve = _own_curve(session, table.slot) if table else []
        if table and to_scale and not curve:
            curve = _curve_between_ends(self._profile, table)
        settings, known = _settings(session), self.view
        self.view = Held(
            mixes=[(table.slot, table.mix) for table in held if table and table.usable],
            curve=curve,
            to_scale=to_scale,
            limit_mpa=settings.steady_kpa / 1000 if settings else known["limit_mpa"],
            parts=[part for part in _PARTS if getattr(settings, part)]
            if settings
            else known["parts"],
        )
        self._read_for = state


def _settings(session: Session) -> Settings | None:
    try:
        return Settings(_stored(session, protocol.ITEM_SETTINGS, 0))
    except ValueError:
        return None


def _own_curve(session: Session, slot: int) -> Curve:
    try:
        table = Table(_stored(session, protocol.ITEM_TABLE, slot))
    except ValueError:
        return []
    return [(deg, table.flow_ml_h(deg * 1000) / 1e6) for deg in _ANGLES_DEG]


def _curve_between_ends(profile: Profile, table: BoardTable) -> Curve:
    """A mix's flow is nearly linear in the crank radius, so its two ends will do for a drawing."""
    radii = FlowModel(profile).radius_mm(list(_ANGLES_DEG))
    shares = (radii - radii[-1]) / (radii[0] - radii[-1])
    flows = table.min_m3h + shares * (table.max_m3h - table.min_m3h)
    return list(zip(_ANGLES_DEG, flows.tolist(), strict=True))


def _stored(session: Session, item: int, slot: int) -> bytes:
    """Return nothing if the board lacks the item, or is in motion."""
    try:
        return fetch(session, item, slot)
    except LinkError:
        raise
    except PumpError:
        return b""
