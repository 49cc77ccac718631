"""Runs scripts under real MicroPython, with the firmware on its path."""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from mortarctl.install.bytecode import compiled

ROOT = Path(__file__).parents[2]
SOURCES = [ROOT / "shared", ROOT / "firmware"]
SCRIPTS = ROOT / "tests" / "support" / "micropython"
NO_WHEEL = "MicroPython has no wheel for this platform"
HAS_MICROPYTHON = find_spec("micropython_unix") is not None

#: What MicroPython 1.25 has for its heap on a Pico.
RP2040_HEAP_BYTES = 233_000
#: Beside that, for the machine model and the heap's guard, which no controller holds.
MODEL_BYTES = 22_000

needs_micropython = pytest.mark.skipif(not HAS_MICROPYTHON, reason=NO_WHEEL)


def compile_firmware(folder):
    """Compile as `install` does, so that a capped heap needn't hold the compiler's work."""
    users = tuple(script.read_text() for script in sorted(SCRIPTS.glob("*.py")))
    for name, content in compiled((), users).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def start_micropython(script, *arguments, heap="2M", firmware=None, **options):
    """Start one of SCRIPTS, with the firmware's source or a compiled folder of it."""
    program = Path(sys.executable).with_name("micropython")
    path = os.pathsep.join(map(str, [firmware] if firmware else SOURCES))
    return subprocess.Popen(
        [program, "-X", f"heapsize={heap}", SCRIPTS / script, *map(str, arguments)],
        env=os.environ | {"MICROPYPATH": path},
        **options,
    )


def micropython(script, *arguments, timeout_s=600, **options):
    """Run a script to its end, and return what it printed."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with start_micropython(script, *arguments, **options, **pipes) as process:
        try:
            printed, _ = process.communicate(timeout=timeout_s)
        finally:
            process.kill()
    assert process.returncode == 0, printed
    return printed
