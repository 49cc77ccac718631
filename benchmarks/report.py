"""A month's report, from a year's log and from one a tenth the size.

Both logs have a sample a second and a run every five minutes, eight hours a day. Each report is a
process of its own, as the user would start it. Run `python -m benchmarks.report`.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

from mortar_core import records
from mortar_core.records import Record
from mortarctl.log.database import job_tag, open_log
from mortarctl.log.journal_copy import JournalCopy
from mortarctl.log.report import build_report
from mortarctl.log.selection import Selection, parse_day
from mortarctl.log.store import writing

MONTH = "2025-06"
SECONDS_A_DAY = 8 * 3600
RUN_EVERY_S = 300
RUN_S = 240
_TRIES = 5

_SAMPLES = f"""
    WITH RECURSIVE seconds (s) AS (SELECT 0 UNION ALL SELECT s + 1 FROM seconds LIMIT :count)
    INSERT INTO samples SELECT 1, :start_s + s, (s % {RUN_EVERY_S} < {RUN_S}) * :flow_ml_h,
    (s % {RUN_EVERY_S} < {RUN_S}) * (:kpa + s % 50), 0 FROM seconds
"""


def write_log(path, first_day, days):
    """Fill a log as `log --follow` would. A day's work depends only on its date."""
    last = Record()
    with open_log(path) as database:
        tags = [job_tag(database, f"floor {n}") for n in range(1, 7)]
        copy = JournalCopy(database, "e661410403", False, 1)
        for index in range(days):
            day = first_day + timedelta(days=index, hours=8)
            start_s = int(day.timestamp())
            flow_ml_h, kpa = 2_000_000 + day.day * 7 % 17 * 100_000, 600 + day.day * 5 % 13 * 50
            with writing(database):
                values = {"start_s": start_s, "flow_ml_h": flow_ml_h, "kpa": kpa}
                database.execute(_SAMPLES, values | {"count": SECONDS_A_DAY})
                for time_s in range(start_s, start_s + SECONDS_A_DAY, RUN_EVERY_S):
                    run = Record()
                    run.number = run.total_runs = last.number + 1
                    run.time_s, run.duration_ms = time_s, RUN_S * 1000
                    run.mix, run.tag = "M100", tags[day.day // 6]
                    run.flow_ml_h, run.volume_ml = flow_ml_h, flow_ml_h * RUN_S // 3600
                    run.mean_kpa = kpa + round(25 * math.sin(time_s))
                    run.peak_kpa, run.strokes, run.ending = kpa * 3 // 2, 608, records.BATCH_DONE
                    run.total_ml = last.total_ml + run.volume_ml
                    run.total_strokes = last.total_strokes + run.strokes
                    copy.add(run.number, run.encode(), run, time_s)
                    last = run


def run_report(home, month, *options):
    """Return the command's seconds of processor time, its peak megabytes, and its JSON."""
    words = ["report", "--since", month, "--until", month, "--json"]
    with subprocess.Popen(
        [sys.executable, "-m", "mortarctl", *words, *options],
        env=os.environ | {"MORTARCTL_HOME": str(home)},
        cwd=home.parent,
        stdout=subprocess.PIPE,
    ) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, printed
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return usage.ru_utime + usage.ru_stime, peak_mb, json.loads(printed)


def _query_s(home):
    """Return the time for the totals alone, which the program's start would otherwise hide."""
    with open_log(home / "log.sqlite3") as database:
        began = time.process_time()
        build_report(database, Selection(since=parse_day(MONTH), until=parse_day(MONTH, True)))
        return time.process_time() - began


def measure() -> dict:
    with tempfile.TemporaryDirectory() as scratch:
        year, tenth = Path(scratch, "year"), Path(scratch, "tenth")
        Path(scratch, "pump.toml").write_text("[bearing]\nrating_n = 62000\n")
        for home, first_day, days in (
            (year, datetime(2025, 1, 1), 365),
            (tenth, datetime(2025, 5, 29), 36),
        ):
            home.mkdir()
            write_log(home / "log.sqlite3", first_day, days)
        figures = {"year_log_mb": (year / "log.sqlite3").stat().st_size / 1e6, "peak_mb": 0}
        for kind, options in (("text", ()), ("html", ("--html", "report.html"))):
            words = (MONTH, "--pump", "pump.toml", *options)
            tries = [[run_report(home, *words) for home in (year, tenth)] for _ in range(_TRIES)]
            from_year, from_tenth = (
                min(side, key=lambda t: t[0]) for side in zip(*tries, strict=True)
            )
            assert from_year[2]["by_day"] == from_tenth[2]["by_day"]
            assert from_year[2]["runs"] == 30 * SECONDS_A_DAY // RUN_EVERY_S
            figures |= {f"{kind}_s": from_year[0], f"{kind}_ratio": from_year[0] / from_tenth[0]}
            figures["peak_mb"] = max(figures["peak_mb"], *(pair[0][1] for pair in tries))
        year_s, tenth_s = (min(_query_s(home) for _ in range(_TRIES)) for home in (year, tenth))
        figures["query_ratio"] = year_s / tenth_s
    return {name: round(value, 2) for name, value in figures.items()}


if __name__ == "__main__":
    print(json.dumps(measure()))
