"""A laptop's tables. A report reads only its own period, however long the log has grown."""

import sqlite3
from collections.abc import Callable

from mortar_core import records
from mortar_core.records import Record
from mortarctl.status import named

_FIRST = (
    """CREATE TABLE pumps (
        id INTEGER PRIMARY KEY,
        board_id TEXT NOT NULL,
        simulated INTEGER NOT NULL,
        UNIQUE (board_id, simulated)
    )""",
    # A retired journal keeps records whose numbers the board has since given to others.
    """CREATE TABLE journals (
        id INTEGER PRIMARY KEY,
        pump_id INTEGER NOT NULL REFERENCES pumps,
        journal INTEGER NOT NULL,
        retired INTEGER NOT NULL DEFAULT 0,
        pulled INTEGER NOT NULL DEFAULT 0,
        pulled_s INTEGER NOT NULL DEFAULT 0
    )""",
    "CREATE UNIQUE INDEX live_journals ON journals (pump_id, journal) WHERE NOT retired",
    # With no time_s, a record still lies between earliest_s and latest_s. With one, all are equal.
    """CREATE TABLE records (
        journal_id INTEGER NOT NULL REFERENCES journals,
        number INTEGER NOT NULL,
        sealed BLOB NOT NULL,
        kind TEXT NOT NULL,
        time_s INTEGER,
        earliest_s INTEGER,
        latest_s INTEGER,
        boot INTEGER,
        uptime_s INTEGER,
        purpose TEXT,
        ending TEXT,
        mix TEXT,
        tag INTEGER,
        duration_ms INTEGER,
        flow_ml_h INTEGER,
        angle_mdeg INTEGER,
        strokes INTEGER,
        volume_ml INTEGER,
        mean_kpa INTEGER,
        peak_kpa INTEGER,
        code INTEGER,
        value INTEGER,
        total_runs INTEGER,
        total_ml INTEGER,
        total_strokes INTEGER,
        total_s INTEGER,
        PRIMARY KEY (journal_id, number)
    )""",
    "CREATE INDEX records_by_time ON records (earliest_s)",
    "CREATE INDEX undated_records ON records (latest_s, earliest_s) WHERE time_s IS NULL",
    "CREATE INDEX runs_by_count ON records (journal_id, total_runs) WHERE kind = 'run'",
    # What the lifetime totals show to be missing just before record `number`.
    """CREATE TABLE gaps (
        journal_id INTEGER NOT NULL REFERENCES journals,
        number INTEGER NOT NULL,
        earliest_s INTEGER NOT NULL,
        latest_s INTEGER NOT NULL,
        records INTEGER NOT NULL,
        runs INTEGER NOT NULL,
        volume_ml INTEGER NOT NULL,
        strokes INTEGER NOT NULL
    )""",
    "CREATE TABLE jobs (tag INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE)",
    # A pump's strokes at each mean pressure; at -1, those whose pressure is unknown.
    """CREATE TABLE loads (
        pump_id INTEGER NOT NULL REFERENCES pumps,
        mean_kpa INTEGER NOT NULL,
        strokes INTEGER NOT NULL,
        PRIMARY KEY (pump_id, mean_kpa)
    ) WITHOUT ROWID""",
    """CREATE TABLE samples (
        pump_id INTEGER NOT NULL REFERENCES pumps,
        time_s INTEGER NOT NULL,
        flow_ml_h INTEGER NOT NULL,
        pressure_kpa INTEGER,
        total_ml INTEGER NOT NULL,
        PRIMARY KEY (pump_id, time_s)
    ) WITHOUT ROWID""",
    # The samples summed by the minute, so that a long chart need not read them all.
    """CREATE TABLE minutes (
        pump_id INTEGER NOT NULL REFERENCES pumps,
        time_s INTEGER NOT NULL,
        samples INTEGER NOT NULL,
        flow_sum INTEGER NOT NULL,
        pressures INTEGER NOT NULL,
        pressure_sum INTEGER NOT NULL,
        PRIMARY KEY (pump_id, time_s)
    ) WITHOUT ROWID""",
    """CREATE TRIGGER sum_minutes AFTER INSERT ON samples BEGIN
        INSERT INTO minutes VALUES (
            new.pump_id, new.time_s / 60 * 60, 1, new.flow_ml_h,
            new.pressure_kpa IS NOT NULL, ifnull(new.pressure_kpa, 0)
        ) ON CONFLICT (pump_id, time_s) DO UPDATE SET
            samples = samples + 1,
            flow_sum = flow_sum + excluded.flow_sum,
            pressures = pressures + excluded.pressures,
            pressure_sum = pressure_sum + excluded.pressure_sum;
    END""",
)


def _read_spare_bytes(database: sqlite3.Connection) -> None:
    """The first release kept the whole of a newer board's record, but could not read all of it."""

    def field(sealed: bytes, name: str) -> int | str:
        value = int(getattr(Record(sealed), name))
        return named(records.ENDINGS, value) if name == "ending" else value

    database.create_function("field", 2, field)
    database.execute(
        "UPDATE records SET marks = field(sealed, 'marks'), starts = field(sealed, 'starts'), "
        "unsure_ml = field(sealed, 'unsure_ml'), span_min = field(sealed, 'span_min'), "
        "ending = CASE WHEN ending LIKE 'unknown%' THEN field(sealed, 'ending') ELSE ending END "
        "WHERE kind != 'damaged'"
    )


_NEXT_REVISION = """BEGIN
    UPDATE records SET revision = (SELECT ifnull(max(revision), 0) + 1 FROM records)
    WHERE rowid = new.rowid;
END"""

_SECOND: tuple[str | Callable[[sqlite3.Connection], None], ...] = (
    *(
        f"ALTER TABLE records ADD COLUMN {column}"
        for column in (
            "marks INTEGER",
            "starts INTEGER",
            "unsure_ml INTEGER",
            "span_min INTEGER",
            # What the amendments make of a run, and which of them did.
            "billed_tag INTEGER",
            "job_by TEXT",
            "day TEXT",
            "day_s INTEGER",
            "day_by TEXT",
            # Rises with each change that the office must hear of.
            "revision INTEGER",
        )
    ),
    _read_spare_bytes,
    "UPDATE records SET revision = rowid",
    "CREATE INDEX records_by_revision ON records (revision)",
    f"CREATE TRIGGER revise_new AFTER INSERT ON records {_NEXT_REVISION}",
    "CREATE TRIGGER revise_dated AFTER UPDATE OF time_s, earliest_s, latest_s ON records "
    + _NEXT_REVISION,
    "CREATE INDEX events_by_time ON records (earliest_s) WHERE kind IN ('fault', 'change')",
    "CREATE INDEX runs_by_job ON records (coalesce(billed_tag, tag), earliest_s)",
    "CREATE INDEX runs_by_day ON records (day_s) WHERE day_s IS NOT NULL",
    "CREATE INDEX numbered_runs ON records (tag) WHERE tag BETWEEN 1 AND 99",
    "CREATE INDEX journals_by_pump ON journals (pump_id, journal)",
    "CREATE INDEX gaps_by_place ON gaps (journal_id, number)",
    """CREATE TABLE amendments (
        id INTEGER PRIMARY KEY,
        uid TEXT NOT NULL UNIQUE,
        rank INTEGER NOT NULL,
        made_s INTEGER,
        author TEXT,
        reason TEXT,
        what TEXT NOT NULL,
        value TEXT NOT NULL,
        board_id TEXT,
        tag INTEGER,
        runs TEXT,
        first_record INTEGER,
        last_record INTEGER,
        since_s INTEGER,
        until_s INTEGER,
        undone INTEGER NOT NULL DEFAULT 0
    )""",
    "CREATE INDEX amendments_by_rank ON amendments (rank)",
    "CREATE INDEX amendments_by_board ON amendments (board_id, last_record)",
    "CREATE INDEX amendments_by_tag ON amendments (tag)",
    """INSERT INTO amendments (uid, rank, what, value, tag)
        SELECT lower(hex(randomblob(8))), 0, 'new job', name, tag FROM jobs""",
    # Two laptops may each have given one job a tag, so a name is no longer unique.
    "ALTER TABLE jobs RENAME TO first_jobs",
    """CREATE TABLE jobs (
        tag INTEGER PRIMARY KEY,
        name TEXT NOT NULL,
        area_m2 REAL,
        area_rank INTEGER NOT NULL DEFAULT 0,
        closed INTEGER NOT NULL DEFAULT 0,
        opened_rank INTEGER NOT NULL DEFAULT 0
    )""",
    "INSERT INTO jobs (tag, name) SELECT tag, name FROM first_jobs",
    "DROP TABLE first_jobs",
    "CREATE INDEX jobs_by_name ON jobs (name)",
    "CREATE TABLE pump_names (board_id TEXT PRIMARY KEY, name TEXT NOT NULL)",
    # How far a sync had got when a server stored this token.
    """CREATE TABLE receipts (
        id INTEGER PRIMARY KEY,
        token TEXT NOT NULL,
        revision INTEGER NOT NULL,
        sent INTEGER NOT NULL,
        received INTEGER NOT NULL
    )""",
)

#: The file's user_version is how many of these it has had. A released one is never edited.
MIGRATIONS = (_FIRST, _SECOND)
