"""The report, runs and amendments as tables for a terminal."""

from collections.abc import Sequence

from mortarctl.cli.output import columns
from mortarctl.log.amending import Entry
from mortarctl.log.report import Report
from mortarctl.log.runs import Run
from mortarctl.log.totals import clock_time, counted, moment, run_moment

_SHOWN_RUNS = 10
_SHOWN_DAYS = 31
_SHOWN_LETTERS = 24


def tables(found: Report) -> list[str]:
    made = [_latest_runs(found.runs[-_SHOWN_RUNS:]), *_groups(found)] if found.runs else []
    if found.amendments:
        title = "amendments" if len(found.amendments) <= _SHOWN_RUNS else "latest amendments"
        made.append(amendment_table(found.amendments[-_SHOWN_RUNS:], found.pump_names, title))
    if found.faults:
        faults = [
            (moment(f.time), found.pump(f.board_id), f"{f.code}, {f.name}") for f in found.faults
        ]
        title = f"faults ({len(faults)})" if len(faults) <= _SHOWN_RUNS else "latest faults"
        made.append(columns((title, "pump", "fault"), faults[-_SHOWN_RUNS:], left=(0, 1, 2)))
    return [table + "\n" for table in made]


def total_line(found: Report) -> str:
    scope = found.selection.describe()
    if not found.runs:
        return f"The log holds no deliveries for {scope}. `mortarctl log` copies a board's."
    runs = counted(found.total.runs, "simulated run" if found.simulated else "run")
    return f"Total: {found.total.volume_l:.1f} L in {runs}, for {scope}."


def amendment_table(entries: Sequence[Entry], names: dict[str, str], title: str) -> str:
    rows = [
        (
            entry.id,
            moment(entry.time),
            entry.author or "",
            names.get(entry.board_id or "", entry.board_id or ""),
            entry.change + f" ({entry.reason})" * bool(entry.reason) + " [undone]" * entry.undone,
        )
        for entry in entries
    ]
    return columns((title, "made", "by", "pump", "change"), rows, left=range(5))


def ended(run: Run) -> str:
    return "; ".join([run.fault or run.ending, *run.flags()])


def shortened(name: str) -> str:
    return name if len(name) <= _SHOWN_LETTERS else name[: _SHOWN_LETTERS - 1] + "…"


def _latest_runs(runs: Sequence[Run]) -> str:
    rows = [
        (
            run_moment(run),
            shortened(run.job or ""),
            run.mix,
            f"{run.flow_m3h:.2f}",
            str(run.strokes),
            f"{run.volume_l:.1f}",
            ended(run),
        )
        for run in runs
    ]
    header = ("latest runs", "job", "mix", "m³/h", "strokes", "litres", "ended")
    return columns(header, rows, left=(0, 1, 2, 6))


def _groups(found: Report) -> list[str]:
    made = []
    for name, no_name, totals in found.groups():
        header = [name, "runs", "pumping", "litres"]
        rows = [
            [key or no_name, str(t.runs), clock_time(t.duration_s), f"{t.volume_l:.1f}"]
            for key, t in totals.items()
        ]
        if name == "day" and len(rows) > _SHOWN_DAYS and not found.selection.since:
            header[0], rows = "latest days", rows[-_SHOWN_DAYS:]
        if name == "job" and found.areas_m2:
            header += ["m²", "L/m²"]
            for job, row in zip(totals, rows, strict=True):
                area_m2 = found.areas_m2.get(job or "")
                row += [f"{area_m2:.10g}", f"{found.l_per_m2(job):.1f}"] if area_m2 else ["", ""]
        made.append(columns(header, rows, left=(0,)))
    return made
