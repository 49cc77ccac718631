import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

DATA = Path(__file__).parents[2] / "data"


@pytest.fixture
def report(cli):
    return lambda *words: cli("report", *words, "--json").json


@pytest.fixture
def stored_log(home):
    """Put a release's frozen log in the data folder, and then run any statements on it."""

    def restore(version, *statements):
        home.mkdir(exist_ok=True)
        with closing(sqlite3.connect(home / "log.sqlite3")) as database, database:
            database.executescript((DATA / version / "log.sql").read_text(encoding="utf-8"))
            for statement in statements:
                database.execute(*statement)

    return restore
