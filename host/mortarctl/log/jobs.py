"""Jobs. A board knows one by a tag; people know it by its name, which may have several tags."""

import difflib
import re
import secrets
from collections.abc import Iterable
from dataclasses import dataclass

from mortar_core.protocol import MAX_NUMBER
from mortar_core.records import MAX_JOB_NUMBER
from mortarctl.errors import InputError
from mortarctl.log import amendments
from mortarctl.log.amendments import Amendment, make, standing
from mortarctl.log.store import Store, rows_among, writing
from mortarctl.text.units import parse_name

JOB_NAME_BYTES = 200


@dataclass(frozen=True)
class Job:
    name: str
    area_m2: float | None
    #: A closed job is no longer offered at the panel.
    closed: bool
    tags: tuple[int, ...]


def job_name(text: str) -> str:
    return parse_name(text, "job", JOB_NAME_BYTES)


def job_label(name: str | None, tag: int | None) -> str | None:
    """A job with no name here is "#" and its tag."""
    return name or (f"#{tag}" if tag else None)


def read_jobs(store: Store, names: Iterable[str] | None = None) -> list[Job]:
    """Return all the jobs, or those of these names, the latest first."""
    if names is None:
        rows = store.execute("SELECT * FROM jobs").fetchall()
    else:
        rows = rows_among(store, "jobs", "name", names)
    by_name: dict[str, list[dict[str, int]]] = {}
    for row in sorted(rows, key=lambda row: (-row["opened_rank"], row["name"], row["tag"])):
        by_name.setdefault(row["name"], []).append(row)
    return [
        Job(
            name=name,
            area_m2=max(same, key=lambda row: (row["area_rank"], row["tag"]))["area_m2"],
            closed=bool(same[0]["closed"]),
            tags=tuple(sorted(row["tag"] for row in same)),
        )
        for name, same in by_name.items()
    ]


def tags_named(store: Store, name: str) -> list[int]:
    query = "SELECT tag FROM jobs WHERE name = ? ORDER BY tag"
    return [row["tag"] for row in store.execute(query, (name,))]


def tags_labelled(store: Store, label: str) -> list[int]:
    """Return the tags of the runs that a report shows under this job, or refuse an unknown one."""
    tags = tags_named(store, label)
    if found := re.fullmatch(r"#([0-9]{1,10})", label):
        return tags if _is_named(store, int(found[1])) else [*tags, int(found[1])]
    return tags or list(known_job(store, label).tags)


def known_job(store: Store, name: str) -> Job:
    for job in read_jobs(store, [name]):
        return job
    names = (row["name"] for row in store.execute("SELECT name FROM jobs"))
    raise unknown("job", name, names, "`mortarctl job list` lists them.")


def unknown(what: str, name: str, names: Iterable[str], otherwise: str) -> InputError:
    nearest = difflib.get_close_matches(name, list(names), n=1, cutoff=0.4)
    remedy = f'Did you mean "{nearest[0]}"?' if nearest else otherwise
    return InputError(f'The log has no {what} "{name}". {remedy}')


def tag_for(store: Store, name: str) -> int:
    """Return a job's tag, adding the job if it is new. Call this while `writing`.

    A new tag is random, so that those given on two computers don't get mixed up.
    """
    while not (tags := tags_named(store, name)):
        tag = MAX_JOB_NUMBER + 1 + secrets.randbelow(MAX_NUMBER - MAX_JOB_NUMBER)
        if not _is_named(store, tag):
            make(store, Amendment(amendments.NEW_JOB, name, tag=tag))
    return tags[0]


def add_job(store: Store, name: str, area_m2: float | None) -> Job:
    """Add a job. One that is there already keeps its runs, and is open and the latest again."""
    with writing(store):
        if tags_named(store, name):
            _say(store, name, amendments.STATE, amendments.OPEN)
        tag_for(store, name)
        if area_m2 is not None:
            _say(store, name, amendments.AREA, repr(area_m2))
        return known_job(store, name)


def set_area(store: Store, name: str, area_m2: float | None) -> Job:
    with writing(store):
        _say(store, name, amendments.AREA, repr(area_m2 or 0))
        return known_job(store, name)


def close_job(store: Store, name: str) -> Job:
    with writing(store):
        _say(store, name, amendments.STATE, amendments.CLOSED)
        return known_job(store, name)


def rename_job(store: Store, label: str, name: str, merge: bool) -> Job:
    """Rename a job, or name a tag that another computer gave."""
    with writing(store):
        tags = tags_labelled(store, label)
        if not tags:
            raise InputError(f"{label} has a name already. Rename the job by that name.")
        if not tags_named(store, label) and tags[0] <= MAX_JOB_NUMBER:
            raise InputError(
                f"{label} is a number that an operator chose, and may stand for other jobs at "
                "other times. Name it with `job number`."
            )
        if name != label and tags_named(store, name) and not merge:
            raise InputError(
                f'There is a job "{name}" already. To make one job of the two, add --merge.'
            )
        for tag in tags:
            make(store, Amendment(amendments.JOB_NAME, name, tag=tag))
        return known_job(store, name)


def name_number(
    store: Store, number: int, name: str, board_id: str | None, span_s: tuple[int, int]
) -> Amendment:
    """Say which job an operator's number stands for, in the runs to come as well."""
    if not 1 <= number <= MAX_JOB_NUMBER:
        raise InputError(f"An operator's number is from 1 to {MAX_JOB_NUMBER}. Check it.")
    since_s, until_s = span_s
    with writing(store):
        tag = tag_for(store, name)
        for rule in standing(store, "tag = ? AND what = ?", number, amendments.NUMBER):
            same_pump = None in (board_id, rule.board_id) or board_id == rule.board_id
            other_job = int(rule.value) not in tags_named(store, name)
            if same_pump and other_job and not since_s and (rule.since_s or 0) < until_s:
                raise InputError(
                    f"Number {number} stands for another job already, whose runs may be billed. "
                    "Give the new job's first day with --since. If the old meaning was a mistake, "
                    f"first take it back with `amend --undo {rule.uid[:8]}`."
                )
        rule = Amendment(
            amendments.NUMBER, str(tag), board_id, number, since_s=since_s, until_s=until_s
        )
        return make(store, rule)


def _say(store: Store, name: str, what: str, value: str) -> None:
    for tag in known_job(store, name).tags:
        make(store, Amendment(what, value, tag=tag))


def _is_named(store: Store, tag: int) -> bool:
    return store.execute("SELECT 1 FROM jobs WHERE tag = ?", (tag,)).fetchone() is not None
