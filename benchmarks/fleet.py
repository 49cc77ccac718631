"""One job's monthly report, and a sync, with 200 pumps and five million records in the log.

Each is held against logs of a tenth that size: one with a tenth of the days, and one with a tenth
of the pumps. The old records are written by SQL, the new ones by the pull's and the sync's own
code. It needs PostgreSQL and 6 GB of scratch space. Run `python -m benchmarks.fleet`.
"""

import argparse
import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path

from benchmarks.figure import Figure
from benchmarks.report import run_report
from mortar_core.records import SIZE, Record
from mortarctl.log.database import open_log, open_store
from mortarctl.log.journal_copy import JournalCopy
from mortarctl.log.office.server import open_server
from mortarctl.log.office.sync import sync
from mortarctl.log.report import build_report
from mortarctl.log.selection import Selection, parse_day
from mortarctl.log.store import insert, writing
from tests.support.postgres import NO_POSTGRES, cluster, programs

PUMPS, DAYS = 200, 500
#: A pump's records each day, of which the last is a fault.
A_DAY = 50
#: Two pumps work on each job, for this long. The report is of the first two pumps' last job.
JOB_DAYS = 50
END_S = int(datetime(2026, 7, 10, 7).timestamp())
MONTH, JOB = "2026-06", "job 1000"
NEW_RECORDS = (200, 2000)
_TRIES = 5

# As a fleet's syncs would leave them: pump after pump, a visit's worth at a time.
_OLD_RECORDS = f"""
    INSERT INTO records (
        journal_id, number, sealed, kind, purpose, ending, code, time_s, earliest_s, latest_s, boot,
        uptime_s, mix, tag, duration_ms, flow_ml_h, angle_mdeg, strokes, volume_ml, mean_kpa,
        peak_kpa, value, total_runs, total_ml, total_strokes, total_s, marks, starts, unsure_ml,
        span_min {{revision}}
    ) SELECT
        id, n + 1, :sealed, CASE run WHEN 1 THEN 'run' ELSE 'fault' END,
        CASE run WHEN 1 THEN 'delivery' END, CASE run WHEN 1 THEN 'stopped' END, 22 * (1 - run),
        at_s, at_s, at_s, n / {A_DAY}, n % {A_DAY} * 600, 'M100',
        1000 + (id - 1) / 2 + 1000 * ((:days - 1 - n / {A_DAY}) / {JOB_DAYS}), 240000 * run,
        3000000, 90000, 600 * run, 200000 * run, 800, 1100, 0, runs, runs * 200000, runs * 600,
        runs * 240, 32, 1, 0, 4 {{revised}}
    FROM (
        SELECT id, n, CASE n % {A_DAY} WHEN {A_DAY - 1} THEN 0 ELSE 1 END AS run,
        n + 1 - (n + 1) / {A_DAY} AS runs,
        {END_S} - (:days - n / {A_DAY}) * 86400 + n % {A_DAY} * 600 AS at_s
        FROM journals CROSS JOIN (
            WITH RECURSIVE counting (n) AS (
                SELECT CAST(:first AS bigint) UNION ALL SELECT n + 1 FROM counting WHERE n < :last
            ) SELECT n FROM counting
        ) AS numbers
    ) AS made ORDER BY id, n
"""
_A_VISIT = 25 * A_DAY


def fill(store, pumps, days, local):
    with writing(store):
        insert(store, "pumps", [{"board_id": f"pump{n}", "simulated": 0} for n in range(pumps)])
        store.execute(
            "INSERT INTO journals (pump_id, journal, pulled) "
            f"SELECT id, 1, {days * A_DAY} FROM pumps ORDER BY id"
        )
        tags = [1000 * (1 + k) + n for k in range(days // JOB_DAYS) for n in range(pumps // 2)]
        insert(store, "jobs", [{"tag": tag, "name": f"job {tag}"} for tag in tags])
        insert(store, "receipts", [_receipt(local)])
    statement = _OLD_RECORDS.format(
        revision=", revision" * local, revised=f", n * {PUMPS} + id" * local
    )
    if local:
        (trigger,) = store.execute("SELECT sql FROM sqlite_schema WHERE name = 'revise_new'")
        store.execute("DROP TRIGGER revise_new")
    for first in range(0, days * A_DAY, _A_VISIT):
        values = {"first": first, "last": first + _A_VISIT - 1, "days": days}
        with writing(store):
            store.execute(statement, values | {"sealed": bytes(SIZE)})
    if local:
        store.execute(trigger[0])
        with writing(store):
            store.execute("UPDATE receipts SET revision = (SELECT max(revision) FROM records)")
    else:
        # What the server's autovacuum does by itself in time.
        store.execute("VACUUM ANALYZE")
    assert store.execute("SELECT count(*) FROM records").fetchone()[0] == pumps * days * A_DAY


def _receipt(local):
    return {"token": "all synced"} | ({"revision": 0, "sent": 0, "received": 0} if local else {})


def _pull_more(laptop, pump, days, count):
    copy = JournalCopy(laptop, f"pump{pump}", False, 1)
    with writing(laptop):
        for index in range(1, count + 1):
            run = Record()
            run.number, run.total_runs = days * A_DAY + index, days * (A_DAY - 1) + index
            run.time_s, run.tag, run.mix = END_S + index * 600, 1001, "M100"
            run.volume_ml, run.strokes = 200_000, 600
            run.total_ml, run.total_strokes = run.total_runs * 200_000, run.total_runs * 600
            copy.add(run.number, run.encode(), run, run.time_s)


class Fleet:
    """A laptop's log and the office's, with the same records."""

    def __init__(self, postgres, home, pumps, days):
        self.home, self.url, self._days = home, postgres.new_database(), days
        self._unvisited = iter(range(pumps - 1, 1, -1))
        home.mkdir()
        with open_log(home / "log.sqlite3") as laptop, open_server(self.url, True) as office:
            fill(laptop, pumps, days, local=True)
            fill(office, pumps, days, local=False)

    def report(self, at_office):
        """Return the whole command's seconds and megabytes, and its queries' seconds alone."""
        began = time.perf_counter()
        db = self.url if at_office else "local"
        _, peak_mb, found = run_report(self.home, MONTH, "--job", JOB, "--db", db)
        command_s = time.perf_counter() - began
        assert (found["runs"], len(found["faults"])) == (2 * 30 * (A_DAY - 1), 2 * 30)
        selection = Selection(since=parse_day(MONTH), until=parse_day(MONTH, True), job=JOB)
        with open_store(db) if at_office else open_log(self.home / "log.sqlite3") as store:
            began = time.perf_counter()
            build_report(store, selection)
            return command_s, peak_mb, time.perf_counter() - began

    def sync_s(self, count):
        with open_log(self.home / "log.sqlite3") as laptop:
            _pull_more(laptop, next(self._unvisited), self._days, count)
            began = time.perf_counter()
            with open_server(self.url) as office:
                assert sync(laptop, office).new_records == count
                took_s = time.perf_counter() - began
                assert office.execute("SELECT count(*) FROM gaps").fetchone()[0] == 0
        return took_s


def _in_turns(fleets, measure):
    """Return each fleet's tries. Taking turns spreads the computer's other work evenly."""
    return zip(*([measure(fleet) for fleet in fleets] for _ in range(_TRIES)), strict=True)


def _against_tenths(name, whole_s, *tenths_s):
    against = " and ".join(f"{tenth_s:.3f}" for tenth_s in tenths_s)
    ratio = whole_s / min(tenths_s)
    baseline = f"at most 2 × {against} from the tenths; is {ratio:.2f} ×"
    return Figure(name, whole_s, "s", baseline, ratio <= 2)


def figures(pumps=PUMPS):
    sizes = ((pumps, DAYS), (pumps, DAYS // 10), (max(pumps // 10, 12), DAYS))
    with tempfile.TemporaryDirectory() as scratch, cluster("max_wal_size=512MB") as postgres:
        fleets = [Fleet(postgres, Path(scratch, str(n)), *size) for n, size in enumerate(sizes)]
        for store, at_office in (("PostgreSQL", True), ("SQLite", False)):
            tries = list(_in_turns(fleets, lambda fleet, at=at_office: fleet.report(at)))
            for name, index in ((f"a job's month from {store}", 0), ("  its queries alone", 2)):
                yield _against_tenths(name, *(min(one[index] for one in its) for its in tries))
            peak_mb = max(one[1] for one in tries[0])
            yield Figure("  its peak memory", peak_mb, "MB", "under 200", peak_mb < 200)
        for count in NEW_RECORDS:
            tries = _in_turns(fleets, lambda fleet, count=count: fleet.sync_s(count))
            yield _against_tenths(f"a sync of {count} new records", *map(min, tries))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pumps", type=int, default=PUMPS, help="fewer, from 12, for a quick try")
    pumps = parser.parse_args().pumps
    if not programs():
        sys.exit(NO_POSTGRES)
    print(f"{pumps} pumps, {pumps * DAYS * A_DAY:,} records", flush=True)
    missed = 0
    for figure in figures(pumps):
        print(f"  {figure}", flush=True)
        missed += not figure.met
    sys.exit(f"{missed} missed." if missed else 0)


if __name__ == "__main__":
    main()
