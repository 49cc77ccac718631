"""Sums of runs, and how counts and times are written."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Self

from mortarctl.log.runs import Run

UNKNOWN_TIME = "time unknown"


@dataclass(frozen=True)
class Total:
    runs: int
    volume_l: float
    strokes: int
    duration_s: float

    @classmethod
    def of(cls, runs: int, volume_ml: int, strokes: int, duration_ms: int) -> Self:
        return cls(runs, volume_ml / 1000, strokes, duration_ms / 1000)

    def __str__(self) -> str:
        return f"{self.volume_l:.1f} L in {counted(self.runs, 'run')}"


def total_of(runs: Sequence[Run]) -> Total:
    # Summed in the board's whole millilitres, so that the parts add up to the total exactly.
    return Total.of(
        len(runs),
        sum(round(run.volume_l * 1000) for run in runs),
        sum(run.strokes for run in runs),
        sum(round(run.duration_s * 1000) for run in runs),
    )


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def moment(time: datetime | None) -> str:
    return f"{time:%Y-%m-%d %H:%M}" if time else UNKNOWN_TIME


def run_moment(run: Run) -> str:
    """An amended day has no time."""
    return str(run.day) if run.day_by else moment(run.started)


def clock_time(duration_s: float) -> str:
    minutes, seconds = divmod(round(duration_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
