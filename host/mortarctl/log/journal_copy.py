"""A laptop's copy of one board's journal, and what its order tells of the records' times."""

from mortar_core import records
from mortar_core.records import Record
from mortarctl.log.amendments import amend_records
from mortarctl.log.database import LocalLog
from mortarctl.log.merge import (
    FIELDS,
    IN_DOUBT_S,
    NO_BOUND_S,
    Arrival,
    Columns,
    live_journal,
    merge,
    retired_journal,
)
from mortarctl.log.store import insert, pump_id, writing
from mortarctl.status import named

#: Two clocks that are this near each other agree.
SLACK_S = 600


class JournalCopy:
    """Takes records in the order of their numbers. Call `add` while `writing`.

    `now_s` is the time of the pull, or None if no clock can be trusted with it.
    """

    def __init__(self, database: LocalLog, board_id: str, simulated: bool, journal: int) -> None:
        self._database = database
        self._in_doubt = False
        with writing(database):
            self._key = (pump_id(database, board_id, simulated), journal)
            self._id = live_journal(database, *self._key)
            query = "SELECT pulled_s FROM journals WHERE id = ?"
            #: When the board last held no more than the log, or 0.
            self.pulled_s = int(database.execute(query, (self._id,)).fetchone()[0])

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
        with writing(self._database):
            self._database.execute(
                "UPDATE journals SET pulled_s = ? WHERE id = ?", (now_s, self._id)
            )
            self._bound_earlier(now_s)

    def retire_after(self, number: int) -> None:
        """Keep the later records for the totals, but free their numbers."""
        execute = self._database.execute
        with writing(self._database):
            retired = retired_journal(self._database, *self._key)
            for table in ("records", "gaps"):
                execute(
                    f"UPDATE {table} SET journal_id = ? WHERE journal_id = ? AND number > ?",
                    (retired, self._id, number),
                )
            execute("UPDATE journals SET pulled = ? WHERE id = ?", (number, self._id))

    def add(self, number: int, sealed: bytes, record: Record | None, now_s: int | None) -> bool:
        """Store a record, or the bytes of a damaged one. Return False if it is there already."""
        if number <= self.pulled():
            return False
        if record:
            merge(self._database, *self._key, [self._arrival(sealed, record, now_s)])
        else:
            row = {"journal_id": self._id, "number": number, "sealed": sealed, "kind": "damaged"}
            insert(self._database, "records", [row])
        self._database.execute("UPDATE journals SET pulled = ? WHERE id = ?", (number, self._id))
        return True

    def _arrival(self, sealed: bytes, record: Record, now_s: int | None) -> Arrival:
        """Return a record with its times, and note what it tells of those before it."""
        latest_s = record.time_s or now_s or NO_BOUND_S
        previous = self._database.execute(
            "SELECT time_s, earliest_s FROM records WHERE journal_id = ? AND kind != 'damaged' "
            "ORDER BY number DESC LIMIT 1",
            (self._id,),
        ).fetchone()
        if previous and record.time_s and previous["time_s"] is None:
            self._date_earlier(record)
        # With no trusted clock, it may be the earlier times that were wrong.
        known_s = (previous["earliest_s"] if previous else 0, self.pulled_s)
        limit_s = record.time_s or now_s or 0
        after_s = max(
            (min(s, limit_s) for s in known_s if IN_DOUBT_S < s <= limit_s + SLACK_S), default=0
        )
        gone_back = 0 < limit_s < max(known_s) - SLACK_S
        self._in_doubt = not record.time_s and (self._in_doubt or gone_back)
        span_s = (
            (IN_DOUBT_S, NO_BOUND_S) if self._in_doubt else (record.time_s or after_s, latest_s)
        )
        times = {"time_s": record.time_s or None, "earliest_s": span_s[0], "latest_s": span_s[1]}
        return Arrival(_columns(sealed, record) | times, (after_s, latest_s))

    def _date_earlier(self, record: Record) -> None:
        """A dated record dates the rest of its boot, and bounds all that came before."""
        values = {"id": self._id, "boot": record.boot, "booted_s": record.time_s - record.uptime_s}
        self._revise(
            "(time_s, earliest_s, latest_s) = "
            "(:booted_s + uptime_s, :booted_s + uptime_s, :booted_s + uptime_s)",
            "boot = :boot",
            values,
        )
        self._bound_earlier(record.time_s)

    def _bound_earlier(self, time_s: int) -> None:
        values = {"id": self._id, "time_s": time_s}
        ahead = f"latest_s > :time_s AND earliest_s > :time_s + {SLACK_S}"
        self._revise(f"earliest_s = {IN_DOUBT_S}, latest_s = {NO_BOUND_S}", ahead, values)
        bounds = "earliest_s = min(earliest_s, :time_s), latest_s = :time_s"
        self._revise(bounds, f"latest_s > :time_s AND earliest_s != {IN_DOUBT_S}", values)
        self._database.execute(
            f"UPDATE gaps SET {bounds} WHERE journal_id = :id AND latest_s = {NO_BOUND_S}", values
        )

    def _revise(self, assignments: str, condition: str, values: dict[str, int]) -> None:
        """Change the times of undated records. The job of an operator's number may hang on them."""
        table = "records INDEXED BY undated_records"
        where = f"WHERE journal_id = :id AND time_s IS NULL AND {condition}"
        execute = self._database.execute
        query = f"SELECT min(number), max(number) FROM {table} {where}"
        first, last = execute(query, values).fetchone()
        if first:
            execute(f"UPDATE {table} SET {assignments} {where}", values)
            amend_records(self._database, [self._id], first, last)


def _columns(sealed: bytes, record: Record) -> Columns:
    is_run = record.kind == records.RUN
    return {name: getattr(record, name) for name in FIELDS} | {
        "sealed": sealed,
        "kind": named(records.KINDS, record.kind),
        "purpose": named(records.PURPOSES, record.purpose) if is_run else None,
        "ending": named(records.ENDINGS, record.ending) if is_run else None,
        "mix": record.mix,
        "mean_kpa": record.mean_kpa if record.mean_kpa >= 0 else None,
        "peak_kpa": record.peak_kpa if record.peak_kpa >= 0 else None,
    }
