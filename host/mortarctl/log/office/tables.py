"""The office's tables, which are a laptop's without its samples, and the views for other tools."""

_TABLES = (
    "CREATE TABLE mortarctl_schema (version integer NOT NULL)",
    "INSERT INTO mortarctl_schema VALUES (0)",
    """CREATE TABLE pumps (
        id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
        board_id text NOT NULL,
        simulated integer NOT NULL,
        UNIQUE (board_id, simulated)
    )""",
    """CREATE TABLE journals (
        id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
        pump_id integer NOT NULL REFERENCES pumps,
        journal bigint NOT NULL,
        retired integer NOT NULL DEFAULT 0,
        pulled bigint NOT NULL DEFAULT 0,
        pulled_s bigint NOT NULL DEFAULT 0
    )""",
    "CREATE UNIQUE INDEX live_journals ON journals (pump_id, journal) WHERE retired = 0",
    "CREATE INDEX journals_by_pump ON journals (pump_id, journal)",
    """CREATE TABLE records (
        number bigint NOT NULL,
        time_s bigint,
        earliest_s bigint NOT NULL,
        latest_s bigint NOT NULL,
        boot bigint NOT NULL,
        uptime_s bigint NOT NULL,
        tag bigint NOT NULL,
        duration_ms bigint NOT NULL,
        flow_ml_h bigint NOT NULL,
        strokes bigint NOT NULL,
        volume_ml bigint NOT NULL,
        unsure_ml bigint NOT NULL,
        total_runs bigint NOT NULL,
        total_ml bigint NOT NULL,
        total_strokes bigint NOT NULL,
        total_s bigint NOT NULL,
        billed_tag bigint,
        day_s bigint,
        journal_id integer NOT NULL REFERENCES journals,
        angle_mdeg integer NOT NULL,
        mean_kpa integer,
        peak_kpa integer,
        code integer NOT NULL,
        value integer NOT NULL,
        marks integer NOT NULL,
        starts integer NOT NULL,
        span_min integer NOT NULL,
        kind text NOT NULL,
        purpose text,
        ending text,
        mix text NOT NULL,
        job_by text,
        day text,
        day_by text,
        sealed bytea NOT NULL,
        PRIMARY KEY (journal_id, number)
    )""",
    "CREATE INDEX records_by_time ON records (earliest_s)",
    "CREATE INDEX events_by_time ON records (earliest_s) WHERE kind IN ('fault', 'change')",
    "CREATE INDEX undated_records ON records (latest_s) WHERE time_s IS NULL AND day_s IS NULL",
    "CREATE INDEX runs_by_count ON records (journal_id, total_runs) WHERE kind = 'run'",
    "CREATE INDEX runs_by_job ON records (coalesce(billed_tag, tag), earliest_s)",
    "CREATE INDEX runs_by_day ON records (day_s) WHERE day_s IS NOT NULL",
    "CREATE INDEX numbered_runs ON records (tag) WHERE tag BETWEEN 1 AND 99",
    """CREATE TABLE gaps (
        journal_id integer NOT NULL REFERENCES journals,
        number bigint NOT NULL,
        earliest_s bigint NOT NULL,
        latest_s bigint NOT NULL,
        records bigint NOT NULL,
        runs bigint NOT NULL,
        volume_ml bigint NOT NULL,
        strokes bigint NOT NULL,
        PRIMARY KEY (journal_id, number)
    )""",
    """CREATE TABLE loads (
        pump_id integer NOT NULL REFERENCES pumps,
        mean_kpa integer NOT NULL,
        strokes bigint NOT NULL,
        PRIMARY KEY (pump_id, mean_kpa)
    )""",
    """CREATE TABLE amendments (
        id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
        uid text NOT NULL UNIQUE,
        rank bigint NOT NULL,
        made_s bigint,
        author text,
        reason text,
        what text NOT NULL,
        value text NOT NULL,
        board_id text,
        tag bigint,
        runs text,
        first_record bigint,
        last_record bigint,
        since_s bigint,
        until_s bigint,
        undone integer NOT NULL DEFAULT 0
    )""",
    "CREATE INDEX amendments_by_rank ON amendments (rank)",
    "CREATE INDEX amendments_by_board ON amendments (board_id, last_record)",
    "CREATE INDEX amendments_by_tag ON amendments (tag)",
    """CREATE TABLE jobs (
        tag bigint PRIMARY KEY,
        name text NOT NULL,
        area_m2 double precision,
        area_rank bigint NOT NULL DEFAULT 0,
        closed integer NOT NULL DEFAULT 0,
        opened_rank bigint NOT NULL DEFAULT 0
    )""",
    "CREATE INDEX jobs_by_name ON jobs (name)",
    "CREATE TABLE pump_names (board_id text PRIMARY KEY, name text NOT NULL)",
    "CREATE TABLE receipts (token text PRIMARY KEY, made timestamptz NOT NULL DEFAULT now())",
)

_OF_A_PUMP = """JOIN journals ON journals.id = journal_id JOIN pumps ON pumps.id = pump_id
    LEFT JOIN pump_names USING (board_id)"""
_PUMP = "board_id, coalesce(pump_names.name, board_id) AS pump, simulated = 1 AS simulated"
_BOUNDS = """CASE WHEN earliest_s > 1 THEN to_timestamp(earliest_s) END AS not_before,
    to_timestamp(nullif(latest_s, 4294967296)) AS not_after"""
_SUMS = """count(*) AS runs, sum(volume_l) AS volume_l, sum(duration_s) AS duration_s,
    sum(unsure_l) AS unsure_l"""

#: Other people's tools read these. A later release adds columns at the end, and changes none.
_VIEWS = (
    f"""CREATE VIEW deliveries AS SELECT
        {_PUMP}, journal, number AS record, to_timestamp(time_s) AS started,
        coalesce(CAST(day AS date), CAST(to_timestamp(time_s) AS date)) AS day,
        coalesce(jobs.name, '#' || nullif(coalesce(billed_tag, records.tag), 0)) AS job, mix,
        round(volume_ml / 1e3, 3) AS volume_l, round(flow_ml_h / 1e6, 6) AS flow_m3h, strokes,
        round(duration_ms / 1e3, 3) AS duration_s, round(mean_kpa / 1e3, 3) AS mean_mpa,
        round(peak_kpa / 1e3, 3) AS peak_mpa, ending,
        round(CASE WHEN ending = 'cut short' AND unsure_ml = 0 AND starts = 0
            THEN (flow_ml_h + 59) / 60 ELSE unsure_ml END / 1e3, 3) AS unsure_l,
        marks & 8 > 0 AS angle_unknown, marks & 7 > 0 AS set_aside,
        job_by IS NOT NULL OR day_by IS NOT NULL AS amended, {_BOUNDS}
        FROM records {_OF_A_PUMP} LEFT JOIN jobs ON jobs.tag = coalesce(billed_tag, records.tag)
        WHERE kind = 'run' AND purpose = 'delivery'""",
    f"""CREATE VIEW daily_totals AS SELECT day, job, board_id, pump, mix, simulated, {_SUMS}
        FROM deliveries GROUP BY day, job, board_id, pump, mix, simulated""",
    f"""CREATE VIEW job_totals AS
        SELECT totals.*, area_m2, round(volume_l / CAST(area_m2 AS numeric), 3) AS l_per_m2 FROM (
            SELECT job, simulated, min(day) AS first_day, max(day) AS last_day, {_SUMS}
            FROM deliveries GROUP BY job, simulated
        ) AS totals LEFT JOIN (
            SELECT DISTINCT ON (name) name, area_m2 FROM jobs
            ORDER BY name, area_rank DESC, tag DESC
        ) AS areas ON name = job""",
    f"""CREATE VIEW faults AS SELECT
        {_PUMP}, journal, number AS record, to_timestamp(time_s) AS time, code, {_BOUNDS}
        FROM records {_OF_A_PUMP} WHERE kind = 'fault'""",
    f"""CREATE VIEW missing_records AS SELECT
        {_PUMP}, {_BOUNDS}, records, runs, round(volume_ml / 1e3, 3) AS volume_l
        FROM gaps {_OF_A_PUMP}""",
)

#: `mortarctl_schema` says how many of these a database has had. A released one is never edited.
MIGRATIONS: tuple[tuple[str, ...], ...] = (_TABLES + _VIEWS,)
