"""A PostgreSQL server of our own, on loopback, in a folder that is thrown away."""

import itertools
import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import psycopg

NO_POSTGRES = (
    "PostgreSQL's initdb was not found. Install the server (apt install postgresql, dnf install "
    "postgresql-server, brew install postgresql), or put its bin folder on PATH."
)
_PATIENCE_S = 60


def programs():
    """Return the folder of initdb and postgres, or None."""
    folders = [Path(found).resolve().parent for found in [shutil.which("initdb")] if found]
    if shutil.which("pg_config"):
        said = subprocess.run(["pg_config", "--bindir"], capture_output=True, text=True)
        folders += [Path(said.stdout.strip())] * (said.returncode == 0)
    folders += sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    return next((f for f in folders if shutil.which("initdb", path=f)), None)


class Cluster:
    def __init__(self, port, password):
        self.port, self.password = port, password
        self._numbers = itertools.count(1)

    def url(self, database, user="office", password=None):
        return f"postgresql://{user}:{password or self.password}@127.0.0.1:{self.port}/{database}"

    def new_database(self, options=""):
        name = f"fleet{next(self._numbers)}"
        sql(self.url("postgres"), f"CREATE DATABASE {name} {options}")
        return self.url(name)


def sql(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


@contextmanager
def cluster(*settings):
    binaries = programs()
    with tempfile.TemporaryDirectory(prefix="mortarctl-postgres-") as name:
        folder, password = Path(name), secrets.token_hex(12)
        (folder / "password").write_text(password)
        account = {"cwd": folder}
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            # PostgreSQL refuses to run as root.
            import pwd

            nobody = pwd.getpwnam("nobody")
            account |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            for path in (folder, folder / "password"):
                os.chown(path, nobody.pw_uid, nobody.pw_gid)
        options = (
            "-D data -U office --pwfile password -A scram-sha-256 -E UTF8 --locale C --no-sync"
        )
        made = subprocess.run(
            [binaries / "initdb", *options.split()], capture_output=True, text=True, **account
        )
        assert made.returncode == 0, made.stderr
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        settings = (
            *(f"port={port}", "listen_addresses=127.0.0.1", "unix_socket_directories="),
            *("fsync=off", "full_page_writes=off", *settings),
        )
        command = [binaries / "postgres", "-D", "data", *(f"--{one}" for one in settings)]
        with (
            (folder / "log").open("w") as log,
            subprocess.Popen(command, stdout=log, stderr=log, **account) as server,
        ):
            try:
                _wait_until_ready(server, folder / "log")
                yield Cluster(port, password)
            finally:
                # An immediate shutdown: the data is thrown away.
                server.send_signal(getattr(signal, "SIGQUIT", signal.SIGTERM))


def _wait_until_ready(server, log):
    """Go by its own word, so that nothing is sent to a port that another program got first."""
    give_up_at = time.monotonic() + _PATIENCE_S
    while "ready to accept connections" not in log.read_text():
        assert server.poll() is None, log.read_text()
        assert time.monotonic() < give_up_at, log.read_text()
        time.sleep(0.05)
