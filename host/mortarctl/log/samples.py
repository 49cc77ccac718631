"""Live samples: what a connected host saw, once a second. Nothing is billed from them."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from mortarctl.log.database import LocalLog
from mortarctl.log.export import OFFSET_COLUMNS, with_offset
from mortarctl.log.selection import Selection
from mortarctl.log.store import pump_id, writing
from mortarctl.status import Status

SAMPLE_COLUMNS = (
    *("time", "board_id", "flow_m3h", "pressure_mpa", "total_l", "simulated"),
    *OFFSET_COLUMNS,
)


@dataclass(frozen=True)
class Point:
    """The mean of the samples in one step of a chart."""

    time_s: float
    flow_m3h: float
    pressure_mpa: float | None


def store_sample(
    database: LocalLog, board_id: str, status: Status, time_s: float | None = None
) -> None:
    """Store and commit a sample, unless this second has one. A pump that stands has no flow."""
    flow_m3h = (status.flow_m3h or 0) if status.state == "pumping" else 0
    with writing(database):
        database.execute(
            "INSERT OR IGNORE INTO samples VALUES (?, ?, ?, ?, ?)",
            (
                pump_id(database, board_id, status.simulated),
                int(time.time() if time_s is None else time_s),
                round(flow_m3h * 1e6),
                None if status.pressure_mpa is None else round(status.pressure_mpa * 1000),
                round(status.total_l * 1000),
            ),
        )


def sampled_span_s(database: LocalLog, pump: int, selection: Selection) -> tuple[int, int] | None:
    """Return the times of a pump's first and last samples in the period."""
    query = "SELECT {}(time_s) FROM samples WHERE pump_id = ? AND time_s >= ? AND time_s < ?"
    first_s, last_s = (
        database.execute(query.format(end), (pump, *selection.span_s())).fetchone()[0]
        for end in ("min", "max")
    )
    return None if first_s is None else (first_s, last_s)


def trace(database: LocalLog, pump: int, span_s: tuple[int, int], step_s: int) -> list[Point]:
    """Return a point for each step that has samples. A step past 60 s must be whole minutes."""
    means = (
        "1.0 * sum(flow_sum) / sum(samples), 1.0 * sum(pressure_sum) / sum(pressures) FROM minutes"
        if step_s >= 60
        else "avg(flow_ml_h), avg(pressure_kpa) FROM samples"
    )
    first_s = span_s[0] // 60 * 60 if step_s >= 60 else span_s[0]
    rows = database.execute(
        f"SELECT avg(time_s), {means} WHERE pump_id = ? AND time_s BETWEEN ? AND ? "
        "GROUP BY time_s / ? ORDER BY 1",
        (pump, first_s, span_s[1], step_s),
    )
    return [
        Point(at_s, ml_h / 1e6, None if kpa is None else kpa / 1000) for at_s, ml_h, kpa in rows
    ]


def sample_rows(database: LocalLog, selection: Selection) -> Iterator[tuple[object, ...]]:
    """Yield every sample of the period, as SAMPLE_COLUMNS."""
    for pump, board_id in selection.pumps(database).items():
        for time_s, flow_ml_h, pressure_kpa, total_ml in database.execute(
            "SELECT time_s, flow_ml_h, pressure_kpa, total_ml FROM samples "
            "WHERE pump_id = ? AND time_s >= ? AND time_s < ? ORDER BY time_s",
            (pump, *selection.span_s()),
        ):
            local = datetime.fromtimestamp(time_s)
            yield (
                local,
                board_id,
                flow_ml_h / 1e6,
                None if pressure_kpa is None else pressure_kpa / 1000,
                total_ml / 1000,
                selection.simulated,
                *with_offset(local),
            )
