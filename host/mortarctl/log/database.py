"""Opens the log: this computer's file, or the office's server."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from mortarctl.errors import InputError
from mortarctl.log.jobs import JOB_NAME_BYTES, tag_for, tags_named
from mortarctl.log.schema import MIGRATIONS
from mortarctl.log.store import Store, writing
from mortarctl.text.files import data_folder
from mortarctl.text.units import parse_name

#: What --db takes for this computer's own log, where MORTARCTL_DB names a server.
LOCAL = "local"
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


class LocalLog(sqlite3.Connection):
    def begin(self, writing: bool) -> None:
        self.execute("BEGIN IMMEDIATE" if writing else "BEGIN")


def log_path() -> Path:
    return data_folder() / "log.sqlite3"


@contextmanager
def open_log(path: Path | None = None) -> Iterator[LocalLog]:
    """Open the log, creating or upgrading it. Several processes may have it open at once."""
    path = path or log_path()
    try:
        with closing(sqlite3.connect(path, timeout=_PATIENCE_S, factory=LocalLog)) as database:
            database.row_factory = sqlite3.Row
            _upgrade(database, path)
            yield database
    except sqlite3.DatabaseError as error:
        remedy = _REMEDIES.get(_primary_code(error), _DAMAGED)
        raise InputError(f"The log {path} can't be used: {error}. {remedy}") from None


@contextmanager
def open_store(url: str | None) -> Iterator[Store]:
    """Open the server at a URL, or with none this computer's log."""
    if url is None or url == LOCAL:
        with open_log() as database:
            yield database
    else:
        from mortarctl.log.office.server import open_server

        with open_server(url) as server:
            yield server


def _primary_code(error: sqlite3.Error) -> int:
    return int(getattr(error, "sqlite_errorcode", 0)) & 0xFF


def _upgrade(database: LocalLog, path: Path) -> None:
    def version() -> int:
        return int(database.execute("PRAGMA user_version").fetchone()[0])

    if version() > len(MIGRATIONS):
        raise InputError(f"The log {path} is from a newer release. Upgrade mortarctl to read it.")
    if version() == len(MIGRATIONS):
        return
    _allow_readers(database)
    with writing(database):
        for migration in MIGRATIONS[version() :]:
            for step in migration:
                if callable(step):
                    step(database)
                else:
                    database.execute(step)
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


def job_tag(store: Store, job: str) -> int:
    """Return a job's tag, adding the job if it is new."""
    name = parse_name(job, "job", JOB_NAME_BYTES)
    if tags := tags_named(store, name):
        return tags[0]
    with writing(store):
        return tag_for(store, name)
