"""The log's copy of one board's journal."""

import sqlite3
from typing import Any

from mortar_core import records
from mortar_core.records import Record
from mortarctl.log.database import pump_id, writing
from mortarctl.status import named

_AS_THEY_ARE = (
    "boot uptime_s mix tag duration_ms flow_ml_h angle_mdeg strokes volume_ml code value "
    "total_runs total_ml total_strokes total_s"
)
_BEFORE_THE_FIRST = {"time_s": 0, "earliest_s": 0, "number": 0} | dict.fromkeys(
    ("total_runs", "total_ml", "total_strokes"), 0
)
UNKNOWN_KPA = -1


class JournalCopy:
    """Takes records in the order of their numbers. Call `add` while `writing`."""

    def __init__(
        self, database: sqlite3.Connection, board_id: str, simulated: bool, journal: int
    ) -> None:
        self._database = database
        with writing(database):
            self._pump_id = pump_id(database, board_id, simulated)
            self._key = (self._pump_id, journal)
            database.execute(
                "INSERT OR IGNORE INTO journals (pump_id, journal) VALUES (?, ?)", self._key
            )
            self._id, self._pulled_s = database.execute(
                "SELECT id, pulled_s FROM journals "
                "WHERE pump_id = ? AND journal = ? AND NOT retired",
                self._key,
            ).fetchone()

    def pulled(self) -> int:
        """Return the number of the last record copied."""
        query = "SELECT pulled FROM journals WHERE id = ?"
        return int(self._database.execute(query, (self._id,)).fetchone()[0])

    def sealed(self, number: int) -> bytes:
        query = "SELECT sealed FROM records WHERE journal_id = ? AND number = ?"
        row = self._database.execute(query, (self._id, number)).fetchone()
        return bytes(row[0]) if row else b""

    def note_complete(self, now_s: int) -> None:
        """Note that the board held no more at this time, so that later records began after it."""
        with self._database:
            self._database.execute(
                "UPDATE journals SET pulled_s = ? WHERE id = ?", (now_s, self._id)
            )

    def retire_after(self, number: int) -> None:
        """Keep the later records for the totals, but free their numbers."""
        execute = self._database.execute
        with writing(self._database):
            retired = execute(
                "INSERT INTO journals (pump_id, journal, retired) VALUES (?, ?, 1)", self._key
            ).lastrowid
            execute(
                "UPDATE records SET journal_id = ? WHERE journal_id = ? AND number > ?",
                (retired, self._id, number),
            )
            execute("UPDATE journals SET pulled = ? WHERE id = ?", (number, self._id))

    def add(self, number: int, sealed: bytes, record: Record | None, now_s: int) -> bool:
        """Store a record, or the bytes of a damaged one. Return False if it is there already."""
        if number <= self.pulled():
            return False
        row: dict[str, Any] = {"journal_id": self._id, "number": number, "sealed": sealed}
        row |= self._columns(record, now_s) if record else {"kind": "damaged"}
        names, marks = ", ".join(row), ", ".join("?" * len(row))
        execute = self._database.execute
        execute(f"INSERT INTO records ({names}) VALUES ({marks})", tuple(row.values()))
        execute("UPDATE journals SET pulled = ? WHERE id = ?", (number, self._id))
        return True

    def _columns(self, record: Record, now_s: int) -> dict[str, Any]:
        """Return a record's columns, and note what it tells of those before it."""
        previous = (
            self._database.execute(
                "SELECT * FROM records WHERE journal_id = ? AND kind != 'damaged' "
                "ORDER BY number DESC LIMIT 1",
                (self._id,),
            ).fetchone()
            or _BEFORE_THE_FIRST
        )
        after_s = max(previous["earliest_s"], self._pulled_s)
        latest_s = record.time_s or max(now_s, after_s)
        if record.time_s and previous["time_s"] is None:
            self._date_earlier(record)
        kind = named(records.KINDS, record.kind)
        if self._is_repeat(record):
            kind = "repeat"
        else:
            self._note_gap(previous, record, min(after_s, latest_s), latest_s)
            self._add_load(max(record.mean_kpa, UNKNOWN_KPA), record.strokes)
        is_run = record.kind == records.RUN
        return {name: getattr(record, name) for name in _AS_THEY_ARE.split()} | {
            "kind": kind,
            "time_s": record.time_s or None,
            "earliest_s": record.time_s or after_s,
            "latest_s": latest_s,
            "purpose": named(records.PURPOSES, record.purpose) if is_run else None,
            "ending": named(records.ENDINGS, record.ending) if is_run else None,
            "mean_kpa": record.mean_kpa if record.mean_kpa >= 0 else None,
            "peak_kpa": record.peak_kpa if record.peak_kpa >= 0 else None,
        }

    def _is_repeat(self, run: Record) -> bool:
        """Tell whether the board recovered, from its checkpoint, a run that the log has whole."""
        if run.kind != records.RUN or run.ending != records.CUT_SHORT:
            return False
        found = self._database.execute(
            "SELECT 1 FROM journals CROSS JOIN records ON journal_id = journals.id "
            "WHERE pump_id = ? AND journal = ? AND kind = 'run' "
            "AND total_runs = ? AND boot = ? AND uptime_s = ?",
            (*self._key, run.total_runs, run.boot, run.uptime_s),
        )
        return found.fetchone() is not None

    def _date_earlier(self, record: Record) -> None:
        """A dated record dates the rest of its boot, and bounds all that came before."""
        values = {"id": self._id, "boot": record.boot, "time_s": record.time_s}
        self._database.execute(
            "UPDATE records SET (time_s, earliest_s, latest_s) = "
            "(:booted_s + uptime_s, :booted_s + uptime_s, :booted_s + uptime_s) "
            "WHERE journal_id = :id AND time_s IS NULL AND boot = :boot",
            values | {"booted_s": record.time_s - record.uptime_s},
        )
        self._database.execute(
            "UPDATE records SET latest_s = max(earliest_s, :time_s) "
            "WHERE journal_id = :id AND time_s IS NULL AND latest_s > :time_s",
            values,
        )

    def _note_gap(self, previous: Any, record: Record, earliest_s: int, latest_s: int) -> None:
        is_run = record.kind == records.RUN
        own_ml = record.volume_ml if is_run and record.purpose == records.DELIVERY else 0
        missing = (
            record.number - previous["number"] - 1,
            record.total_runs - is_run - previous["total_runs"],
            record.total_ml - own_ml - previous["total_ml"],
            record.total_strokes - record.strokes - previous["total_strokes"],
        )
        if max(missing) > 0:
            self._database.execute(
                "INSERT INTO gaps VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                (self._id, record.number, earliest_s, latest_s, *(max(0, n) for n in missing)),
            )
            self._add_load(UNKNOWN_KPA, missing[-1])

    def _add_load(self, mean_kpa: int, strokes: int) -> None:
        if strokes > 0:
            self._database.execute(
                "INSERT INTO loads VALUES (?, ?, ?) ON CONFLICT (pump_id, mean_kpa) "
                "DO UPDATE SET strokes = strokes + excluded.strokes",
                (self._pump_id, mean_kpa, strokes),
            )
