"""The report's forms: totals for the page, the printable page, the CSV and the workbook."""

import asyncio
import multiprocessing
import signal
import tempfile
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime
from pathlib import Path

from aiohttp import web

from mortarctl.log.database import open_log
from mortarctl.log.export import export_runs, report_sheets
from mortarctl.log.report import Report, build_report
from mortarctl.log.selection import Selection, parse_day
from mortarctl.log.totals import Total, run_moment
from mortarctl.model.profile import Profile

_LATEST = 20
_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
#: The printable page carries its own styles and pictures, and no script.
_PRINTABLE_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
)


class Reports:
    def __init__(self, profile: Profile, simulated: bool) -> None:
        self._profile = profile
        self._simulated = simulated

    async def totals(self, request: web.Request) -> web.Response:
        report = await asyncio.to_thread(self._build, self._selection(request))
        groups = {
            "day": report.by_day,
            "job": report.by_job,
            "mix": report.by_mix,
            "pump": report.by_pump,
        }
        return web.json_response(
            {
                "simulated": report.simulated,
                "total": _row(None, report.total),
                "groups": {
                    by: [_row(name, total) for name, total in totals.items()]
                    for by, totals in groups.items()
                },
                "remarks": report.remarks(),
                "runs": [
                    [
                        run_moment(run) if run.day else None,
                        *(run.job, run.mix, run.flow_m3h, run.volume_l, run.ending, run.flags()),
                    ]
                    for run in reversed(report.runs[-_LATEST:])
                ],
                "faults": [
                    [_when(fault.time), fault.code, fault.name, fault.remedy]
                    for fault in reversed(report.faults[-_LATEST:])
                ],
                "areas": [
                    [job, area_m2, report.l_per_m2(job)]
                    for job, area_m2 in sorted(report.areas_m2.items())
                ],
                "amendments": [
                    [_when(entry.time), entry.change, entry.reason]
                    for entry in reversed(report.amendments[-_LATEST:])
                ],
                "pumps": {board_id: report.pump(board_id) for board_id in report.pump_names},
            }
        )

    async def printable(self, request: web.Request) -> web.Response:
        html = await asyncio.to_thread(_draw_apart, self._selection(request), self._profile)
        return web.Response(
            text=html,
            content_type="text/html",
            headers={"Content-Security-Policy": _PRINTABLE_POLICY},
        )

    async def spreadsheet(self, request: web.Request) -> web.Response:
        return await self._download(request, "runs.csv", "text/csv")

    async def workbook(self, request: web.Request) -> web.Response:
        return await self._download(request, "runs.xlsx", _WORKBOOK)

    async def _download(self, request: web.Request, name: str, kind: str) -> web.Response:
        return web.Response(
            body=await asyncio.to_thread(self._export, self._selection(request), name),
            content_type=kind,
            headers={"Content-Disposition": f'attachment; filename="{name}"'},
        )

    def _selection(self, request: web.Request) -> Selection:
        since, until = request.query.get("since"), request.query.get("until")
        return Selection(
            since=parse_day(since) if since else None,
            until=parse_day(until, last=True) if until else None,
            simulated=self._simulated,
        )

    def _build(self, selection: Selection) -> Report:
        with open_log() as database:
            return build_report(database, selection, self._profile)

    def _export(self, selection: Selection, name: str) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, name)
            report = self._build(selection)
            if path.suffix == ".csv":
                export_runs(path, report)
            else:
                from mortarctl.log.workbook import write_workbook

                write_workbook(path, report_sheets(report))
            return path.read_bytes()


def _row(name: str | None, total: Total) -> list[object]:
    return [name, total.runs, total.volume_l, total.duration_s]


def _when(time: datetime | None) -> str | None:
    return f"{time.astimezone():%Y-%m-%d %H:%M}" if time else None


def _draw_apart(selection: Selection, profile: Profile) -> str:
    """Draw in another process. Here it would starve the thread that keeps a run alive."""
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    ) as pool:
        return pool.submit(_draw, selection, profile).result()


def _draw(selection: Selection, profile: Profile) -> str:
    from mortarctl.log.page import report_page

    with open_log() as database:
        return report_page(database, build_report(database, selection, profile))
