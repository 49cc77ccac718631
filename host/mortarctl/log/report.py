"""The totals of a period, and all that must be said beside them."""

import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from mortar_core import records
from mortarctl.log.database import snapshot
from mortarctl.log.lifetime import BearingWear, Lifetime, read_bearings, read_lifetimes
from mortarctl.log.runs import (
    DELIVERY,
    Event,
    Gap,
    Run,
    read_changes,
    read_faults,
    read_gaps,
    read_runs,
)
from mortarctl.log.selection import Selection

if TYPE_CHECKING:
    from mortarctl.model.profile import Profile

UNKNOWN_TIME = "time unknown"
_CUT_SHORT = records.ENDINGS[records.CUT_SHORT]


@dataclass(frozen=True)
class Total:
    runs: int
    volume_l: float
    strokes: int
    duration_s: float

    def __str__(self) -> str:
        return f"{self.volume_l:.1f} L in {counted(self.runs, 'run')}"


Totals = dict[str | None, Total]


class Report:
    """Only deliveries count, each on the day that it began."""

    def __init__(
        self, database: sqlite3.Connection, selection: Selection, profile: "Profile | None"
    ) -> None:
        self.selection = selection
        self.simulated = bool(selection.simulated)
        #: Those that delivered nothing too.
        self.all_runs = list(read_runs(database, selection))
        self.runs = [run for run in self.all_runs if run.purpose == DELIVERY]
        self.total = total_of(self.runs)
        self.by_day = _grouped(
            self.runs, lambda run: str(run.started.date()) if run.started else None
        )
        self.by_job = _grouped(self.runs, lambda run: run.job)
        self.by_mix = _grouped(self.runs, lambda run: run.mix)
        self.by_pump = _grouped(self.runs, lambda run: run.board_id)
        self.not_delivered = _grouped(
            (run for run in self.all_runs if run.purpose != DELIVERY), lambda run: run.purpose
        )
        #: Deliveries of unknown time that may lie in the period or outside it.
        self.doubtful = total_of(
            [run for run in read_runs(database, selection, True) if run.purpose == DELIVERY]
        )
        self.faults = self._concerning(read_faults(database, selection))
        self.changes = self._concerning(read_changes(database, selection))
        self.gaps: list[Gap] = list(read_gaps(database, selection))
        self.lifetimes = list(read_lifetimes(database, selection))
        self.bearings = list(read_bearings(database, selection, profile)) if profile else []

    def groups(self) -> list[tuple[str, str, Totals]]:
        """Return each grouping: its name, what its key None stands for, and its totals."""
        return [
            ("day", UNKNOWN_TIME, self.by_day),
            ("job", "(no job)", self.by_job),
            ("mix", "", self.by_mix),
            ("pump", "", self.by_pump),
        ]

    def remarks(self) -> list[str]:
        return self.cautions() + self.upkeep()

    def upkeep(self) -> list[str]:
        """Return what the pumps' owner wants to know, whatever the period."""
        # One job's report may go to its customer, whom the pump's other work doesn't concern.
        lifetimes = [] if self.selection.job else self.lifetimes
        return [*map(_lifetime_remark, lifetimes), *map(_bearing_remark, self.bearings)]

    def cautions(self) -> list[str]:
        """Return what someone who bills from the total must know."""
        remarks = [_gap_remark(gap) for gap in self.gaps]
        if self.doubtful.runs:
            remarks.append(
                f"Not in the total: {self.doubtful} of unknown time, which may belong to this "
                "period. A report with no dates includes them."
            )
        if undated := self.by_day.get(None):
            remarks.append(
                f"In the total, time unknown: {undated}. "
                "No computer had set the board's clock since it was switched on."
            )
        if cut := sum(run.ending == _CUT_SHORT for run in self.runs):
            remarks.append(
                f"Cut short by a power cut or a reset: {counted(cut, 'run')}. "
                "Up to the last 60 s of such a run are not counted."
            )
        if self.not_delivered:
            kinds = "; ".join(f"{name}, {total}" for name, total in self.not_delivered.items())
            remarks.append(f"Pumped but not delivered, so not in the total: {kinds}.")
        return remarks

    def values(self) -> dict[str, object]:
        def listed(name: str, totals: Totals) -> list[dict[str, object]]:
            return [{name: key, **asdict(total)} for key, total in totals.items()]

        return {
            **asdict(self.total),
            "simulated": self.simulated,
            **{f"by_{name}": listed(name, totals) for name, _, totals in self.groups()},
            "not_delivered": listed("purpose", self.not_delivered),
            "doubtful": asdict(self.doubtful),
            "gaps": [asdict(gap) for gap in self.gaps],
            "faults": [asdict(fault) for fault in self.faults],
            "changes": [asdict(change) for change in self.changes],
            "lifetimes": [asdict(lifetime) for lifetime in self.lifetimes],
            "bearings": [asdict(bearing) for bearing in self.bearings],
        }

    def _concerning(self, events: Iterable[Event]) -> list[Event]:
        """An event has no job. For a job or a mix, keep those of its pumps on its days."""
        if self.selection.job is None and self.selection.mix is None:
            return list(events)
        days = {
            (run.board_id, run.started and (run.started + timedelta(seconds=after_s)).date())
            for run in self.all_runs
            for after_s in (*range(0, int(run.duration_s), 86_400), run.duration_s)
        }
        return [e for e in events if (e.board_id, e.time and e.time.date()) in days]


def build_report(
    database: sqlite3.Connection,
    selection: Selection | None = None,
    profile: "Profile | None" = None,
) -> Report:
    with snapshot(database):
        return Report(database, (selection or Selection()).settled(database), profile)


def total_of(runs: list[Run]) -> Total:
    # Summed in the board's whole millilitres, so that the parts add up to the total exactly.
    return Total(
        runs=len(runs),
        volume_l=sum(round(run.volume_l * 1000) for run in runs) / 1000,
        strokes=sum(run.strokes for run in runs),
        duration_s=sum(round(run.duration_s * 1000) for run in runs) / 1000,
    )


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def moment(time: datetime | None) -> str:
    return f"{time:%Y-%m-%d %H:%M}" if time else UNKNOWN_TIME


def clock_time(duration_s: float) -> str:
    minutes, seconds = divmod(round(duration_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _grouped(runs: Iterable[Run], key: Callable[[Run], str | None]) -> Totals:
    groups: dict[str | None, list[Run]] = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    names = sorted(groups, key=lambda name: (name is None, (name or "").casefold()))
    return {name: total_of(groups[name]) for name in names}


def _gap_remark(gap: Gap) -> str:
    when = f"between {moment(gap.not_before)} and" if gap.not_before else "before"
    return (
        f"Gap, not in the total: {gap.volume_l:.1f} L in {counted(gap.runs, 'run')} on "
        f"{gap.board_id}, {when} {moment(gap.not_after)}. The board overwrote or lost "
        f"{counted(max(gap.records, gap.runs), 'record')} before they were copied."
    )


def _lifetime_remark(lifetime: Lifetime) -> str:
    return (
        f"Lifetime of {lifetime.board_id}: {lifetime.volume_l:.1f} L, "
        f"{counted(lifetime.strokes, 'stroke')}, {lifetime.hours:.1f} h."
    )


def _bearing_remark(bearing: BearingWear) -> str:
    percent = bearing.life_used * 100
    share = f"{percent:.1f}" if percent >= 1 else f"{percent:.2g}"
    remark = (
        f"The crank bearing of {bearing.board_id} has used {share} % of its rating life, "
        f"in {counted(bearing.strokes, 'stroke')}."
    )
    if bearing.unmeasured_strokes:
        remark += (
            f" The {bearing.unmeasured_strokes} with no logged pressure are counted at the "
            "continuous limit."
        )
    return remark
