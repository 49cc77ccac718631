"""Real `mortarctl` processes on a noisy link, each killed in the middle of its pull.

Run `python -m benchmarks.noisy_pull`.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import threading
from collections import Counter

from mortar_core import records
from mortar_core.records import Record
from mortarctl.sim import server
from tests.support.harness import Harness
from tests.support.journals import journal_bytes, logged_bytes, write

_BYTE_ERRORS = 1 / 1500
_LINE_REPEATS = 0.3
_BACKLOG = 12


class NoisyPump:
    """The controller behind a link that drops, flips and repeats in both directions."""

    def __init__(self, seed):
        self.rig = rig = Harness()
        self.board = rig.board
        # A loaded computer is slow, and must not count as a lost host.
        self.board.host_ticks_ms = lambda: 0
        self.draw = random.Random(seed)
        self.counts = Counter()
        self.carried_out = []
        self._asked = set()
        self._kill_after = None
        commands = rig.controller.link._commands
        tell, act = commands.tell, commands.act

        def told(name, request, reply):
            if name == "record":
                self._asked.add(request.arguments[0])
            return tell(name, request, reply)

        def acted(name, request):
            self.carried_out.append((request.sequence, name))
            return act(name, request)

        commands.tell, commands.act = told, acted

    def serve(self, words, kill_after=None):
        """Run a command, and kill it once it has asked for that many records."""
        self._asked.clear()
        self._kill_after = kill_after
        self._ended = threading.Event()
        with server.listen("127.0.0.1:0") as listener:
            command = [sys.executable, "-m", "mortarctl", *words, "--port", server.url(listener)]
            with subprocess.Popen(command, stdout=subprocess.DEVNULL) as self._process:
                try:
                    server.Server(self, listener, speed=10).run(self._ended)
                finally:
                    self._process.kill()
        return self._process.returncode

    def tick(self):
        if self._kill_after and len(self._asked) >= self._kill_after:
            # A tick after the answer went out, so that the host is about to store it.
            self._kill_after = None
            self._process.kill()
            self.counts["kills"] += 1
        self._spoil(self.board.from_host)
        self.rig.tick()
        self._spoil(self.board.to_host)
        if self._process.poll() is not None:
            self._ended.set()

    def _spoil(self, data):
        draw = self.draw
        if data.endswith(b"\n") and data.count(b"\n") == 1 and draw.random() < _LINE_REPEATS:
            self.counts["lines_repeated"] += 1
            data += bytes(data)
        for at in reversed(range(len(data))):
            if draw.random() < _BYTE_ERRORS:
                byte = data[at]
                spoilt = {
                    "dropped": [],
                    "flipped": [byte ^ 1 << draw.randrange(8)],
                    "repeated": [byte, byte],
                }
                kind = draw.choice(list(spoilt))
                data[at : at + 1] = spoilt[kind]
                self.counts[f"bytes_{kind}"] += 1


def study(kills, seed):
    """Fill the log in MORTARCTL_HOME. Fails unless all was done once and logged once."""
    pump = NoisyPump(seed)
    rig = pump.rig
    for index in range(kills):
        for _ in range(_BACKLOG):
            write(rig, "2026-03-02 08:00", kind=records.CHANGE)
        words = ["deliver", "1", "--flow", ("2.8", "3.0")[index % 2]]
        assert pump.serve(words, kill_after=pump.draw.randint(2, _BACKLOG)) != 0
    assert 0 < len(logged_bytes()) < rig.controller.journal.last
    assert pump.serve(["log"]) == 0
    assert logged_bytes() == journal_bytes(rig)
    assert [name for _, name in pump.carried_out] == ["set", "start"] * kills
    runs = [record for record in map(Record, logged_bytes()) if record.kind == records.RUN]
    assert (len(runs), sum(run.strokes for run in runs)) == (kills, rig.plant.strokes)
    return {"records": len(logged_bytes()), "commands": len(pump.carried_out), **pump.counts}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["MORTARCTL_HOME"]:
        print(json.dumps(study(kills=100, seed=2)))
