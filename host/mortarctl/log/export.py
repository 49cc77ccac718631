"""The log as rows for a spreadsheet."""

from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path

from mortarctl.log.report import UNKNOWN_TIME
from mortarctl.log.runs import Run
from mortarctl.text.spreadsheet import write_csv


def export_runs(path: Path, runs: Iterable[Run], decimal_comma: bool = False) -> None:
    names = [field.name for field in fields(Run)]
    rows = ((vars(run) | {"started": run.started or UNKNOWN_TIME}).values() for run in runs)
    write_csv(path, names, rows, decimal_comma=decimal_comma)
