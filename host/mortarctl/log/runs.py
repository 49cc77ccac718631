"""The log's runs, faults, changes and gaps, in the units that people use."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, datetime

from mortar_core import records
from mortar_core.sealed import checksum
from mortarctl.errors import InputError
from mortarctl.log.jobs import job_label, tags_labelled
from mortarctl.log.marks import change_name, litres_up, parts_named
from mortarctl.log.merge import IN_DOUBT_S, NO_BOUND_S
from mortarctl.log.selection import Selection
from mortarctl.log.store import Row, Store, among
from mortarctl.status import fault_notice

DELIVERY = records.PURPOSES[records.DELIVERY]
CUT_SHORT = records.ENDINGS[records.CUT_SHORT]
#: The first release saved a run about this often, and noted no `starts`.
_FIRST_RELEASE_LOSES_S = 60
#: All are held in memory.
MOST_RUNS = 1_000_000


@dataclass(frozen=True, slots=True)
class Run:
    #: Local time, as the board had it; None if it had no calendar.
    started: datetime | None
    board_id: str
    record: int
    #: A job that has no name here is "#" and its tag, or the operator's number.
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
    #: The day on which it counts.
    day: date | None
    journal: int
    power_up: int
    uptime_s: int
    seal: str
    #: None in a record of the first release.
    starts: int | None
    #: From its beginning to its end, with the nozzle's gaps.
    span_s: float
    #: At most this much more was pumped before the power went.
    unsure_l: float
    marks: int
    recorded_job: str | None
    #: The amendments that gave it its job and its day.
    job_by: str | None
    day_by: str | None

    @property
    def angle_unknown(self) -> bool:
        return bool(self.marks & records.ANGLE_UNKNOWN)

    @property
    def set_aside(self) -> list[str]:
        return parts_named(self.marks)

    @property
    def amended(self) -> list[str]:
        return [what for what, by in (("job", self.job_by), ("day", self.day_by)) if by]

    def flags(self) -> list[str]:
        """Return what must be said wherever this run is listed."""
        flags = [f"{what} amended" for what in self.amended]
        flags += ["angle unknown"] * self.angle_unknown
        flags += [f"{part} set aside" for part in self.set_aside]
        return flags + [f"up to {litres_up(self.unsure_l)} L more"] * bool(self.unsure_l)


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


# Each of these has an index of its own, so a report reads only its period.
_WITHIN = (
    "day_s IS NULL AND earliest_s >= :since_s AND earliest_s < :until_s AND latest_s < :until_s"
)
_GIVEN_A_DAY = "day_s >= :since_s AND day_s < :until_s"
_PERHAPS_WITHIN = (
    "time_s IS NULL AND day_s IS NULL AND latest_s >= :since_s AND earliest_s + 0 < :until_s "
    "AND (earliest_s < :since_s OR latest_s >= :until_s)"
)
_BILLED_TAG = "coalesce(billed_tag, records.tag)"
_RUN_COLUMNS = f"""
    journal_id, number, sealed, time_s, earliest_s, latest_s, boot, uptime_s, purpose, ending, mix,
    tag, duration_ms, flow_ml_h, strokes, volume_ml, mean_kpa, peak_kpa, code, marks, starts,
    unsure_ml, span_min, job_by, day, day_s, day_by, {_BILLED_TAG} AS job_tag,
    (SELECT name FROM jobs WHERE jobs.tag = {_BILLED_TAG}) AS job,
    CASE WHEN billed_tag IS NOT NULL THEN (SELECT name FROM jobs WHERE jobs.tag = records.tag)
    END AS recorded_job
"""


class Reader:
    """Reads what a settled selection chooses, in an order that is the same in every log."""

    def __init__(self, store: Store, selection: Selection) -> None:
        self._store = store
        self._selection = selection
        pumps = selection.pumps(store)
        #: Each journal's board, and its id there.
        self._journals: dict[int, tuple[str, int]] = {
            row["id"]: (pumps[row["pump_id"]], row["journal"])
            for row in store.execute("SELECT id, pump_id, journal FROM journals")
            if row["pump_id"] in pumps
        }
        since_s, until_s = selection.span_s()
        self._values = {"since_s": since_s, "until_s": until_s, "mix": selection.mix}
        self._is_run = "kind = 'run'" + " AND mix = :mix" * (selection.mix is not None)
        self._tags = None if selection.job is None else tags_labelled(store, selection.job)

    def runs(self) -> list[Run]:
        """Return the runs that began in the period, or were given a day in it."""
        return self._runs(self._of_the_job(_WITHIN), self._of_the_job(_GIVEN_A_DAY, "+ 0"))

    def doubtful_runs(self) -> list[Run]:
        """Return the undated runs that may lie in the period or outside it."""
        return self._runs(self._of_the_job(_PERHAPS_WITHIN, "+ 0"))

    def deliveries_after(self, time_s: int) -> tuple[int, ...]:
        """Return the number, millilitres, strokes and milliseconds of those dated after a time."""
        condition = self._of_the_job(f"day_s IS NULL AND earliest_s > {time_s} AND time_s > 0")
        sums = "count(*), sum(volume_ml), sum(strokes), sum(duration_ms)"
        (row,) = self._select(sums, f"{condition} AND purpose = '{DELIVERY}'")
        return tuple(int(value or 0) for value in row)

    def events(self, boards: Collection[str] | None = None) -> tuple[list[Event], list[Event]]:
        """Return the faults and the changes, of these boards alone if any are given."""
        columns = "journal_id, number, kind, time_s, earliest_s, code, value, mix"
        rows = [
            row
            for when in (_PERHAPS_WITHIN, _WITHIN)
            for row in sorted(
                self._select(columns, f"kind IN ('fault', 'change') AND {when}", boards),
                key=lambda row: (row["earliest_s"], *self._place(row)),
            )
        ]
        faults, changes = [], []
        for row in rows:
            where = _local(row["time_s"]), self._journals[row["journal_id"]][0], row["code"]
            if row["kind"] == "fault":
                fault = fault_notice(row["code"])
                faults.append(Event(*where, fault.name, fault.remedy))
            else:
                changes.append(Event(*where, change_name(row), ""))
        return faults, changes

    def gaps(self) -> list[Gap]:
        """Return the gaps that reach into the period. Any job or mix may have been in them."""
        rows = self._store.execute(
            f"SELECT * FROM gaps WHERE journal_id IN {among(self._journals)} "
            "AND latest_s >= :since_s AND earliest_s < :until_s",
            self._values,
        )
        return [
            Gap(
                self._journals[row["journal_id"]][0],
                *(_local(row["earliest_s"]), _local(row["latest_s"])),
                *(row["records"], row["runs"], row["volume_ml"] / 1000),
            )
            for row in sorted(rows, key=lambda row: (row["latest_s"], *self._place(row)))
        ]

    def _of_the_job(self, when: str, unindexed: str = "") -> str:
        """`unindexed` keeps the planner off the job's index, where `when` has a better one."""
        job = "" if self._tags is None else f" AND {_BILLED_TAG} {unindexed} IN {among(self._tags)}"
        return f"{self._is_run} AND {when}{job}"

    def _select(
        self, columns: str, condition: str, boards: Collection[str] | None = None
    ) -> Iterator[Row]:
        journals = [
            id_ for id_, (board, _) in self._journals.items() if boards is None or board in boards
        ]
        # Adding 0 keeps SQLite from walking a pump's whole journal for the sake of one month.
        unindexed = "+ 0" if self._selection.since or self._tags is not None else ""
        yield from self._store.execute(
            f"SELECT {columns} FROM records "
            f"WHERE journal_id {unindexed} IN {among(journals)} AND {condition}",
            self._values,
        )

    def _place(self, row: Row) -> tuple[str, int, int]:
        return *self._journals[row["journal_id"]], row["number"]

    def _runs(self, *conditions: str) -> list[Run]:
        for condition in conditions:
            if any(self._select("1", f"{condition} LIMIT 1 OFFSET {MOST_RUNS}")):
                raise InputError(
                    f"That is more than {MOST_RUNS:,} runs, too many to hold at once. Choose a "
                    "shorter period with --since and --until, or one --job or --board."
                )
        timed = [
            (row["day_s"] or row["earliest_s"], self._run(row))
            for condition in conditions
            for row in self._select(_RUN_COLUMNS, condition)
        ]
        timed.sort(key=lambda t: (t[0], t[1].board_id, t[1].journal, t[1].record, t[1].seal))
        return [run for _, run in timed]

    def _run(self, row: Row) -> Run:
        board_id, journal, number = self._place(row)
        started = _local(row["time_s"])
        unsure_ml = row["unsure_ml"]
        if row["ending"] == CUT_SHORT and not (unsure_ml or row["starts"]):
            unsure_ml = -(-row["flow_ml_h"] * _FIRST_RELEASE_LOSES_S // 3600)
        job = job_label(row["job"], row["job_tag"])
        return Run(
            started=started,
            board_id=board_id,
            record=number,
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
            simulated=bool(self._selection.simulated),
            not_before=None if started else _local(row["earliest_s"]),
            not_after=None if started else _local(row["latest_s"]),
            day=date.fromisoformat(row["day"]) if row["day"] else started and started.date(),
            journal=journal,
            power_up=row["boot"],
            uptime_s=row["uptime_s"],
            seal=checksum(row["sealed"]),
            starts=row["starts"] or None,
            span_s=max(row["span_min"] * 60, row["duration_ms"] / 1000),
            unsure_l=unsure_ml / 1000,
            marks=row["marks"],
            recorded_job=(
                job if row["job_tag"] == row["tag"] else job_label(row["recorded_job"], row["tag"])
            ),
            job_by=row["job_by"],
            day_by=row["day_by"],
        )


def deliveries(store: Store, simulated: bool) -> list[Run]:
    """Return the real deliveries or the simulated ones, never both."""
    runs = Reader(store, Selection(simulated=simulated)).runs()
    return [run for run in runs if run.purpose == DELIVERY]


def _local(time_s: int | None) -> datetime | None:
    return datetime.fromtimestamp(time_s) if time_s and IN_DOUBT_S < time_s < NO_BOUND_S else None
