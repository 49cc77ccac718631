"""What a laptop's SQLite and the office's PostgreSQL have in common.

Code that takes a `Store` writes only SQL that both understand, with `?` or `:name` for values.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Protocol

#: A row is read by a column's name or by its place.
Row = Any
_VALUES_A_QUERY = 500


class Store(Protocol):
    def execute(self, sql: str, values: Any = ..., /) -> Any: ...

    def executemany(self, sql: str, rows: Iterable[Any], /) -> Any: ...

    def begin(self, writing: bool) -> None: ...

    def commit(self) -> None: ...

    def rollback(self) -> None: ...


def writing(store: Store) -> AbstractContextManager[None]:
    """Hold off other writers from the first read on, and commit all or nothing."""
    return _transaction(store, True)


def snapshot(store: Store) -> AbstractContextManager[None]:
    """Read the log as it stood at one moment, while another process writes on."""
    return _transaction(store, False)


@contextmanager
def _transaction(store: Store, writes: bool) -> Iterator[None]:
    store.begin(writes)
    try:
        yield
    except BaseException:
        store.rollback()
        raise
    store.commit()


def insert(store: Store, table: str, rows: Sequence[Mapping[str, object]]) -> None:
    """Insert rows that all have the same columns."""
    if rows:
        names = list(rows[0])
        store.executemany(
            f"INSERT INTO {table} ({', '.join(names)}) VALUES ({marks(names)})",
            [[row[name] for name in names] for row in rows],
        )


def rows_among(store: Store, table: str, column: str, texts: Iterable[str]) -> list[Row]:
    """Return the rows whose column is one of these, however many they are."""
    rows, wanted = [], list(texts)
    for start in range(0, len(wanted), _VALUES_A_QUERY):
        some = wanted[start : start + _VALUES_A_QUERY]
        rows += store.execute(f"SELECT * FROM {table} WHERE {column} IN ({marks(some)})", some)
    return rows


def marks(values: Sequence[object]) -> str:
    return ", ".join("?" * len(values))


def among(numbers: Iterable[int]) -> str:
    """Return the right side of an IN. Written out, it has no limit and helps the planner."""
    return f"({', '.join(str(int(number)) for number in numbers) or 'NULL'})"


def pump_id(store: Store, board_id: str, simulated: bool) -> int:
    """Return a pump's number in the log, adding it if it is new. Call this while `writing`."""
    key = (board_id, int(simulated))
    query = "SELECT id FROM pumps WHERE board_id = ? AND simulated = ?"
    while not (row := store.execute(query, key).fetchone()):
        store.execute("INSERT INTO pumps (board_id, simulated) VALUES (?, ?)", key)
    return int(row["id"])
