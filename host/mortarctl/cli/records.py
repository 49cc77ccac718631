"""The commands that fill and read the log."""

import os
import shutil
import sys
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mortarctl.cli.attach import attached
from mortarctl.cli.options import Json, PlantPath, Port, ProfilePath
from mortarctl.cli.output import Output, columns, command_output
from mortarctl.cli.progress import counting_bar
from mortarctl.errors import InputError
from mortarctl.link.session import Session
from mortarctl.status import Status
from mortarctl.text.files import replacing

if TYPE_CHECKING:
    from mortarctl.log.report import Report
    from mortarctl.log.selection import Selection

app = typer.Typer()

Since = Annotated[
    str | None,
    typer.Option(metavar="DATE", help="The first day, such as 2026-03-01, 2026-03 or today."),
]
Until = Annotated[str | None, typer.Option(metavar="DATE", help="The last day, or month.")]
OnlyJob = Annotated[str | None, typer.Option(metavar="NAME", help="Only this job.")]
OnlyMix = Annotated[str | None, typer.Option(metavar="NAME", help="Only this mix.")]
OnlyBoard = Annotated[str | None, typer.Option(metavar="ID", help="Only this board's pump.")]
Simulated = Annotated[
    bool, typer.Option("--simulated", help="Read the simulated runs though there are real ones.")
]
_SHOWN_RUNS = 10
_SHOWN_DAYS = 31
_SHOWN_LETTERS = 24


@app.command()
def log(
    follow: Annotated[
        bool, typer.Option("--follow", help="Go on, with live samples, until Ctrl-C.")
    ] = False,
    pump: ProfilePath = None,
    port: Port = None,
    plant: PlantPath = None,
    as_json: Json = False,
) -> None:
    """Copy the board's new records into the log."""
    with command_output(as_json) as output, attached(port, plant, pump) as (_, session):
        if follow:
            _follow(output, session, port, plant)
        else:
            new = _pull(session)
            output.result({"new_records": new}, f"New records: {new}.")


@app.command()
def report(
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a printable page with charts.")
    ] = None,
    since: Since = None,
    until: Until = None,
    job: OnlyJob = None,
    mix: OnlyMix = None,
    board: OnlyBoard = None,
    simulated: Simulated = False,
    pump: ProfilePath = None,
    as_json: Json = False,
) -> None:
    """Total the deliveries by day, job, mix and pump."""
    with command_output(as_json) as output:
        from mortarctl.log.database import open_log
        from mortarctl.log.report import build_report

        selection = _selection(since, until, job, mix, board, simulated)
        _spare_the_log(html)
        profile = None
        if pump:
            from mortarctl.model.profile import load_profile

            profile = load_profile(pump)
        with open_log() as database:
            found = build_report(database, selection, profile)
            if html:
                from mortarctl.log.page import report_page

                with replacing(html) as draft:
                    draft.write_text(report_page(database, found), encoding="utf-8")
        listing = [f"Wrote {html}."] if html else _tables(found)
        output.result(found.values(), "\n".join([*listing, _total(found), *found.remarks()]))


@app.command()
def export(
    csv: Annotated[Path, typer.Option(metavar="FILE", help="Where to write a row for each run.")],
    samples: Annotated[
        bool, typer.Option("--samples", help="Write the live samples in place of the runs.")
    ] = False,
    decimal_comma: Annotated[
        bool, typer.Option("--decimal-comma", help="For an Excel that writes 2,8 and not 2.8.")
    ] = False,
    since: Since = None,
    until: Until = None,
    job: OnlyJob = None,
    mix: OnlyMix = None,
    board: OnlyBoard = None,
    simulated: Simulated = False,
    pump: ProfilePath = None,
    as_json: Json = False,
) -> None:
    """Write the deliveries to a file for a spreadsheet."""
    with command_output(as_json) as output:
        from mortarctl.log.database import open_log
        from mortarctl.log.export import export_runs
        from mortarctl.log.report import build_report
        from mortarctl.log.samples import SAMPLE_COLUMNS, sample_rows
        from mortarctl.text.spreadsheet import write_csv

        if samples and (job or mix):
            raise InputError("A sample has no job and no mix. Choose samples by date or --board.")
        selection = _selection(since, until, job, mix, board, simulated)
        _spare_the_log(csv)
        with open_log() as database:
            found = build_report(database, selection)
            if samples:
                rows = sample_rows(database, found.selection)
                write_csv(csv, SAMPLE_COLUMNS, rows, decimal_comma=decimal_comma)
                empty = next(sample_rows(database, found.selection), None) is None
                totals = (
                    ["It has no samples: `mortarctl log --follow` takes them."] if empty else []
                )
            else:
                export_runs(csv, found.runs, decimal_comma)
                totals = [_total(found), *found.cautions()]
        output.result(found.values(), "\n".join([f"Wrote {csv}.", *totals]))


def _spare_the_log(target: Path | None) -> None:
    from mortarctl.log.database import log_path

    if target and os.path.realpath(target) == os.path.realpath(log_path()):
        raise InputError(f"{target} is the log itself. Give another name for the file to write.")


def _selection(
    since: str | None,
    until: str | None,
    job: str | None,
    mix: str | None,
    board: str | None,
    simulated: bool,
) -> "Selection":
    from mortarctl.log.selection import Selection, parse_day

    return Selection(
        since=None if since is None else parse_day(since),
        until=None if until is None else parse_day(until, last=True),
        job=job,
        mix=mix,
        board_id=board,
        simulated=simulated or None,
    )


def _tables(found: "Report") -> list[str]:
    from mortarctl.log.report import clock_time, moment

    tables = []
    if found.runs:
        runs = [
            (
                moment(run.started),
                _shortened(run.job or ""),
                run.mix,
                f"{run.flow_m3h:.2f}",
                str(run.strokes),
                f"{run.volume_l:.1f}",
                run.fault or run.ending,
            )
            for run in found.runs[-_SHOWN_RUNS:]
        ]
        header = ("latest runs", "job", "mix", "m³/h", "strokes", "litres", "ended")
        tables.append(columns(header, runs, left=(0, 1, 2, 6)))
        for name, no_name, totals in found.groups():
            rows = [
                (key or no_name, str(t.runs), clock_time(t.duration_s), f"{t.volume_l:.1f}")
                for key, t in totals.items()
            ]
            if name == "day" and len(rows) > _SHOWN_DAYS and not found.selection.since:
                name, rows = "latest days", rows[-_SHOWN_DAYS:]
            tables.append(columns((name, "runs", "pumping", "litres"), rows, left=(0,)))
    if found.faults:
        faults = [(moment(f.time), f.board_id, f"{f.code}, {f.name}") for f in found.faults]
        title = f"faults ({len(faults)})" if len(faults) <= _SHOWN_RUNS else "latest faults"
        tables.append(columns((title, "pump", "fault"), faults[-_SHOWN_RUNS:], left=(0, 1, 2)))
    return [table + "\n" for table in tables]


def _shortened(name: str) -> str:
    return name if len(name) <= _SHOWN_LETTERS else name[: _SHOWN_LETTERS - 1] + "…"


def _total(found: "Report") -> str:
    from mortarctl.log.report import counted

    scope = found.selection.describe()
    if not found.runs:
        return f"The log holds no deliveries for {scope}. `mortarctl log` copies a board's."
    runs = counted(found.total.runs, "simulated run" if found.simulated else "run")
    return f"Total: {found.total.volume_l:.1f} L in {runs}, for {scope}."


def _pull(session: Session) -> int:
    from mortarctl.log.database import open_log
    from mortarctl.log.pull import pull

    with open_log() as database, counting_bar("copying") as progress:
        return pull(session, database, progress)


def _follow(output: Output, session: Session, port: str | None, plant: Path | None) -> None:
    from mortarctl.connection import reconnect
    from mortarctl.log.database import open_log
    from mortarctl.log.follow import Follower

    def again() -> Session:
        return reconnect(session.board_id, port, plant=plant)

    line = _LiveLine(output)
    with open_log() as database, closing(Follower(session, again, database)) as follower:
        with suppress(KeyboardInterrupt), closing(line):
            output.say(f"Following {session.board_id}. Ctrl-C ends this, and stops no pump.")
            follower.run(line.show)
        new, samples = follower.new_records, follower.samples
    output.result(
        {"new_records": new, "samples": samples}, f"New records: {new}. Samples: {samples}."
    )


class _LiveLine:
    """Rewrites one line on a terminal. A file or a pipe gets a line when the state changes."""

    def __init__(self, output: Output) -> None:
        self._output = output
        self._state = ""

    def show(self, status: Status | None) -> None:
        parts = ["link lost: looking for the board"]
        if status:
            fault = status.fault
            parts = [f"fault {fault.code}, {fault.name}" if fault else status.state]
            if status.state == "pumping":
                parts += [f"{status.flow_m3h or 0:.2f} m³/h", f"{status.volume_l:.1f} L"]
            if status.pressure_mpa is not None:
                parts.append(f"{status.pressure_mpa:.2f} MPa")
            parts.append(f"lifetime {status.total_l:.1f} L" + " (simulated)" * status.simulated)
        text = "  ".join([f"{datetime.now():%H:%M:%S}", *parts])
        if sys.stderr.isatty():
            width = shutil.get_terminal_size().columns - 1
            print(f"\r{text:<{width}.{width}}", end="", file=sys.stderr, flush=True)
        elif parts[0] != self._state:
            self._output.say(text)
        self._state = parts[0]

    def close(self) -> None:
        if sys.stderr.isatty():
            print(file=sys.stderr)
