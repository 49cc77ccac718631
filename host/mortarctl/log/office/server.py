"""A connection to the office's PostgreSQL that reads like SQLite's, and its errors in our words."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import lru_cache
from typing import Any, ClassVar

from mortarctl.errors import InputError, MortarError
from mortarctl.log.office.address import UNREADABLE, Address
from mortarctl.log.office.tables import MIGRATIONS
from mortarctl.log.store import writing

#: The advisory lock of every writer: "mortar" in ASCII.
_WRITERS_LOCK = 0x6D6F72746172
#: Unless the URL says otherwise. A link that dies silently is noticed within about a minute.
_CONNECTION = {
    "connect_timeout": 10,
    "application_name": "mortarctl",
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 3,
    "tcp_user_timeout": 60_000,
}
# A laptop that vanishes while it holds the lock must not hold up the fleet. Compiling a query
# would take longer than any of ours runs.
_SESSION = (
    "SET idle_in_transaction_session_timeout = '60s'; SET lock_timeout = '150s'; "
    "SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; "
    "SET tcp_keepalives_count = 3; SET jit = off"
)
_NOTHING_LOST = "Nothing is lost: this computer's log keeps all until a sync gets through."
_READ_ONLY = (
    "A report needs SELECT on the log's tables. A sync or an amendment needs INSERT, UPDATE and "
    "DELETE too, and the first sync of a release needs the database's owner."
)
#: By the SQLSTATE, or by its class.
_REMEDIES = {
    "42501": _READ_ONLY,
    "25006": _READ_ONLY,
    "3F000": _READ_ONLY,
    "42P07": "The database has other tables of our names. Give mortarctl a database of its own.",
    "55P03": "Another program is holding the log. Try again later.",
    "53": "The server is out of space, memory or connections. Tell its administrator.",
}


class _Row(tuple[Any, ...]):
    """As sqlite3.Row."""

    __slots__ = ()
    places: ClassVar[dict[str, int]]

    def __getitem__(self, key: Any) -> Any:
        return tuple.__getitem__(self, self.places.get(key, key))

    def keys(self) -> list[str]:
        return list(self.places)


@lru_cache(maxsize=64)
def _row_class(names: tuple[str, ...]) -> type[_Row]:
    places = {name: index for index, name in enumerate(names)}
    return type("Row", (_Row,), {"places": places, "__slots__": ()})


def _row_maker(cursor: Any) -> Callable[[Sequence[Any]], _Row]:
    return _row_class(tuple(column.name for column in cursor.description or ()))


class Server:
    def __init__(self, connection: Any, address: Address) -> None:
        self.address = address
        self._connection = connection

    def execute(self, sql: str, values: Any = None, /) -> Any:
        if not values:
            return self._connection.execute(sql)
        return self._connection.execute(_for_psycopg(sql), values)

    def executemany(self, sql: str, rows: Iterable[Any], /) -> None:
        self._connection.cursor().executemany(_for_psycopg(sql), rows)

    def begin(self, writing: bool) -> None:
        # Writers take turns, as in SQLite, and each sees all that the one before it committed.
        self.execute(
            f"BEGIN ISOLATION LEVEL READ COMMITTED; SELECT pg_advisory_xact_lock({_WRITERS_LOCK})"
            if writing
            else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
        )
        if writing:
            # A newer release may have migrated it since we connected.
            self.version()

    def commit(self) -> None:
        self.execute("COMMIT")

    def rollback(self) -> None:
        # Closing does as much, and the error that brought us here is the one to tell.
        with suppress(Exception):
            self.execute("ROLLBACK")

    def version(self) -> int:
        """Return the schema's version, 0 in an empty database, or refuse a newer one."""
        found = self.execute(
            "SELECT 1 FROM pg_tables "
            "WHERE tablename = 'mortarctl_schema' AND schemaname = ANY (current_schemas(false))"
        ).fetchone()
        if not found:
            return 0
        version = int(self.execute("SELECT version FROM mortarctl_schema").fetchone()[0])
        if version > len(MIGRATIONS):
            raise InputError(
                f"The log at {self.address} is from a newer release: its schema is {version}, and "
                f"this release knows {len(MIGRATIONS)}. Upgrade mortarctl. {_NOTHING_LOST}"
            )
        return version


@contextmanager
def open_server(url: str, create: bool = False) -> Iterator[Server]:
    """Connect, and bring the schema up to date. Only with `create` is an empty database filled."""
    address = Address(url)
    try:
        import psycopg
        from psycopg.conninfo import conninfo_to_dict
    except ImportError:
        raise InputError(
            "A PostgreSQL log needs the postgres extra, which is not installed. In mortarctl's "
            'folder, run: pip install ".[postgres]"'
        ) from None
    try:
        options: Any = _CONNECTION | conninfo_to_dict(address.url) | {"client_encoding": "utf8"}
    except (psycopg.Error, UnicodeError):
        raise InputError(UNREADABLE) from None
    try:
        # A prepared plan, made while a table was small, would be kept as the table grew.
        connection = psycopg.connect(
            autocommit=True, prepare_threshold=None, row_factory=_row_maker, **options
        )
    except (psycopg.Error, UnicodeError) as error:
        raise MortarError(_not_connected(address, str(error))) from None
    try:
        with closing(connection):
            server = Server(connection, address)
            server.execute(_SESSION)
            _upgrade(server, create)
            yield server
    except psycopg.Error as error:
        state = error.sqlstate or ""
        remedy = _REMEDIES.get(state) or _REMEDIES.get(state[:2], "Give the command again.")
        cause = address.cleaned(error.diag.message_primary or str(error)).partition("\n")[0]
        raise MortarError(
            f"The log at {address} can't be used: {cause.rstrip('.')}. {remedy} {_NOTHING_LOST}"
        ) from None


def _upgrade(server: Server, create: bool) -> None:
    version = server.version()
    if version == len(MIGRATIONS):
        return
    if not (version or create):
        raise InputError(
            f"There is no log at {server.address} yet. Check the database's name, or `sync` a "
            "laptop to it first."
        )
    encoding = server.execute("SHOW server_encoding").fetchone()[0]
    if encoding not in ("UTF8", "SQL_ASCII"):
        raise InputError(
            f"The database at {server.address} is in {encoding}, which can't hold every name. "
            "Make one with `createdb --encoding UTF8 --template template0`."
        )
    with writing(server):
        for migration in MIGRATIONS[server.version() :]:
            for statement in migration:
                server.execute(statement)
        server.execute("UPDATE mortarctl_schema SET version = ?", (len(MIGRATIONS),))


def _not_connected(address: Address, error: str) -> str:
    first = error.partition("\n")[0]
    cause = address.cleaned(re.sub(r".*(failed|FATAL): +", "", first)).rstrip(".")
    remedy = "Check the address and the network, and that the server runs."
    if "password" in first or re.search('role ".*" does not exist', first):
        remedy = "Check the user's name and the password."
    elif re.search('database ".*" does not exist', first):
        remedy = "Check the database's name, or have it created."
    elif "pg_hba" in first:
        remedy = "Have this computer allowed in the server's pg_hba.conf."
    return f"The server at {address} can't be reached: {cause}. {remedy} {_NOTHING_LOST}"


def _for_psycopg(sql: str) -> str:
    return re.sub(r":(\w+)", r"%(\1)s", sql.replace("%", "%%").replace("?", "%s"))
