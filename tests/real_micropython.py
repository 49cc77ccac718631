"""Runs scripts under real MicroPython, with the firmware on its path."""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SOURCES = [ROOT / "shared", ROOT / "firmware"]

needs_micropython = pytest.mark.skipif(
    find_spec("micropython_unix") is None, reason="MicroPython has no wheel for this platform"
)


def micropython(script, *arguments, heap="2M"):
    """Run tests/micropython/<script> and return what it printed."""
    path = ROOT / "tests" / "micropython" / script
    done = subprocess.run(
        [Path(sys.executable).with_name("micropython"), "-X", f"heapsize={heap}", path]
        + [str(argument) for argument in arguments],
        env=os.environ | {"MICROPYPATH": os.pathsep.join(map(str, SOURCES))},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
