"""Tries a bare board's hardware, runs the scenarios on it, and writes a report.

    python -m hil_tests.first_contact [--jumpers]

The board must run MicroPython, with nothing wired to it. It is left with the virtual pump.
"""

import argparse
import os
import platform
import sys
import tempfile
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import pytest

from hil_tests.first_contact.trials import Trials, jumper_pins
from mortar_core import __version__
from mortarctl.errors import MortarError
from mortarctl.install import installer

_SCENARIOS = Path(__file__).parents[1]
#: About five minutes of them.
_FIRST = "test_serial or test_flow or emulated"


class Report:
    """Written as it grows, so a run that hangs still leaves one. It is also pytest's plugin."""

    def __init__(self, file):
        self._file = file
        self.counts = Counter()

    def note(self, label, text):
        for file in (sys.__stdout__, self._file):
            print(f"{label:<12} {text}", file=file, flush=True)

    def add(self, verdict, text):
        self.counts[verdict.lower()] += 1
        self.note(verdict, text)

    def judge(self, holds, text):
        self.add("passed" if holds else "FAILED", text)

    def pytest_runtest_logreport(self, report):
        name = report.nodeid.rpartition("::")[2].removeprefix("test_").replace("[board]", "")
        if report.skipped:
            self.add("skipped", f"{name}: {report.longrepr[2].removeprefix('Skipped: ')}")
        elif report.failed:
            self.judge(False, name)
            details = [report.longreprtext, *(text for _, text in report.sections)]
            print(*details, sep="\n", file=self._file, flush=True)
        elif report.when == "call":
            self.judge(True, name)


def _emulated(stack, image, jumpers):
    """Return the URL of an emulated Pico with nothing on its pins but the jumpers."""
    from hil_tests.emulator.pico import Pico
    from hil_tests.emulator.protocol_emulated import plugged_in

    pico = Pico(image)
    for source, sink in jumper_pins("rp2040") if jumpers else ():
        pico.join(source, sink)
    return stack.enter_context(plugged_in(pico))


def _run_scenarios(port, chosen, report):
    words = [str(_SCENARIOS), "--target", "board", "--port", port, "-k", chosen]
    # The report says all that pytest would.
    status = pytest.main([*words, "-p", "no:terminal", "-o", "addopts="], plugins=[report])
    if status not in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED):
        report.judge(False, f"the scenarios did not run: {pytest.ExitCode(status).name}")


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--port", help="the board's USB port (default: the one attached)")
    parser.add_argument("--jumpers", action="store_true", help="the two jumper wires are fitted")
    parser.add_argument("-k", default=_FIRST, help='the scenarios, as for pytest; "" runs them all')
    parser.add_argument("--report", type=Path, default=Path("first-contact.txt"))
    parser.add_argument("--image", type=Path, help="try it on an emulated Pico with this .uf2")
    options = parser.parse_args(arguments)
    if options.image and not options.image.is_file():
        parser.error(f"there is no {options.image}: get one from micropython.org")
    with ExitStack() as stack:
        try:
            report = Report(stack.enter_context(options.report.open("w", encoding="utf-8")))
        except OSError as error:
            parser.error(f"{options.report} can't be written ({error.strerror}): give --report")
        os.environ["MORTARCTL_HOME"] = stack.enter_context(tempfile.TemporaryDirectory())
        report.note("mortarctl", __version__)
        report.note("computer", f"{platform.platform()}, Python {platform.python_version()}")
        try:
            port = options.port
            if options.image:
                report.note("emulated", options.image.name)
                port = _emulated(stack, options.image, options.jumpers)
            trials = Trials(port or installer._only_port(None), report)
            trials.run(options.jumpers)
            port = installer.install(None, trials.chip, trials.board.name, True, print).port
            report.judge(True, "the virtual pump is installed, and answers")
            _run_scenarios(port, options.k, report)
        except MortarError as error:
            report.judge(False, str(error))
        counts = report.counts
        report.note(
            "in all", ", ".join(f"{counts[n]} {n}" for n in ("passed", "failed", "skipped"))
        )
    print(f"The report is in {options.report}.")
    return int(counts["failed"] > 0)


if __name__ == "__main__":
    sys.exit(main())
