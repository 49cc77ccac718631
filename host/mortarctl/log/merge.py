"""Puts records into a log, each once, in whatever order and however often they come.

Gaps, repeats and the bearing's loads are worked out from all that the log then holds. So at the
office, one laptop's records fill another's gap.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mortar_core import records
from mortarctl.log.amendments import amend_records
from mortarctl.log.store import Store, among, insert

UNKNOWN_KPA = -1
#: The `latest_s` of a record that no trusted clock has come after: the end of the board's calendar.
NO_BOUND_S = 2**32
#: The `earliest_s` of an undated record between two clocks that disagree. Either may be the wrong
#: one, so no later time bounds it, and every report names it until it is given a day.
IN_DOUBT_S = 1

#: The columns that are a record's fields as they stand.
FIELDS = (
    *("number", "boot", "uptime_s", "tag", "duration_ms", "flow_ml_h", "angle_mdeg", "strokes"),
    *("volume_ml", "code", "value", "total_runs", "total_ml", "total_strokes", "total_s"),
    *("marks", "starts", "unsure_ml", "span_min"),
)
_TIMES = ("time_s", "earliest_s", "latest_s")
COLUMNS = (*FIELDS, *_TIMES, "sealed", "kind", "purpose", "ending", "mix", "mean_kpa", "peak_kpa")

_MISSING = ("records", "runs", "volume_ml", "strokes")
_BEFORE_THE_FIRST = dict.fromkeys(
    ("number", "earliest_s", "total_runs", "total_ml", "total_strokes"), 0
)

Columns = dict[str, Any]
Span = tuple[int, int]


@dataclass(frozen=True)
class Arrival:
    columns: Columns
    #: Between which times any records that are missing just before it were made.
    gap_s: Span | None = None


def live_journal(store: Store, pump: int, journal: int) -> int:
    """Return a journal's row, adding it if it is new. Call this while `writing`."""
    query = "SELECT id FROM journals WHERE pump_id = ? AND journal = ? AND retired = 0"
    while not (row := store.execute(query, (pump, journal)).fetchone()):
        store.execute("INSERT INTO journals (pump_id, journal) VALUES (?, ?)", (pump, journal))
    return int(row["id"])


def retired_journal(store: Store, pump: int, journal: int) -> int:
    """Add a row for records whose numbers the board has given twice."""
    key = (pump, journal)
    store.execute("INSERT INTO journals (pump_id, journal, retired) VALUES (?, ?, 1)", key)
    query = "SELECT max(id) FROM journals WHERE pump_id = ? AND journal = ?"
    return int(store.execute(query, key).fetchone()[0])


def merge(store: Store, pump: int, journal: int, arrivals: Sequence[Arrival]) -> int:
    """Take records that lie near each other, and return how many were new.

    Call this while `writing`, once the journal has its row.
    """
    return _Merge(store, pump, journal, arrivals).run()


class _Merge:
    def __init__(self, store: Store, pump: int, journal: int, arrivals: Sequence[Arrival]) -> None:
        self._store = store
        self._key = (pump, journal)
        self._arrivals = arrivals
        query = "SELECT id FROM journals WHERE pump_id = ? AND journal = ? ORDER BY retired, id"
        self._journals = [row["id"] for row in store.execute(query, self._key)]
        numbers = [arrival.columns["number"] for arrival in arrivals]
        self._first, self._last = min(numbers), max(numbers)
        #: The records from the one before the arrivals to the one after them, by their numbers.
        self._held: dict[int, list[Columns]] = defaultdict(list)
        self._gap_spans: dict[tuple[int, int], Span] = {}
        self._loads: Counter[int] = Counter()

    def run(self) -> int:
        low = max(self._neighbours("<", self._first, "DESC"), default=self._first)
        high = min(self._neighbours(">", self._last, "ASC"), default=self._last)
        for row in self._select("records", f"number BETWEEN {low} AND {high}"):
            self._held[row["number"]].append(row)
        new = list(filter(None, map(self._place, self._arrivals)))
        self._find_repeats(new)
        insert(self._store, "records", new)
        for row in new:
            if row["kind"] != "repeat":
                self._load(row, 1)
        self._find_gaps(high)
        self._store.executemany(
            "INSERT INTO loads VALUES (?, ?, ?) ON CONFLICT (pump_id, mean_kpa) "
            "DO UPDATE SET strokes = loads.strokes + excluded.strokes",
            [(self._key[0], kpa, strokes) for kpa, strokes in self._loads.items() if strokes],
        )
        amend_records(self._store, self._journals, self._first, self._last)
        return len(new)

    def _select(self, table: str, condition: str) -> list[Columns]:
        query = f"SELECT * FROM {table} WHERE journal_id IN {among(self._journals)} AND {condition}"
        return [dict(zip(row.keys(), row, strict=True)) for row in self._store.execute(query)]

    def _neighbours(self, side: str, number: int, order: str) -> list[int]:
        query = (
            f"SELECT number FROM records WHERE journal_id = ? AND number {side} ? "
            f"AND kind != 'damaged' ORDER BY number {order} LIMIT 1"
        )
        return [
            row[0] for id_ in self._journals for row in self._store.execute(query, (id_, number))
        ]

    def _place(self, arrival: Arrival) -> Columns | None:
        """Return the row to insert. Of a record that is there, keep what is known of its time."""
        number = arrival.columns["number"]
        rivals = self._held[number]
        row = next((row for row in rivals if row["sealed"] == arrival.columns["sealed"]), None)
        is_new = row is None
        if row is None:
            taken = {rival["journal_id"] for rival in rivals}
            if taken.issuperset(self._journals):
                self._journals.append(retired_journal(self._store, *self._key))
            free = next(id_ for id_ in self._journals if id_ not in taken)
            row = arrival.columns | {"journal_id": free}
            if row["kind"] == "repeat":
                row["kind"] = "run"
            rivals.append(row)
        elif (times := _best_times(row, arrival.columns)) != tuple(row[name] for name in _TIMES):
            row.update(zip(_TIMES, times, strict=True))
            self._update(row, *_TIMES)
        if arrival.gap_s:
            self._gap_spans[_place_of(row)] = arrival.gap_s
        return row if is_new else None

    def _update(self, row: Columns, *names: str) -> None:
        self._store.execute(
            f"UPDATE records SET {', '.join(f'{name} = ?' for name in names)} "
            "WHERE journal_id = ? AND number = ?",
            (*(row[name] for name in names), *_place_of(row)),
        )

    def _find_repeats(self, new: list[Columns]) -> None:
        """A board that lost a run's record recovers the run from its checkpoint. Count it once."""
        runs = [row for row in new if row["kind"] == "run"]
        if not runs:
            return
        counts = [run["total_runs"] for run in runs]
        stored = self._select(
            "records", f"kind = 'run' AND total_runs BETWEEN {min(counts)} AND {max(counts)}"
        )
        versions = defaultdict(list)
        for run in stored + runs:
            versions[run["total_runs"], run["boot"], run["uptime_s"]].append(run)
        for same in versions.values():
            best, *others = sorted(same, key=lambda r: (_is_unsure(r), -r["strokes"], r["number"]))
            for run in (run for run in others if _repeats(run, best)):
                run["kind"] = "repeat"
                if run in stored:
                    self._update(run, "kind")
                    self._load(run, -1)
                    self._close_gap(run)
                    for row in self._held.get(run["number"], ()):
                        if _place_of(row) == _place_of(run):
                            row["kind"] = "repeat"

    def _find_gaps(self, high: int) -> None:
        noted = {
            _place_of(gap): gap
            for gap in self._select("gaps", f"number BETWEEN {self._first} AND {high}")
        }
        before: list[Columns] = [_BEFORE_THE_FIRST]
        for number in sorted(self._held):
            rows = [row for row in self._held[number] if row["kind"] != "damaged"]
            for row in rows if number >= self._first else ():
                # Of two records with one number, this one follows that whose totals it carries on.
                previous = min(before, key=lambda other: sum(map(abs, _missing(other, row))))
                self._note_gap(previous, row, noted.get(_place_of(row)))
            before = rows or before

    def _note_gap(self, previous: Columns, row: Columns, noted: Columns | None) -> None:
        missing = [max(0, count) for count in _missing(previous, row)]
        if noted:
            self._close_gap(row)
        if not any(missing) or row["kind"] == "repeat":
            return
        spans = [self._gap_spans.get(_place_of(row))]
        spans.append((noted["earliest_s"], noted["latest_s"]) if noted else None)
        latest_s = min((span[1] for span in spans if span), default=row["latest_s"])
        starts_s = [previous["earliest_s"], *(span[0] for span in spans if span)]
        earliest_s = max((s for s in starts_s if s <= latest_s), default=0)
        gap = {"journal_id": row["journal_id"], "number": row["number"]}
        gap |= {"earliest_s": earliest_s, "latest_s": latest_s}
        insert(self._store, "gaps", [gap | dict(zip(_MISSING, missing, strict=True))])
        self._loads[UNKNOWN_KPA] += missing[-1]

    def _close_gap(self, row: Columns) -> None:
        gap = "FROM gaps WHERE journal_id = ? AND number = ?"
        for (strokes,) in self._store.execute(f"SELECT strokes {gap}", _place_of(row)).fetchall():
            self._loads[UNKNOWN_KPA] -= strokes
        self._store.execute(f"DELETE {gap}", _place_of(row))

    def _load(self, row: Columns, sign: int) -> None:
        kpa = row["mean_kpa"]
        self._loads[UNKNOWN_KPA if kpa is None else kpa] += sign * row["strokes"]


def _place_of(row: Columns) -> tuple[int, int]:
    return row["journal_id"], row["number"]


def _repeats(run: Columns, best: Columns) -> bool:
    """A board restored from a backup may begin another run at the same count and second."""
    return _is_unsure(run) or all(run[name] == best[name] for name in ("strokes", "duration_ms"))


def _is_unsure(run: Columns) -> bool:
    return bool(run["ending"] == records.ENDINGS[records.CUT_SHORT] or run["unsure_ml"])


def _missing(previous: Columns, row: Columns) -> tuple[int, ...]:
    """Return what the lifetime totals show between two records, as _MISSING."""
    own_ml = row["volume_ml"] if row["purpose"] == records.PURPOSES[records.DELIVERY] else 0
    return (
        row["number"] - previous["number"] - 1,
        row["total_runs"] - (row["purpose"] is not None) - previous["total_runs"],
        row["total_ml"] - own_ml - previous["total_ml"],
        row["total_strokes"] - row["strokes"] - previous["total_strokes"],
    )


def _best_times(one: Columns, other: Columns) -> tuple[int | None, int, int]:
    """Join what two laptops know of a record's time, with the same result in either order."""
    if dated := [row["time_s"] for row in (one, other) if row["time_s"]]:
        # A clock that has gone back is caught before it dates anything; one in the future is not.
        return (min(dated),) * 3
    latest_s = min(one["latest_s"], other["latest_s"])
    starts_s = (row["earliest_s"] for row in (one, other))
    return None, max(s for s in starts_s if s <= latest_s), latest_s
