"""The log's deliveries, in the units that people use."""

import sqlite3
from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True)
class Run:
    #: Local time; None if the board had no calendar.
    started: datetime | None
    board_id: str
    record: int
    job: str | None
    mix: str
    flow_m3h: float
    strokes: int
    volume_l: float
    duration_s: float
    mean_mpa: float | None
    peak_mpa: float | None
    ending: str
    simulated: bool


_DELIVERIES = """
    FROM records JOIN journals ON journals.id = journal_id LEFT JOIN jobs USING (tag)
    WHERE kind = 'run' AND purpose = 'delivery' AND simulated = ?
"""


def holds_real_runs(database: sqlite3.Connection) -> bool:
    return bool(database.execute(f"SELECT 1 {_DELIVERIES} LIMIT 1", (False,)).fetchone())


def deliveries(database: sqlite3.Connection, simulated: bool) -> list[Run]:
    """Return the real deliveries or the simulated ones, never both."""
    rows = database.execute(f"SELECT * {_DELIVERIES} ORDER BY journal_id, number", (simulated,))
    return [
        Run(
            started=None if row["time_s"] is None else datetime.fromtimestamp(row["time_s"]),
            board_id=row["board_id"],
            record=row["number"],
            job=row["name"],
            mix=row["mix"],
            flow_m3h=row["flow_ml_h"] / 1e6,
            strokes=row["strokes"],
            volume_l=row["volume_ml"] / 1000,
            duration_s=row["duration_ms"] / 1000,
            mean_mpa=None if row["mean_kpa"] is None else row["mean_kpa"] / 1000,
            peak_mpa=None if row["peak_kpa"] is None else row["peak_kpa"] / 1000,
            ending=row["ending"],
            simulated=simulated,
        )
        for row in rows
    ]
