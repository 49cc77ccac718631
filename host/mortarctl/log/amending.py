"""Amends runs and pumps as a person asks, and says in words what each amendment did."""

import json
import logging
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from mortarctl.errors import InputError
from mortarctl.log import amendments
from mortarctl.log.amendments import Amendment, make, standing
from mortarctl.log.jobs import JOB_NAME_BYTES, job_label, job_name, tag_for, tags_labelled
from mortarctl.log.merge import NO_BOUND_S
from mortarctl.log.runs import Run
from mortarctl.log.selection import known_board, pump_names
from mortarctl.log.store import Store, among, marks, rows_among, writing
from mortarctl.text.numbers import spans
from mortarctl.text.units import parse_name

log = logging.getLogger("mortarctl")

ID_LETTERS = 8
#: A job's coming into being changes no bill.
_UNLISTED = (amendments.NEW_JOB, amendments.BOARDS_NAME)


@dataclass(frozen=True)
class Entry:
    """An amendment, as it is listed."""

    id: str
    time: datetime | None
    author: str | None
    board_id: str | None
    change: str
    reason: str | None
    undone: bool


def amend_runs(
    store: Store, runs: Sequence[Run], job: str | None, day: date | None, reason: str | None
) -> list[Amendment]:
    """Give one pump's runs a job, a day or both; a job of "" is none. Call this while `writing`."""
    numbers = [run.record for run in runs]
    drafts: list[tuple[str, str, int | None]] = []
    if job is not None:
        drafts.append((amendments.JOB, str(_tag_meant(store, job)), None))
    if day is not None:
        _doubt(runs, day)
        # At noon, it is the same day for a reader some time zones away.
        drafts.append((amendments.DAY, str(day), int(datetime.combine(day, time(12)).timestamp())))
    return [
        make(
            store,
            Amendment(
                what,
                value,
                runs[0].board_id,
                runs=json.dumps(sorted((run.record, run.seal) for run in runs)),
                first_record=min(numbers),
                last_record=max(numbers),
                since_s=noon_s,
                reason=reason,
            ),
        )
        for what, value, noon_s in drafts
    ]


def name_pump(store: Store, board: str | None, name: str, reason: str | None) -> Amendment:
    name = parse_name(name, "pump", JOB_NAME_BYTES)
    with writing(store):
        pumps = store.execute("SELECT board_id, simulated FROM pumps").fetchall()
        ids = {pump["board_id"] for pump in pumps}
        real = {pump["board_id"] for pump in pumps if not pump["simulated"]} or ids
        if board is None and len(real) != 1:
            raise InputError(
                f"The log has {len(real)} pumps. Say which with --board: {', '.join(sorted(real))}."
                if real
                else "The log has no pump yet. Run `mortarctl log`."
            )
        board_id = real.pop() if board is None else known_board(store, board.strip())
        for other, taken in [*pump_names(store).items(), *((id_, id_) for id_ in ids)]:
            if taken == name and other != board_id:
                raise InputError(f'"{name}" stands for {other} already. Choose another name.')
        return make(store, Amendment(amendments.PUMP_NAME, name, board_id, reason=reason))


def undo(store: Store, id_: str, reason: str | None) -> Amendment:
    prefix = id_.strip().lower()
    with writing(store):
        found = []
        if re.fullmatch(f"[0-9a-f]{{{ID_LETTERS},16}}", prefix):
            found = standing(store, "uid LIKE ?", prefix + "%")
        found = [a for a in found if a.what not in (*_UNLISTED, amendments.UNDO)]
        if not found:
            raise InputError(
                f"{id_[:40]!r} is not the id of an amendment that can be undone. "
                "`mortarctl amend --list` shows them."
            )
        target = found[-1]
        return make(store, Amendment(amendments.UNDO, target.uid, target.board_id, reason=reason))


def entries(store: Store, uids: Collection[str] | None = None) -> list[Entry]:
    """Return all the amendments, or these, the oldest first."""
    if uids is None:
        query = f"SELECT * FROM amendments WHERE what NOT IN ({marks(_UNLISTED)})"
        rows = store.execute(query, _UNLISTED).fetchall()
    else:
        rows = rows_among(store, "amendments", "uid", uids)
    tags = {row["tag"] or 0 for row in rows}
    tags |= {
        int(row["value"]) for row in rows if row["what"] in (amendments.JOB, amendments.NUMBER)
    }
    names = dict(
        map(tuple, store.execute(f"SELECT tag, name FROM jobs WHERE tag IN {among(tags)}"))
    )
    return [
        Entry(
            id=row["uid"][:ID_LETTERS],
            time=datetime.fromtimestamp(row["made_s"]) if row["made_s"] else None,
            author=row["author"],
            board_id=row["board_id"],
            change=_in_words(Amendment.of(row), names),
            reason=row["reason"],
            undone=bool(row["undone"]),
        )
        for row in sorted(rows, key=lambda row: (row["rank"], row["uid"]))
    ]


def _tag_meant(store: Store, job: str) -> int:
    if not job:
        return 0
    name = job_name(job)
    if re.fullmatch("#[0-9]+", name):
        if not (tags := tags_labelled(store, name)):
            raise InputError(f"{name} has a name already. Give the job by that name.")
        return tags[0]
    return tag_for(store, name)


def _doubt(runs: Sequence[Run], day: date) -> None:
    """The clocks may be what was wrong, so the day is taken all the same."""
    outside = [
        run.record
        for run in runs
        if (run.not_before and day < run.not_before.date())
        or (run.not_after and day > run.not_after.date())
    ]
    if outside:
        log.warning(
            "Going by the records on either side, run %s can't have been on %s. Check the day.",
            spans(outside),
            day,
        )
    elif day > date.today():
        log.warning("%s is still to come. Check the day.", day)


def _in_words(amendment: Amendment, names: dict[int, str]) -> str:
    what, value = amendment.what, amendment.value

    def job(tag: int | None) -> str:
        return f'job "{job_label(names.get(tag or 0), tag)}"' if tag else "no job"

    if what in (amendments.JOB, amendments.DAY):
        numbers = [number for number, _ in amendment.chosen_runs()]
        given = job(int(value)) if what == amendments.JOB else f"day {value}"
        return f"run{'s' * (len(numbers) > 1)} {spans(numbers)}: {given}"
    if what == amendments.NUMBER:
        words = f"number {amendment.tag}: {job(int(value))}"
        if amendment.since_s:
            words += f", from {date.fromtimestamp(amendment.since_s)}"
        if amendment.until_s and amendment.until_s < NO_BOUND_S:
            words += f", up to {date.fromtimestamp(amendment.until_s) - timedelta(days=1)}"
        return words
    if what == amendments.AREA:
        return f"{job(amendment.tag)}: " + (f"{float(value):g} m²" if float(value) else "no area")
    return {
        amendments.PUMP_NAME: f'pump named "{value}"',
        amendments.JOB_NAME: f'job #{amendment.tag} named "{value}"',
        amendments.STATE: f"{job(amendment.tag)}: {value}",
        amendments.UNDO: f"{value[:ID_LETTERS]} undone",
    }.get(what, f"{what}: {value}")
