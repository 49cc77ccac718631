"""The report as one HTML page that needs no other file, no script and no network."""

from datetime import datetime
from importlib.resources import files
from itertools import islice

from jinja2 import Environment, StrictUndefined

from mortar_core import __version__
from mortarctl.log.plots import daily_chart, pump_chart
from mortarctl.log.report import Report
from mortarctl.log.runs import Run
from mortarctl.log.store import Store
from mortarctl.log.totals import clock_time, moment, run_moment

#: About a hundred printed pages. The totals cover all the runs.
LISTED = 5000
#: A fleet's page would be nothing but charts.
_CHARTED_PUMPS = 12


def report_page(store: Store, report: Report) -> str:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"moment": moment, "clock_time": clock_time, "figure": _figure}
    environment.filters["run_moment"] = run_moment
    template = files("mortarctl.log").joinpath("page.html").read_text(encoding="utf-8")
    drawn = (
        (board_id, chart)
        for pump, board_id in report.selection.pumps(store).items()
        if (chart := pump_chart(store, report, pump, board_id))
    )
    charts = dict(islice(drawn, _CHARTED_PUMPS))
    return environment.from_string(template).render(
        report=report,
        daily_chart=daily_chart(report),
        pump_charts=charts,
        more_charts=next(drawn, None) is not None,
        listing=_listing(report.runs[-LISTED:]),
        listed=LISTED,
        made=f"{datetime.now().astimezone():%Y-%m-%d %H:%M (UTC%z)}",
        version=__version__,
    )


def _listing(runs: list[Run]) -> dict[tuple[str | None, str], list[Run]]:
    """Gather the runs by job and pump, whose names are too long to print on every line."""
    listing: dict[tuple[str | None, str], list[Run]] = {}
    for run in runs:
        listing.setdefault((run.job, run.board_id), []).append(run)
    return listing


def _figure(value: float | None, decimals: int = 0) -> str:
    return "–" if value is None else f"{value:,.{decimals}f}".replace(",", "\u202f")
