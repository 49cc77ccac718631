"""The log's runs, faults, changes and gaps, in the units that people use."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from mortar_core import records
from mortarctl.log.selection import Selection
from mortarctl.status import fault_notice, named

DELIVERY = records.PURPOSES[records.DELIVERY]


@dataclass(frozen=True)
class Run:
    #: Local time; None if the board had no calendar.
    started: datetime | None
    board_id: str
    record: int
    #: A job that was named on another computer is "#" and its tag.
    job: str | None
    mix: str
    flow_m3h: float
    strokes: int
    volume_l: float
    duration_s: float
    mean_mpa: float | None
    peak_mpa: float | None
    ending: str
    fault: str | None
    purpose: str
    simulated: bool
    #: For a run whose time is unknown: what is known of it all the same.
    not_before: datetime | None
    not_after: datetime | None


@dataclass(frozen=True)
class Event:
    """A fault, or a change of settings."""

    time: datetime | None
    board_id: str
    code: int
    name: str
    #: Empty for a change.
    remedy: str


@dataclass(frozen=True)
class Gap:
    """Records that the board overwrote before a pull, or could not read."""

    board_id: str
    not_before: datetime | None
    not_after: datetime | None
    records: int
    runs: int
    volume_l: float


# The indexes are named, as SQLite would rather walk a pump's whole journal in order.
_RECORDS = """
    SELECT records.*, board_id, simulated, name FROM records INDEXED BY {index}
    CROSS JOIN journals ON journals.id = journal_id CROSS JOIN pumps ON pumps.id = pump_id
    LEFT JOIN jobs USING (tag)
    WHERE kind = :kind AND simulated = :simulated AND board_id = ifnull(:board_id, board_id)
    AND {when} ORDER BY earliest_s, journal_id, number
"""
_WITHIN = _RECORDS.format(
    index="records_by_time",
    when="earliest_s >= :since_s AND earliest_s < :until_s AND latest_s < :until_s",
)
_PERHAPS_WITHIN = _RECORDS.format(
    index="undated_records",
    when="time_s IS NULL AND latest_s >= :since_s AND earliest_s < :until_s "
    "AND (earliest_s < :since_s OR latest_s >= :until_s)",
)


def deliveries(database: sqlite3.Connection, simulated: bool) -> list[Run]:
    """Return the real deliveries or the simulated ones, never both."""
    runs = read_runs(database, Selection(simulated=simulated))
    return [run for run in runs if run.purpose == DELIVERY]


def read_runs(
    database: sqlite3.Connection, selection: Selection, doubtful: bool = False
) -> Iterator[Run]:
    """Yield the runs that began in the period; with `doubtful`, the undated that may have."""
    query = _PERHAPS_WITHIN if doubtful else _WITHIN
    for row in database.execute(query, _parameters(selection) | {"kind": "run"}):
        job = row["name"] or (f"#{row['tag']}" if row["tag"] else None)
        if selection.job not in (None, job) or selection.mix not in (None, row["mix"]):
            continue
        undated = row["time_s"] is None
        yield Run(
            started=_local(row["time_s"]),
            board_id=row["board_id"],
            record=row["number"],
            job=job,
            mix=row["mix"],
            flow_m3h=row["flow_ml_h"] / 1e6,
            strokes=row["strokes"],
            volume_l=row["volume_ml"] / 1000,
            duration_s=row["duration_ms"] / 1000,
            mean_mpa=None if row["mean_kpa"] is None else row["mean_kpa"] / 1000,
            peak_mpa=None if row["peak_kpa"] is None else row["peak_kpa"] / 1000,
            ending=row["ending"],
            fault=fault_notice(row["code"]).name if row["code"] else None,
            purpose=row["purpose"],
            simulated=bool(row["simulated"]),
            not_before=_local(row["earliest_s"]) if undated else None,
            not_after=_local(row["latest_s"]) if undated else None,
        )


def read_faults(database: sqlite3.Connection, selection: Selection) -> Iterator[Event]:
    for row in _events(database, selection, "fault"):
        fault = fault_notice(row["code"])
        yield Event(_local(row["time_s"]), row["board_id"], fault.code, fault.name, fault.remedy)


def read_changes(database: sqlite3.Connection, selection: Selection) -> Iterator[Event]:
    for row in _events(database, selection, "change"):
        name = named(records.CHANGES, row["code"])
        if row["code"] == records.REMOTE:
            name += " on" if row["value"] else " off"
        elif row["mix"]:
            name += f' "{row["mix"]}"'
        yield Event(_local(row["time_s"]), row["board_id"], row["code"], name, "")


def read_gaps(database: sqlite3.Connection, selection: Selection) -> Iterator[Gap]:
    """Yield the gaps that reach into the period. Any job or mix may have been in them."""
    for row in database.execute(
        "SELECT gaps.*, board_id FROM gaps JOIN journals ON journals.id = journal_id "
        "JOIN pumps ON pumps.id = pump_id WHERE simulated = :simulated "
        "AND board_id = ifnull(:board_id, board_id) "
        "AND latest_s >= :since_s AND earliest_s < :until_s ORDER BY latest_s",
        _parameters(selection),
    ):
        times = _local(row["earliest_s"]), _local(row["latest_s"])
        yield Gap(row["board_id"], *times, row["records"], row["runs"], row["volume_ml"] / 1000)


def _events(database: sqlite3.Connection, selection: Selection, kind: str) -> Iterator[sqlite3.Row]:
    for query in (_PERHAPS_WITHIN, _WITHIN):
        yield from database.execute(query, _parameters(selection) | {"kind": kind})


def _parameters(selection: Selection) -> dict[str, object]:
    since_s, until_s = selection.span_s()
    return {
        "since_s": since_s,
        "until_s": until_s,
        "simulated": bool(selection.simulated),
        "board_id": selection.board_id,
    }


def _local(time_s: int | None) -> datetime | None:
    return datetime.fromtimestamp(time_s) if time_s else None
