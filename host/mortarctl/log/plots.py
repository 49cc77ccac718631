"""The report's charts, as SVG to put inside a page."""

import io
import math
from datetime import date, datetime, timedelta

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, DayLocator, date2num
from matplotlib.figure import Figure

from mortarctl.log.database import LocalLog
from mortarctl.log.report import Report
from mortarctl.log.samples import Point, sampled_span_s, trace
from mortarctl.log.store import Store
from mortarctl.model.flow import Floats

_STEPS = 700
_COLUMNS = 2 * _STEPS
_WIDTH_IN = 9
_RUN, _SAMPLED, _PEAK, _FAULT = "#5b93c5", "#1c2530", "#f0c08a", "#c0262d"


def daily_chart(report: Report) -> str | None:
    """Draw each day's volume, if there are several days."""
    days = {date.fromisoformat(day): total for day, total in report.by_day.items() if day}
    if len(days) < 2:
        return None
    figure = Figure(figsize=(_WIDTH_IN, 2.1), layout="constrained")
    axes = figure.subplots()
    places = [_place(datetime(day.year, day.month, day.day)) for day in days]
    axes.bar(places, [total.volume_l / 1000 for total in days.values()], color=_RUN)
    _dress(axes, "Delivered, m³")
    if places[-1] - places[0] < 10:
        axes.xaxis.set_major_locator(DayLocator())  # type: ignore[no-untyped-call]
    return _svg(figure)


def pump_chart(store: Store, report: Report, pump: int, board_id: str) -> str | None:
    """Draw one pump's flow and pressure against time, if anything has a time."""
    selection = report.selection
    runs = [
        (run.started, run.started + timedelta(seconds=run.span_s), run)
        for run in report.all_runs
        # An amended day says that the board's time was wrong.
        if run.board_id == board_id and run.started and run.started.date() == run.day
    ]
    sampled_s = None
    # A sample has no job and no mix, so it would show other customers' work. The office has none.
    if isinstance(store, LocalLog) and not (selection.job or selection.mix):
        sampled_s = sampled_span_s(store, pump, selection)
    ends_s = [end.timestamp() for run in runs for end in run[:2]] + list(sampled_s or ())
    if not ends_s:
        return None
    figure = Figure(figsize=(_WIDTH_IN, 4.2), layout="constrained")
    flow, pressure = figure.subplots(2, 1, sharex=True)
    if sampled_s and isinstance(store, LocalLog):
        step_s = math.ceil((max(ends_s) - min(ends_s) + 1) / _STEPS)
        step_s = step_s if step_s < 60 else math.ceil(step_s / 60) * 60
        _draw_samples(flow, pressure, trace(store, pump, sampled_s, step_s), step_s)
    edges = np.linspace(
        _place(datetime.fromtimestamp(min(ends_s))),
        _place(datetime.fromtimestamp(max(ends_s) + 1)),
        _COLUMNS + 1,
    )
    columns = np.searchsorted(edges, [(_place(start), _place(end)) for start, end, _ in runs])
    for axes, name, colour, label in (
        (flow, "flow_m3h", _RUN, "a run's flow and mean pressure"),
        (pressure, "peak_mpa", _PEAK, "its peak"),
        (pressure, "mean_mpa", _RUN, None),
    ):
        values = [getattr(run, name) for *_, run in runs]
        if any(value is not None for value in values):
            outline = _outline(edges, columns.tolist(), values)
            axes.stairs(*outline, fill=True, color=colour, label=label, lw=0)
    if not pressure.has_data():
        pressure.set_yticks([])
        pressure.text(
            0.5, 0.5, "No pressure was measured.", ha="center", transform=pressure.transAxes
        )
    faults = [_place(f.time) for f in report.faults if f.board_id == board_id and f.time]
    for axes, title in ((flow, "Flow, m³/h"), (pressure, "Pressure, MPa")):
        if faults:
            label = "fault" if axes is pressure else None
            across = axes.get_xaxis_transform()
            axes.vlines(faults, 0, 1, _FAULT, "dotted", transform=across, lw=1, label=label)
        _dress(axes, title)
    figure.legend(loc="outside upper right", ncols=4, frameon=False, fontsize=9)
    return _svg(figure)


def _outline(
    edges: Floats, columns: list[list[int]], values: list[float | None]
) -> tuple[Floats, Floats]:
    """Return the heights and edges of the runs' skyline, whose size is the same for any number."""
    heights = np.zeros(_COLUMNS)
    for (first, last), value in zip(columns, values, strict=True):
        # A run too short to see still gets a hair's width.
        first = min(first, _COLUMNS - 2)
        covered = heights[first : max(last, first + 2)]
        np.maximum(covered, value or 0, out=covered)
    steps = np.flatnonzero(np.diff(heights, prepend=-1))
    return heights[steps], np.append(edges[steps], edges[-1])


def _draw_samples(flow: Axes, pressure: Axes, points: list[Point], step_s: int) -> None:
    places, flows, pressures = [], [], []
    last_s = points[0].time_s
    for point in points:
        if point.time_s - last_s > 2 * step_s + 2:
            # No line is drawn across a time when nobody was watching.
            places.append(math.nan)
            flows.append(math.nan)
            pressures.append(math.nan)
        last_s = point.time_s
        places.append(_place(datetime.fromtimestamp(point.time_s)))
        flows.append(point.flow_m3h)
        pressures.append(math.nan if point.pressure_mpa is None else point.pressure_mpa)
    label = "live samples" + ", averaged" * (step_s > 1)
    flow.plot(places, flows, ".-", color=_SAMPLED, lw=0.7, ms=1, label=label)
    if any(point.pressure_mpa is not None for point in points):
        pressure.plot(places, pressures, ".-", color=_SAMPLED, lw=0.7, ms=1)


_EPOCH = datetime(1970, 1, 1)
_EPOCH_PLACE = float(date2num(_EPOCH))  # type: ignore[no-untyped-call]


def _place(time: datetime) -> float:
    """Return what `date2num` does, a hundred times sooner."""
    return _EPOCH_PLACE + (time - _EPOCH) / timedelta(days=1)


def _dress(axes: Axes, title: str) -> None:
    locator = AutoDateLocator(minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(
        ConciseDateFormatter(  # type: ignore[no-untyped-call]
            locator,
            formats=["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"],
            zero_formats=["", "%b %Y", "%d %b", "%d %b", "%H:%M", "%H:%M:%S"],
            offset_formats=["", "%Y", "%Y", "%d %b %Y", "%d %b %Y", "%d %b %Y"],
        )
    )
    axes.set_ylabel(title)
    axes.set_ylim(0, max(axes.dataLim.y1, 0.01) * 1.12)
    axes.tick_params(labelsize=9)
    axes.xaxis.get_offset_text().set_fontsize(9)
    axes.grid(alpha=0.3)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def _svg(figure: Figure) -> str:
    text = io.StringIO()
    figure.savefig(
        text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
    )
    return "<svg" + text.getvalue().partition("<svg")[2]
