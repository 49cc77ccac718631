"""The commands that read the log."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mortarctl.cli.options import Json, ProfilePath
from mortarctl.cli.output import command_output
from mortarctl.cli.record_options import (
    Database,
    OnlyBoard,
    OnlyJob,
    OnlyMix,
    Simulated,
    Since,
    Until,
    selection_of,
)
from mortarctl.errors import InputError
from mortarctl.text.files import replacing

if TYPE_CHECKING:
    from mortarctl.log.selection import Selection

app = typer.Typer()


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
    db: Database = None,
    pump: ProfilePath = None,
    as_json: Json = False,
) -> None:
    """Total the deliveries by day, job, mix and pump."""
    with command_output(as_json) as output:
        from mortarctl.cli.report_text import tables, total_line
        from mortarctl.log.database import open_store
        from mortarctl.log.report import build_report

        selection = selection_of(since, until, job, mix, board, simulated)
        _spare_the_log(html)
        profile = None
        if pump:
            from mortarctl.model.profile import load_profile

            profile = load_profile(pump)
        with open_store(db) as store:
            found = build_report(store, selection, profile)
            if html:
                from mortarctl.log.page import report_page

                with replacing(html) as draft:
                    draft.write_text(report_page(store, found), encoding="utf-8")
        listing = [f"Wrote {html}."] if html else tables(found)
        output.result(found.values(), "\n".join([*listing, total_line(found), *found.remarks()]))


@app.command()
def export(
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write CSV, with a row for each run.")
    ] = None,
    xlsx: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write an Excel workbook, with totals and remarks too."),
    ] = None,
    samples: Annotated[
        bool, typer.Option("--samples", help="Write the live samples in place of the runs.")
    ] = False,
    decimal_comma: Annotated[
        bool, typer.Option("--decimal-comma", help="CSV for an Excel that writes 2,8 and not 2.8.")
    ] = False,
    since: Since = None,
    until: Until = None,
    job: OnlyJob = None,
    mix: OnlyMix = None,
    board: OnlyBoard = None,
    simulated: Simulated = False,
    db: Database = None,
    pump: ProfilePath = None,
    as_json: Json = False,
) -> None:
    """Write the deliveries to a file for a spreadsheet."""
    with command_output(as_json) as output:
        from mortarctl.cli.report_text import total_line
        from mortarctl.log.database import LOCAL, open_store
        from mortarctl.log.export import export_runs, report_sheets
        from mortarctl.log.report import build_report

        if not (csv or xlsx):
            raise InputError("No file is named. Add --xlsx runs.xlsx or --csv runs.csv.")
        if csv and csv.suffix.lower() == ".xlsx":
            raise InputError(f"{csv} would hold CSV. Use --xlsx, or end the name with .csv.")
        if xlsx and xlsx.suffix.lower() != ".xlsx":
            raise InputError(f"Excel won't open a workbook named {xlsx}. End the name with .xlsx.")
        if samples and (job or mix):
            raise InputError("A sample has no job and no mix. Choose samples by date or --board.")
        if samples and db not in (None, LOCAL):
            raise InputError("Samples stay on the computer that took them. Add --db local there.")
        selection = selection_of(since, until, job, mix, board, simulated)
        _spare_the_log(csv, xlsx)
        with open_store(db) as store:
            found = build_report(store, selection)
        if samples:
            totals = _export_samples(found.selection, csv, xlsx, decimal_comma)
        else:
            if csv:
                export_runs(csv, found, decimal_comma)
            if xlsx:
                _write_workbook(xlsx, report_sheets(found))
            totals = [total_line(found), *found.cautions()]
        wrote = " and ".join(str(path) for path in (csv, xlsx) if path)
        output.result(found.values(), "\n".join([f"Wrote {wrote}.", *totals]))


def _export_samples(
    selection: "Selection", csv: Path | None, xlsx: Path | None, decimal_comma: bool
) -> list[str]:
    from mortarctl.log.database import open_log
    from mortarctl.log.samples import SAMPLE_COLUMNS, sample_rows
    from mortarctl.text.spreadsheet import write_csv

    with open_log() as database:
        if csv:
            rows = sample_rows(database, selection)
            write_csv(csv, SAMPLE_COLUMNS, rows, decimal_comma=decimal_comma)
        if xlsx:
            _write_workbook(xlsx, [("Samples", SAMPLE_COLUMNS, sample_rows(database, selection))])
        empty = next(sample_rows(database, selection), None) is None
    return ["It has no samples: `mortarctl log --follow` takes them."] if empty else []


def _write_workbook(
    path: Path, sheets: Iterable[tuple[str, Sequence[str], Iterable[Sequence[object]]]]
) -> None:
    from mortarctl.log.workbook import write_workbook

    write_workbook(path, sheets)


def _spare_the_log(*targets: Path | None) -> None:
    from mortarctl.log.database import log_path

    for target in targets:
        if target and os.path.realpath(target) == os.path.realpath(log_path()):
            raise InputError(
                f"{target} is the log itself. Give another name for the file to write."
            )
