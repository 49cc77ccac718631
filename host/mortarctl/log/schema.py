"""The log's tables. A report reads only its own period, however long the log has grown."""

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

#: The file's user_version is how many of these it has had. A released one is never edited.
MIGRATIONS = (_FIRST,)
