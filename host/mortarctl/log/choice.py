"""Chooses runs by their numbers and power-ups, to list them or to amend them."""

from collections.abc import Sequence
from dataclasses import dataclass

from mortarctl.errors import InputError
from mortarctl.log.runs import Reader, Run
from mortarctl.log.selection import Selection
from mortarctl.log.store import Store


@dataclass(frozen=True, kw_only=True)
class Choice:
    """All that is given must hold."""

    selection: Selection
    records: Sequence[range] = ()
    power_ups: Sequence[range] = ()
    journal: int | None = None
    undated: bool = False
    without_job: bool = False

    def narrows(self) -> bool:
        selection = self.selection
        by_record = (self.records, self.power_ups, self.undated, self.without_job)
        return any((*by_record, selection.since, selection.until, selection.job))

    def runs(self, store: Store) -> list[Run]:
        """With `undated`, a period chooses those that may lie in it as well."""
        reader = Reader(store, self.selection.settled(store))
        return [
            run
            for run in (reader.doubtful_runs() if self.undated else []) + reader.runs()
            if _among(run.record, self.records)
            and _among(run.power_up, self.power_ups)
            and self.journal in (None, run.journal)
            and not (self.undated and run.day)
            and not (self.without_job and run.job)
        ]

    def runs_to_amend(self, store: Store) -> list[Run]:
        """Return the runs, unless the choice may not be what was meant."""
        runs = self.runs(store)
        boards = sorted({run.board_id for run in runs})
        journals = sorted({run.journal for run in runs})
        if not runs:
            raise InputError("No run fits that choice. `mortarctl runs` lists them.")
        if len(boards) > 1:
            raise InputError(
                f"Runs of {len(boards)} pumps fit that choice. "
                f"Say which with --board: {', '.join(boards[:10])}."
            )
        if len(journals) > 1 and (self.records or self.power_ups):
            firsts = [next(run for run in runs if run.journal == journal) for journal in journals]
            options = (f"{run.journal} ({run.day or 'time unknown'})" for run in firsts)
            raise InputError(
                f"{boards[0]} was wiped, and has used these numbers again. "
                f"Say which you mean with --journal: {', '.join(options)}."
            )
        for what, asked, found in (
            ("run", self.records, {run.record for run in runs}),
            ("power-up", self.power_ups, {run.power_up for run in runs}),
        ):
            for span in asked:
                if len(span) == 1 and span[0] not in found:
                    raise InputError(
                        f"There is no {what} {span[0]} in that choice, so nothing was amended. "
                        "`mortarctl runs` lists them."
                    )
        return runs


def _among(number: int, spans: Sequence[range]) -> bool:
    return not spans or any(number in span for span in spans)
