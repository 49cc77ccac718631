"""Copies a board's journal into the log, each record exactly once."""

import logging
import sqlite3
import time

from mortar_core import protocol, records
from mortar_core.records import Record
from mortarctl.errors import PumpError
from mortarctl.link import Refused
from mortarctl.session import Session
from mortarctl.status import named

_AS_THEY_ARE = (
    "mix tag duration_ms flow_ml_h angle_mdeg strokes volume_ml code value "
    "total_runs total_ml total_strokes total_s"
)

log = logging.getLogger("mortarctl")


def pull(session: Session, database: sqlite3.Connection) -> int:
    """Return how many records were new. Each is committed along with the mark of how far we got."""
    journal = session.ask("journal").fields
    booted_s = int(time.time()) - journal["uptime_s"]
    if not journal["last"]:
        return 0
    key = (session.board_id, journal["journal"], session.simulated)
    with database:
        database.execute(
            "INSERT OR IGNORE INTO journals (board_id, journal, simulated) VALUES (?, ?, ?)", key
        )
    journal_id, pulled = database.execute(
        "SELECT id, pulled FROM journals WHERE board_id = ? AND journal = ? AND simulated = ?", key
    ).fetchone()
    new = 0
    for number in range(max(pulled + 1, journal["first"]), journal["last"] + 1):
        sealed = _fetch(session, number)
        row: dict[str, object] = {"journal_id": journal_id, "number": number, "sealed": sealed}
        try:
            record = Record(sealed)
        except ValueError as error:
            log.warning("Record %d on the board can't be read: %s.", number, error)
            row["kind"] = "damaged"
        else:
            # The board had no calendar then, but it has stayed on since.
            dated_s = booted_s + record.uptime_s if record.boot == journal["boot"] else None
            row |= _columns(record) | {"time_s": record.time_s or dated_s}
        names = ", ".join(row)
        marks = ", ".join("?" * len(row))
        with database:
            new += database.execute(
                f"INSERT OR IGNORE INTO records ({names}) VALUES ({marks})", tuple(row.values())
            ).rowcount
            database.execute(
                "UPDATE journals SET pulled = max(pulled, ?) WHERE id = ?", (number, journal_id)
            )
    return new


def _fetch(session: Session, number: int) -> bytes:
    try:
        return session.ask("record", number).data("data")
    except PumpError as error:
        cause = error.__cause__
        if isinstance(cause, Refused) and cause.refusal == protocol.NOT_FOUND:
            return b""
        raise


def _columns(record: Record) -> dict[str, object]:
    is_run = record.kind == records.RUN
    return {name: getattr(record, name) for name in _AS_THEY_ARE.split()} | {
        "kind": named(records.KINDS, record.kind),
        "purpose": named(records.PURPOSES, record.purpose) if is_run else None,
        "ending": named(records.ENDINGS, record.ending) if is_run else None,
        "mean_kpa": record.mean_kpa if record.mean_kpa >= 0 else None,
        "peak_kpa": record.peak_kpa if record.peak_kpa >= 0 else None,
    }
