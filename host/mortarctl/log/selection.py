"""Which part of the log a report or an export is about."""

import calendar
import re
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from typing import Self

from mortarctl.errors import InputError
from mortarctl.log.jobs import JOB_NAME_BYTES, tags_labelled, unknown
from mortarctl.log.store import Store
from mortarctl.text.units import parse_name

_YEARS = range(1971, 2200)
_FOR_EVER_S = 2**40


@dataclass(frozen=True, kw_only=True)
class Selection:
    #: Local days, both included.
    since: date | None = None
    until: date | None = None
    job: str | None = None
    mix: str | None = None
    board_id: str | None = None
    #: None means the real runs, or the simulated ones if the log holds no others.
    simulated: bool | None = None

    def __post_init__(self) -> None:
        if self.since and self.until and self.since > self.until:
            raise InputError(
                f"The period ends on {self.until}, before it begins on {self.since}. "
                "Swap the two dates."
            )

    def span_s(self) -> tuple[int, int]:
        """Return the period's first second, and the first after it."""
        return (
            _midnight_s(self.since) if self.since else 0,
            _midnight_s(self.until + timedelta(days=1)) if self.until else _FOR_EVER_S,
        )

    def settled(self, store: Store) -> Self:
        """Choose between real and simulated, and refuse a name that the log doesn't know."""
        job, mix, board_id = (
            None if name is None else parse_name(name, what, JOB_NAME_BYTES)
            for what, name in (("job", self.job), ("mix", self.mix), ("board", self.board_id))
        )
        if job is not None:
            tags_labelled(store, job)
        pumps = store.execute("SELECT id, board_id, simulated FROM pumps").fetchall()
        if board_id is not None:
            board_id = known_board(store, board_id)
            pumps = [pump for pump in pumps if pump["board_id"] == board_id]
        simulated = self.simulated
        if simulated is None:
            simulated = any(pump["simulated"] for pump in pumps) and not any(
                _has_pumped(store, pump["id"]) for pump in pumps if not pump["simulated"]
            )
        return replace(self, job=job, mix=mix, board_id=board_id, simulated=simulated)

    def pumps(self, store: Store) -> dict[int, str]:
        """Return the chosen pumps' board ids, by their numbers in the log."""
        query = "SELECT id, board_id FROM pumps WHERE simulated = ?"
        rows = sorted(store.execute(query, (int(bool(self.simulated)),)), key=lambda row: row[1])
        return {number: name for number, name in rows if self.board_id in (None, name)}

    def describe(self) -> str:
        if self.since and self.until:
            period = f"{self.since} to {self.until}" if self.since < self.until else f"{self.since}"
        elif self.since or self.until:
            period = f"dates from {self.since}" if self.since else f"dates up to {self.until}"
        else:
            period = "all dates"
        names = {"job": self.job, "mix": self.mix, "pump": self.board_id}
        return ", ".join([period, *(f'{what} "{name}"' for what, name in names.items() if name)])


def parse_day(text: str, last: bool = False) -> date:
    """Read a day. A month stands for its first day, or with `last` for its last."""
    text = text.strip().lower()
    if text in ("today", "yesterday"):
        return date.today() - timedelta(days=text == "yesterday")
    found = re.fullmatch(
        r"(?P<year>\d{4})-(?P<month>\d\d?)(?:-(?P<day>\d\d?))?", text
    ) or re.fullmatch(r"(?:(?P<day>\d\d?)\.)?(?P<month>\d\d?)\.(?P<year>\d{4})", text)
    if found and int(found["year"]) in _YEARS and 1 <= int(found["month"]) <= 12:
        year, month = int(found["year"]), int(found["month"])
        days = calendar.monthrange(year, month)[1]
        day = int(found["day"] or (days if last else 1))
        if 1 <= day <= days:
            return date(year, month, day)
    raise InputError(
        f"{text[:40]!r} is not a date from {_YEARS[0]} to {_YEARS[-1]}. "
        "Write it like 2026-03-31, 31.03.2026, 2026-03, today or yesterday."
    )


def parse_one_day(text: str) -> date:
    day = parse_day(text)
    if day != parse_day(text, last=True):
        raise InputError(f"{text.strip()} is a month. Give one day, such as {day}.")
    return day


def pump_names(store: Store) -> dict[str, str]:
    return {row["board_id"]: row["name"] for row in store.execute("SELECT * FROM pump_names")}


def known_board(store: Store, name: str) -> str:
    """Return the id of the board that has this id, or whose pump has this name."""
    names = pump_names(store)
    ids = {row["board_id"] for row in store.execute("SELECT board_id FROM pumps")} | set(names)
    found = [name] if name in ids else sorted(id_ for id_ in names if names[id_] == name)
    if len(found) > 1:
        raise InputError(f'{" and ".join(found)} are both named "{name}". Give one of these ids.')
    if not found:
        raise unknown("board", name, [*ids, *names.values()], "`mortarctl report` lists them.")
    return found[0]


def _midnight_s(day: date) -> int:
    return int(datetime.combine(day, time.min).timestamp())


def _has_pumped(store: Store, pump: int) -> bool:
    query = (
        "SELECT 1 FROM records WHERE journal_id = ? AND kind = 'run' ORDER BY total_runs LIMIT 1"
    )
    journals = store.execute("SELECT id FROM journals WHERE pump_id = ?", (pump,)).fetchall()
    return any(store.execute(query, (journal["id"],)).fetchone() for journal in journals)
