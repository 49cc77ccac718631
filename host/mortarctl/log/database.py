"""The log's file and its schema."""

import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from mortar_core.protocol import MAX_NUMBER
from mortarctl.errors import InputError
from mortarctl.files import data_folder
from mortarctl.units import parse_name

JOB_NAME_BYTES = 200

#: The file's user_version is how many of these it has had. A released one is never edited.
_MIGRATIONS = (
    """
    CREATE TABLE journals (
        id INTEGER PRIMARY KEY,
        board_id TEXT NOT NULL,
        journal INTEGER NOT NULL,
        simulated INTEGER NOT NULL,
        pulled INTEGER NOT NULL DEFAULT 0,
        UNIQUE (board_id, journal, simulated)
    );
    CREATE TABLE records (
        journal_id INTEGER NOT NULL REFERENCES journals,
        number INTEGER NOT NULL,
        sealed BLOB NOT NULL,
        kind TEXT NOT NULL,
        time_s INTEGER,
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
    );
    CREATE UNIQUE INDEX each_run_once ON records (journal_id, total_runs) WHERE kind = 'run';
    CREATE TABLE jobs (tag INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE)
    """,
)


@contextmanager
def open_log(path: Path | None = None) -> Iterator[sqlite3.Connection]:
    """Open the log, creating or upgrading it. Several processes may have it open at once."""
    path = path or data_folder() / "log.sqlite3"
    try:
        with closing(sqlite3.connect(path, timeout=10)) as database:
            database.row_factory = sqlite3.Row
            _upgrade(database, path)
            yield database
    except sqlite3.DatabaseError as error:
        raise InputError(
            f"The log {path} can't be used: {error}. If it is damaged, move it aside: "
            "`mortarctl log` then copies all that the board still holds."
        ) from None


def _upgrade(database: sqlite3.Connection, path: Path) -> None:
    def version() -> int:
        return int(database.execute("PRAGMA user_version").fetchone()[0])

    if version() > len(_MIGRATIONS):
        raise InputError(f"The log {path} is from a newer release. Upgrade mortarctl to read it.")
    if version() == len(_MIGRATIONS):
        return
    database.execute("PRAGMA journal_mode = WAL")
    with database:
        database.execute("BEGIN IMMEDIATE")
        for migration in _MIGRATIONS[version() :]:
            for statement in migration.split(";"):
                database.execute(statement)
        database.execute(f"PRAGMA user_version = {len(_MIGRATIONS)}")


def job_tag(database: sqlite3.Connection, job: str) -> int:
    """Return a job's tag. It is random, so tags given on two computers don't get mixed up."""
    name = parse_name(job, "job", JOB_NAME_BYTES)
    while not (row := database.execute("SELECT tag FROM jobs WHERE name = ?", (name,)).fetchone()):
        with database:
            tag = secrets.randbelow(MAX_NUMBER) + 1
            database.execute("INSERT OR IGNORE INTO jobs VALUES (?, ?)", (tag, name))
    return int(row["tag"])
