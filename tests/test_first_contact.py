"""First contact's ESP32 half, on the stand-in. Its Pico half is run on the emulator, by hand."""

import io
from pathlib import Path
from types import SimpleNamespace

import pytest

from hil_tests import first_contact
from hil_tests.first_contact.__main__ import Report, main
from hil_tests.first_contact.trials import jumper_pins
from hil_tests.rigs.esp32 import WiredEsp32
from mortarctl.install.payload import payload
from mortarctl.model.profile import Profile
from tests.support.repl_board import URL, ReplBoard

ON_BOARD = Path(first_contact.__file__).with_name("on_board.py")


@pytest.mark.parametrize("joined", [True, False])
def test_the_jumpers_bring_every_pulse_to_the_counters(tmp_path, joined):
    wired = WiredEsp32(tmp_path, Profile())
    chip, probe = wired.chip, {"__builtins__": wired.firmware._builtins}
    wired.firmware_modules["time"].sleep_ms = lambda ms: setattr(
        chip, "now_us", chip.now_us + ms * 1e3
    )
    exec(ON_BOARD.read_text(encoding="utf-8"), probe)
    chip.counters.clear()
    del chip.rmts[wired.pins["step"]]
    board = probe["build"]("contact")
    (step, counter), (direction, stroke) = jumper_pins("esp32")

    def carry(rises_us, level_us):
        for level in (0, *(1, 0) * len(rises_us)):
            chip.drive(counter, level)

    if joined:
        chip.drive(counter, 0)
        chip.drive(stroke, 0)
        chip.listen(direction, lambda level: chip.drive(stroke, level))
    chip._listeners[direction] = chip._listeners[direction][1:]
    chip.rmts[step].on_burst = carry if joined else lambda *burst: None
    sent = list(probe["BURSTS"])
    assert probe["count_pulses"](board, counter) == ((sent, 4) if joined else ([0] * 8, 0))


def test_a_board_that_is_installed_for_a_pump_is_refused_and_runs_on(tmp_path, monkeypatch):
    board = ReplBoard(tmp_path / "flash", monkeypatch)
    for name in ("wiring.json", "main.py"):
        (board.flash / name).write_bytes(payload(Profile(), "esp32")[name])
    board.power_up()
    assert main(["--port", URL]) == 1
    assert (
        "FAILED       This board is installed for a pump" in Path("first-contact.txt").read_text()
    )
    assert board.loop


def test_the_report_gives_each_verdict_and_a_failures_details():
    report = Report(file := io.StringIO())
    for outcome in ("passed", "failed", "skipped"):
        result = SimpleNamespace(
            nodeid=f"a.py::test_it_{outcome}[board]",
            when="call",
            failed=outcome == "failed",
            skipped=outcome == "skipped",
            longrepr=("a.py", 1, "Skipped: no bus"),
            longreprtext="assert permit",
            sections=[("serial transcript", ">1 status")],
        )
        report.pytest_runtest_logreport(result)
    assert file.getvalue().splitlines() == [
        "passed       it_passed",
        "FAILED       it_failed",
        "assert permit",
        ">1 status",
        "skipped      it_skipped: no bus",
    ]
