"""The host tool's start-up, and the virtual pump's speed."""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import mortarctl
from tests.support import first_release

_TRIES = 7
_BATCH = """
import time, mortarctl
with mortarctl.connect("sim") as pump:
    pump.flash()
    pump.set_flow(2.8)
    began = time.process_time()
    pump.deliver(200, 2.8)
    print(time.process_time() - began)
"""


def cold_starts():
    """Return the best seconds of `mortarctl status --port sim` and of `mpremote version`."""
    folder = Path(sys.executable).parent
    status = [folder / "mortarctl", "status", "--port", "sim"]
    with TemporaryDirectory() as home:
        # Both get their bytecode cached, as an installed program has it.
        cached = {"PYTHONPYCACHEPREFIX": home, "PYTHONDONTWRITEBYTECODE": ""}
        options = {"env": os.environ | cached | {"MORTARCTL_HOME": home}, "cwd": home}
        _seconds([folder / "mortarctl", "flash", "--port", "sim"], **options)
        # In turns, so that whatever else the computer does falls on both alike.
        rounds = [
            (_seconds(status, **options), _seconds([folder / "mpremote", "version"], **options))
            for _ in range(_TRIES)
        ]
    return [min(times) for times in zip(*rounds, strict=True)]


def simulated_speed(litres=1000, flow_m3h=2.8):
    """Return the pump's seconds for each real one, over a whole `deliver` on `--port sim`."""
    with (
        TemporaryDirectory() as home,
        patch.dict(os.environ, MORTARCTL_HOME=home),
        mortarctl.connect("sim") as pump,
    ):
        pump.flash()
        pump.set_flow(flow_m3h)
        began = time.perf_counter()
        done = pump.deliver(litres, flow_m3h)
        real_s = time.perf_counter() - began
    return done.truth.volume_l / 1000 / flow_m3h * 3600 / real_s


def batch_times():
    """Return the best processor seconds of a plain batch: ours, and the first release's."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        releases = {"now": os.environ, "first": first_release.unpack(folder / "source")}

        def timed(release):
            environment = releases[release] | {"MORTARCTL_HOME": str(folder / release)}
            command = [sys.executable, "-c", _BATCH]
            return float(subprocess.check_output(command, env=environment, cwd=folder))

        rounds = [[timed(release) for release in releases] for _ in range(_TRIES)]
    return [min(times) for times in zip(*rounds, strict=True)]


def _seconds(command, **options):
    began = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True, **options)
    return time.perf_counter() - began
