"""Which part of the log a report or an export is about."""

import calendar
import difflib
import re
import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from typing import Self

from mortarctl.errors import InputError
from mortarctl.log.database import JOB_NAME_BYTES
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

    def settled(self, database: sqlite3.Connection) -> Self:
        """Choose between real and simulated, and refuse a name that the log doesn't know."""
        job, mix, board_id = (
            None if name is None else parse_name(name, what, JOB_NAME_BYTES)
            for what, name in (("job", self.job), ("mix", self.mix), ("board", self.board_id))
        )
        if job is not None and not re.fullmatch(r"#\d+", job):
            _must_know("job", job, (row[0] for row in database.execute("SELECT name FROM jobs")))
        pumps = database.execute("SELECT id, board_id, simulated FROM pumps").fetchall()
        if board_id is not None:
            _must_know("board", board_id, (pump["board_id"] for pump in pumps))
            pumps = [pump for pump in pumps if pump["board_id"] == board_id]
        simulated = self.simulated
        if simulated is None:
            simulated = any(pump["simulated"] for pump in pumps) and not any(
                _has_pumped(database, pump["id"]) for pump in pumps if not pump["simulated"]
            )
        return replace(self, job=job, mix=mix, board_id=board_id, simulated=simulated)

    def pumps(self, database: sqlite3.Connection) -> dict[int, str]:
        """Return the chosen pumps' board ids, by their numbers in the log."""
        rows = database.execute(
            "SELECT id, board_id FROM pumps WHERE simulated = ? ORDER BY board_id",
            (bool(self.simulated),),
        )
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


def _midnight_s(day: date) -> int:
    return int(datetime.combine(day, time.min).timestamp())


def _has_pumped(database: sqlite3.Connection, pump: int) -> bool:
    found = database.execute(
        "SELECT 1 FROM journals CROSS JOIN records ON journal_id = journals.id "
        "WHERE pump_id = ? AND kind = 'run' LIMIT 1",
        (pump,),
    )
    return found.fetchone() is not None


def _must_know(what: str, name: str, names: Iterable[str]) -> None:
    known = list(names)
    if name not in known:
        nearest = difflib.get_close_matches(name, known, n=1, cutoff=0.4)
        remedy = f'Did you mean "{nearest[0]}"?' if nearest else "`mortarctl report` lists them."
        raise InputError(f'The log has no {what} "{name}". {remedy}')
