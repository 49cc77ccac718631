"""The log as rows for a spreadsheet."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from mortar_core import records
from mortarctl.log.totals import UNKNOWN_TIME
from mortarctl.text.spreadsheet import write_csv

if TYPE_CHECKING:
    from mortarctl.log.report import Report
    from mortarctl.log.workbook import Sheet

_AS_THEY_ARE = (
    *("board_id", "record", "job", "mix", "flow_m3h", "strokes", "volume_l", "duration_s"),
    *("mean_mpa", "peak_mpa", "ending", "fault", "purpose", "simulated", "not_before", "not_after"),
)
OFFSET_COLUMNS = ("utc_offset_h", "iso_time")
RUN_COLUMNS = (
    *("started", *_AS_THEY_ARE, *OFFSET_COLUMNS, "day", "pump", "power_up", "starts", "span_s"),
    *("unsure_l", "angle_unknown", "set_aside", "from_nozzle", "board_clock", "amended"),
    "recorded_job",
)


def with_offset(local: datetime | None) -> tuple[float | None, str | None]:
    """Return OFFSET_COLUMNS, which tell apart the two hours that autumn's clock change repeats."""
    if local is None:
        return None, None
    aware = local.astimezone()
    return (aware.utcoffset() or timedelta()) / timedelta(hours=1), aware.isoformat()


def run_rows(report: "Report") -> Iterator[tuple[object, ...]]:
    for run in report.runs:
        yield (
            run.started or UNKNOWN_TIME,
            *(getattr(run, name) for name in _AS_THEY_ARE),
            *with_offset(run.started),
            run.day,
            report.pump_names.get(run.board_id),
            run.power_up,
            run.starts,
            run.span_s,
            run.unsure_l,
            run.angle_unknown,
            " and ".join(run.set_aside) or None,
            bool(run.marks & records.FROM_NOZZLE),
            bool(run.marks & records.CHIP_TIME),
            " and ".join(run.amended) or None,
            run.recorded_job,
        )


def export_runs(path: Path, report: "Report", decimal_comma: bool = False) -> None:
    write_csv(path, RUN_COLUMNS, run_rows(report), decimal_comma=decimal_comma)


def report_sheets(report: "Report") -> list["Sheet"]:
    """Return the deliveries, their totals, and what a CSV file has no place for."""
    scope = f"{'Simulated deliveries' if report.simulated else 'Deliveries'}, for "
    remarks = [f"{scope}{report.selection.describe()}: {report.total}.", *report.cautions()]
    by_job = [
        (job, total.runs, total.volume_l, report.areas_m2.get(job or ""), report.l_per_m2(job))
        for job, total in report.by_job.items()
    ]
    by_day = [
        (datetime.fromisoformat(day).date() if day else UNKNOWN_TIME, total.runs, total.volume_l)
        for day, total in report.by_day.items()
    ]
    amended = [(e.id, e.time, e.author, e.board_id, e.change, e.reason) for e in report.amendments]
    return [
        ("Deliveries", RUN_COLUMNS, run_rows(report)),
        ("By job", ("job", "runs", "volume_l", "area_m2", "l_per_m2"), by_job),
        ("By day", ("day", "runs", "volume_l"), by_day),
        ("Amendments", ("id", "time", "author", "board_id", "change", "reason"), amended),
        ("Remarks", ("remark",), [(remark,) for remark in remarks]),
    ]
