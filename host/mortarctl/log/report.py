"""The totals of a period, and what someone who bills from them must know."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import asdict
from datetime import timedelta
from typing import TYPE_CHECKING

from mortar_core.protocol import FIRST_DAY
from mortarctl.log import remarks
from mortarctl.log.amending import entries
from mortarctl.log.jobs import read_jobs
from mortarctl.log.lifetime import read_bearings, read_lifetimes
from mortarctl.log.marks import PARTS
from mortarctl.log.runs import CUT_SHORT, DELIVERY, Event, Reader, Run
from mortarctl.log.selection import Selection, pump_names
from mortarctl.log.store import Store, snapshot
from mortarctl.log.totals import UNKNOWN_TIME, Total, total_of

if TYPE_CHECKING:
    from mortarctl.model.profile import Profile

Totals = dict[str | None, Total]
_DAY_S = 86_400


class Report:
    """Only deliveries count, each on the day that it began or that an amendment gave it."""

    def __init__(self, store: Store, selection: Selection, profile: "Profile | None") -> None:
        reader = Reader(store, selection)
        self.selection = selection
        self.simulated = bool(selection.simulated)
        #: Those that delivered nothing too.
        self.all_runs = reader.runs()
        self.runs = [run for run in self.all_runs if run.purpose == DELIVERY]
        self.total = total_of(self.runs)
        self.by_day = _grouped(self.runs, lambda run: str(run.day) if run.day else None)
        self.by_job = _grouped(self.runs, lambda run: run.job)
        self.by_mix = _grouped(self.runs, lambda run: run.mix)
        self.by_pump = _grouped(self.runs, lambda run: run.board_id)
        self.not_delivered = _grouped(
            (run for run in self.all_runs if run.purpose != DELIVERY), lambda run: run.purpose
        )
        #: Deliveries of unknown time that may lie in the period or outside it.
        self.doubtful = total_of([r for r in reader.doubtful_runs() if r.purpose == DELIVERY])
        #: Deliveries that a wrong clock has dated after tomorrow, in the period or not.
        self.future = Total(0, 0, 0, 0)
        if time.time() > FIRST_DAY * _DAY_S:
            self.future = Total.of(*reader.deliveries_after(int(time.time()) + _DAY_S))
        self.cut_short = total_of([run for run in self.runs if run.ending == CUT_SHORT])
        #: The power went after the stop, and before the crank had stood.
        self.cut_coasting = sum(run.ending != CUT_SHORT for run in self.runs if run.unsure_l)
        #: How much both kinds may have delivered beyond what is counted.
        self.unsure_l = sum(round(run.unsure_l * 1000) for run in self.runs) / 1000
        self.angle_unknown = total_of([run for run in self.runs if run.angle_unknown])
        self.set_aside: Totals = {
            part: total_of(runs)
            for bit, part in PARTS.items()
            if (runs := [run for run in self.runs if run.marks & bit])
        }
        self.amended = total_of([run for run in self.runs if run.job_by or run.day_by])
        uids = {uid for run in self.runs for uid in (run.job_by, run.day_by) if uid}
        self.amendments = entries(store, uids)
        self.areas_m2 = {
            job.name: job.area_m2
            for job in read_jobs(store, filter(None, self.by_job))
            if job.area_m2
        }
        self.pump_names = pump_names(store)
        self.faults, self.changes = self._events(reader)
        self.gaps = reader.gaps()
        self.lifetimes = list(read_lifetimes(store, selection))
        self.bearings = list(read_bearings(store, selection, profile)) if profile else []

    def groups(self) -> list[tuple[str, str, Totals]]:
        """Return each grouping to show: its name, what its key None stands for, and its totals."""
        return [
            ("day", UNKNOWN_TIME, self.by_day),
            ("job", "(no job)", self.by_job),
            ("mix", "", self.by_mix),
            ("pump", "", {self.pump(id_ or ""): total for id_, total in self.by_pump.items()}),
        ]

    def pump(self, board_id: str) -> str:
        name = self.pump_names.get(board_id)
        return f"{name} ({board_id})" if name else board_id

    def l_per_m2(self, job: str | None) -> float | None:
        """Return the period's volume over the job's whole area: the mean thickness in mm."""
        area_m2 = self.areas_m2.get(job or "")
        return round(self.by_job[job].volume_l / area_m2, 3) if area_m2 else None

    def remarks(self) -> list[str]:
        return self.cautions() + self.upkeep()

    def cautions(self) -> list[str]:
        return list(remarks.cautions(self))

    def upkeep(self) -> list[str]:
        return list(remarks.upkeep(self))

    def values(self) -> dict[str, object]:
        def listed(name: str, totals: Totals) -> list[dict[str, object]]:
            return [{name: key, **asdict(total)} for key, total in totals.items()]

        return {
            **asdict(self.total),
            "simulated": self.simulated,
            "by_day": listed("day", self.by_day),
            "by_job": [
                row | {"area_m2": self.areas_m2.get(job or ""), "l_per_m2": self.l_per_m2(job)}
                for job, row in zip(self.by_job, listed("job", self.by_job), strict=True)
            ],
            "by_mix": listed("mix", self.by_mix),
            "by_pump": [
                row | {"name": self.pump_names.get(str(row["pump"]))}
                for row in listed("pump", self.by_pump)
            ],
            "not_delivered": listed("purpose", self.not_delivered),
            "doubtful": asdict(self.doubtful),
            "gaps": [asdict(gap) for gap in self.gaps],
            "faults": [asdict(fault) for fault in self.faults],
            "changes": [asdict(change) for change in self.changes],
            "lifetimes": [asdict(lifetime) for lifetime in self.lifetimes],
            "bearings": [asdict(bearing) for bearing in self.bearings],
            "cut_short": asdict(self.cut_short),
            "unsure_l": self.unsure_l,
            "angle_unknown": asdict(self.angle_unknown),
            "set_aside": listed("part", self.set_aside),
            "amended": asdict(self.amended),
            "amendments": [asdict(entry) for entry in self.amendments],
            "future": asdict(self.future),
        }

    def _events(self, reader: Reader) -> tuple[list[Event], list[Event]]:
        """An event has no job. For a job or a mix, keep those of its pumps on its days."""
        if self.selection.job is None and self.selection.mix is None:
            return reader.events()
        days = {
            (run.board_id, run.started and (run.started + timedelta(seconds=after_s)).date())
            for run in self.all_runs
            for after_s in (*range(0, int(run.span_s), _DAY_S), run.span_s)
        }
        faults, changes = (
            [
                event
                for event in events
                if (event.board_id, event.time and event.time.date()) in days
            ]
            for events in reader.events({board_id for board_id, _ in days})
        )
        return faults, changes


def build_report(
    store: Store, selection: Selection | None = None, profile: "Profile | None" = None
) -> Report:
    with snapshot(store):
        return Report(store, (selection or Selection()).settled(store), profile)


def _grouped(runs: Iterable[Run], key: Callable[[Run], str | None]) -> Totals:
    groups: dict[str | None, list[Run]] = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    names = sorted(groups, key=lambda name: (name is None, (name or "").casefold(), name))
    return {name: total_of(groups[name]) for name in names}
