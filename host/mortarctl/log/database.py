"""Opens the log's file, and gives pumps and jobs their numbers in it."""

import secrets
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from mortar_core.protocol import MAX_NUMBER
from mortarctl.errors import InputError
from mortarctl.log.schema import MIGRATIONS
from mortarctl.text.files import data_folder
from mortarctl.text.units import parse_name

JOB_NAME_BYTES = 200
_PATIENCE_S = 10

_NOT_WRITABLE = "Check that you may write to it and to its folder."
_REMEDIES = {
    sqlite3.SQLITE_BUSY: "Close the other program that is changing it.",
    sqlite3.SQLITE_FULL: "Free some space on the disk. The board keeps its records meanwhile.",
    sqlite3.SQLITE_READONLY: _NOT_WRITABLE,
    sqlite3.SQLITE_CANTOPEN: _NOT_WRITABLE,
}
_DAMAGED = (
    "If it is damaged, move it aside: `mortarctl log` then copies all that the board still holds."
)


def log_path() -> Path:
    return data_folder() / "log.sqlite3"


@contextmanager
def open_log(path: Path | None = None) -> Iterator[sqlite3.Connection]:
    """Open the log, creating or upgrading it. Several processes may have it open at once."""
    path = path or log_path()
    try:
        with closing(sqlite3.connect(path, timeout=_PATIENCE_S)) as database:
            database.row_factory = sqlite3.Row
            _upgrade(database, path)
            yield database
    except sqlite3.DatabaseError as error:
        remedy = _REMEDIES.get(_primary_code(error), _DAMAGED)
        raise InputError(f"The log {path} can't be used: {error}. {remedy}") from None


@contextmanager
def writing(database: sqlite3.Connection) -> Iterator[None]:
    """Hold off other writers from the first read on, and commit all or nothing."""
    with database:
        database.execute("BEGIN IMMEDIATE")
        yield


@contextmanager
def snapshot(database: sqlite3.Connection) -> Iterator[None]:
    """Read the log as it stood at one moment, while another process writes on."""
    with database:
        database.execute("BEGIN")
        yield


def _primary_code(error: sqlite3.Error) -> int:
    return int(getattr(error, "sqlite_errorcode", 0)) & 0xFF


def _upgrade(database: sqlite3.Connection, path: Path) -> None:
    def version() -> int:
        return int(database.execute("PRAGMA user_version").fetchone()[0])

    if version() > len(MIGRATIONS):
        raise InputError(f"The log {path} is from a newer release. Upgrade mortarctl to read it.")
    if version() == len(MIGRATIONS):
        return
    _allow_readers(database)
    with writing(database):
        for migration in MIGRATIONS[version() :]:
            for statement in migration:
                database.execute(statement)
        database.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")


def _allow_readers(database: sqlite3.Connection) -> None:
    # SQLite's own timeout doesn't cover this, and two programs may create the log at once.
    give_up_at = time.monotonic() + _PATIENCE_S
    while True:
        try:
            database.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if _primary_code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > give_up_at:
                raise
            time.sleep(0.02)


def pump_id(database: sqlite3.Connection, board_id: str, simulated: bool) -> int:
    """Return a pump's number in the log, adding it if it is new. Call this while `writing`."""
    key = (board_id, simulated)
    database.execute("INSERT OR IGNORE INTO pumps (board_id, simulated) VALUES (?, ?)", key)
    query = "SELECT id FROM pumps WHERE board_id = ? AND simulated = ?"
    return int(database.execute(query, key).fetchone()["id"])


def job_tag(database: sqlite3.Connection, job: str) -> int:
    """Return a job's tag. It is random, so tags given on two computers don't get mixed up."""
    name = parse_name(job, "job", JOB_NAME_BYTES)
    while not (row := database.execute("SELECT tag FROM jobs WHERE name = ?", (name,)).fetchone()):
        with database:
            tag = secrets.randbelow(MAX_NUMBER) + 1
            database.execute("INSERT OR IGNORE INTO jobs VALUES (?, ?)", (tag, name))
    return int(row["tag"])
