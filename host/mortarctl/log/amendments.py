"""What people say about runs, jobs and pumps. An amendment is added, and never changed or deleted.

Logs that hold the same amendments give the same result, in whatever order they got them: names,
and each run's job and day, are worked out from the amendments in the order of their ranks.
"""

import getpass
import json
import logging
import platform
import secrets
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, fields, replace
from typing import Self

from mortar_core.records import MAX_JOB_NUMBER
from mortar_core.sealed import checksum
from mortarctl.log.store import Row, Store, among, insert, rows_among

log = logging.getLogger("mortarctl")

#: Of runs. The value is a job's tag, 0 for none; or a day, whose noon is `since_s`.
JOB, DAY = "job", "day"
#: The value is the tag of the job that an operator's number, `tag`, stands for.
NUMBER = "number"
#: Of the job `tag`. A name that was read from a board gives way to any other.
NEW_JOB, BOARDS_NAME, JOB_NAME = "new job", "name on board", "job name"
AREA, STATE = "area", "state"
OPEN, CLOSED = "open", "closed"
PUMP_NAME = "pump name"
#: The value is the `uid` of the amendment that no longer counts.
UNDO = "undo"

#: Word for word as in the index of such runs.
NUMBERED = f"tag BETWEEN 1 AND {MAX_JOB_NUMBER}"
_OUTCOME = ("billed_tag", "job_by", "day", "day_s", "day_by")


@dataclass(frozen=True)
class Amendment:
    what: str
    value: str
    board_id: str | None = None
    tag: int | None = None
    #: JSON: each run's record number and seal, as a restored board uses its numbers again.
    runs: str | None = None
    first_record: int | None = None
    last_record: int | None = None
    since_s: int | None = None
    until_s: int | None = None
    reason: str | None = None
    uid: str = ""
    rank: int = 0
    made_s: int | None = None
    author: str | None = None

    @classmethod
    def of(cls, row: Row) -> Self:
        return cls(**{field.name: row[field.name] for field in fields(cls)})

    def chosen_runs(self) -> list[tuple[int, str]]:
        return [(number, seal) for number, seal in json.loads(self.runs or "[]")]


def make(store: Store, draft: Amendment) -> Amendment:
    """Sign an amendment, store it and carry it out. Call this while `writing`."""
    # It outranks all that this log has seen, even what a clock in the future has signed.
    latest = store.execute("SELECT max(rank) FROM amendments").fetchone()[0] or 0
    rank = -1 if draft.what == BOARDS_NAME else max(round(time.time() * 1000), latest + 1)
    made = replace(
        draft, uid=secrets.token_hex(8), rank=rank, made_s=int(time.time()), author=_author()
    )
    take(store, [made])
    return made


def take(store: Store, amendments: Sequence[Amendment]) -> int:
    """Store and carry out those that are new, and return how many. Call this while `writing`."""
    uids = [amendment.uid for amendment in amendments]
    known = {row["uid"] for row in rows_among(store, "amendments", "uid", uids)}
    new = [amendment for amendment in amendments if amendment.uid not in known]
    insert(store, "amendments", [asdict(amendment) for amendment in new])
    for amendment in new:
        _carry_out(store, amendment)
    return len(new)


def standing(store: Store, condition: str, *values: object) -> list[Amendment]:
    """Return those that are not undone, the one that wins last."""
    rows = store.execute(f"SELECT * FROM amendments WHERE undone = 0 AND {condition}", values)
    return sorted(map(Amendment.of, rows), key=lambda amendment: (amendment.rank, amendment.uid))


def amend_records(store: Store, journal_ids: Iterable[int], first: int, last: int) -> None:
    """Give these records what the amendments say of them, which may have come before they did."""
    _amend_runs(store, f"journal_id IN {among(journal_ids)} AND number BETWEEN {first} AND {last}")


def _carry_out(store: Store, amendment: Amendment) -> None:
    what = amendment.what
    if what == UNDO:
        for undone in standing(store, "uid = ?", amendment.value):
            store.execute("UPDATE amendments SET undone = 1 WHERE uid = ?", (undone.uid,))
            _carry_out(store, undone)
    elif what in (JOB, DAY):
        journals = store.execute(
            "SELECT journals.id FROM pumps JOIN journals ON pump_id = pumps.id WHERE board_id = ?",
            (amendment.board_id,),
        )
        first, last = amendment.first_record or 0, amendment.last_record or 0
        amend_records(store, [row[0] for row in journals], first, last)
    elif what == NUMBER:
        _amend_runs(store, f"{NUMBERED} AND tag = {int(amendment.tag or 0)}")
    elif what == PUMP_NAME:
        _name_pump(store, amendment.board_id)
    elif what in (NEW_JOB, BOARDS_NAME, JOB_NAME, AREA, STATE):
        _describe_job(store, amendment)


def _name_pump(store: Store, board_id: str | None) -> None:
    store.execute("DELETE FROM pump_names WHERE board_id = ?", (board_id,))
    for latest in standing(store, "board_id = ? AND what = ?", board_id, PUMP_NAME)[-1:]:
        insert(store, "pump_names", [{"board_id": board_id, "name": latest.value}])


def _describe_job(store: Store, cause: Amendment) -> None:
    job: dict[str, object] = {"tag": cause.tag}
    first_names = set()
    for amendment in standing(store, "tag = ?", cause.tag):
        what, value, rank = amendment.what, amendment.value, amendment.rank
        if what in (NEW_JOB, BOARDS_NAME, JOB_NAME):
            job["name"] = value
        if what == NEW_JOB:
            first_names.add(value)
            job["opened_rank"] = rank
        elif what == AREA:
            job |= {"area_m2": float(value) or None, "area_rank": rank}
        elif what == STATE:
            job |= {"closed": int(value == CLOSED), "opened_rank": rank}
    store.execute("DELETE FROM jobs WHERE tag = ?", (cause.tag,))
    if "name" in job:
        insert(store, "jobs", [job])
    if cause.what == NEW_JOB and len(first_names) > 1:
        log.warning(
            'Two computers drew the same tag for the jobs "%s". All their runs now show as "%s". '
            "Move those of one to a new job with `amend`.",
            '" and "'.join(sorted(first_names)),
            job["name"],
        )


def _amend_runs(store: Store, condition: str) -> None:
    runs_of = defaultdict(list)
    for run in store.execute(
        f"SELECT journal_id, number, sealed, tag, earliest_s, latest_s, {', '.join(_OUTCOME)}, "
        "(SELECT board_id FROM journals JOIN pumps ON pumps.id = pump_id "
        "WHERE journals.id = journal_id) AS board_id "
        f"FROM records WHERE {condition} AND purpose IS NOT NULL"
    ):
        runs_of[run["board_id"]].append(run)
    changes = []
    for board_id, runs in runs_of.items():
        numbers = [run["number"] for run in runs]
        said: dict[tuple[int, str], dict[str, Amendment]] = defaultdict(dict)
        reaching = "board_id = ? AND last_record >= ? AND first_record <= ?"
        for amendment in standing(store, reaching, board_id, min(numbers), max(numbers)):
            for key in amendment.chosen_runs():
                said[key][amendment.what] = amendment
        tags = {run["tag"] for run in runs if 0 < run["tag"] <= MAX_JOB_NUMBER}
        rules = standing(store, f"tag IN {among(tags)} AND what = ?", NUMBER) if tags else []
        for run in runs:
            outcome = _outcome(run, said.get((run["number"], checksum(run["sealed"])), {}), rules)
            if outcome != tuple(run[name] for name in _OUTCOME):
                changes.append((*outcome, run["journal_id"], run["number"]))
    if changes:
        assignments = ", ".join(f"{name} = ?" for name in _OUTCOME)
        store.executemany(
            f"UPDATE records SET {assignments} WHERE journal_id = ? AND number = ?", changes
        )


def _outcome(run: Row, said: dict[str, Amendment], rules: list[Amendment]) -> tuple[object, ...]:
    job, day = said.get(JOB), said.get(DAY)
    span_s = (day.since_s or 0,) * 2 if day else (run["earliest_s"], run["latest_s"])
    return (
        *((int(job.value), job.uid) if job else (_numbered_job(run, span_s, rules), None)),
        *((day.value, day.since_s, day.uid) if day else (None, None, None)),
    )


def _numbered_job(run: Row, span_s: tuple[int, ...], rules: list[Amendment]) -> int | None:
    """Return the job that the operator's number stood for, if the run's time leaves no doubt."""
    for rule in reversed(rules):
        if rule.tag == run["tag"] and rule.board_id in (None, run["board_id"]):
            since_s, until_s = rule.since_s or 0, rule.until_s or 0
            if since_s <= span_s[0] and span_s[1] < until_s:
                return int(rule.value)
            if since_s <= span_s[1] and span_s[0] < until_s:
                return None
    return None


def _author() -> str:
    user = "someone"
    # An account may have no name, as in a container.
    with suppress(KeyError, OSError, ImportError):
        user = getpass.getuser()
    return f"{user}@{platform.node()}".encode(errors="replace").decode()
