"""Syncs the log in MORTARCTL_HOME to MORTARCTL_DB, and is killed at random until it gets through.

Run with a seed; it prints how often it was killed. Each try is a fork, which spares the imports.
"""

import os
import random
import signal
import sys
import threading

import psycopg  # noqa: F401 (imported once, for all the forks)

from mortarctl.log.database import LocalLog, open_log
from mortarctl.log.office import sync
from mortarctl.log.office.server import Server, open_server

_MOST_STATEMENTS = 90


def _doom(statements, delay_s):
    """Die just after so many statements have begun: within one, or between two."""
    left = iter(range(statements, -1_000_000, -1))

    def counted(method):
        def call(*arguments):
            if next(left) == 0:
                threading.Timer(delay_s, os.kill, (os.getpid(), signal.SIGKILL)).start()
            return method(*arguments)

        return call

    for store in (Server, LocalLog):
        for name in ("execute", "executemany", "commit"):
            setattr(store, name, counted(getattr(store, name)))


def main(seed):
    draw = random.Random(seed)
    sync.BATCH = 12
    kills = 0
    while True:
        doom = draw.randrange(_MOST_STATEMENTS + kills), draw.uniform(0, 0.002)
        if not (child := os.fork()):
            _doom(*doom)
            with open_log() as laptop, open_server(os.environ["MORTARCTL_DB"], True) as office:
                sync.sync(laptop, office)
            os._exit(0)
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if code != -signal.SIGKILL:
            print(kills)
            sys.exit(code)
        kills += 1


if __name__ == "__main__":
    main(int(sys.argv[1]))
