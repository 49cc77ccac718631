"""The scenario runner itself: its guard on a real machine, and what it keeps of a failure."""

import subprocess
import sys
from contextlib import closing

import pytest

from hil_tests.rigs.board import BoardRig
from mortar_core import protocol
from tests.host.cli.test_processes import running
from tests.support.real_micropython import ROOT
from tests.support.usb_bus import Controller, needs_ptys

#: Commands in a session that neither move a machine nor change what it stores.
HARMLESS = {"open", "clear", "maintenance", "inject"}


@pytest.fixture
def real(usb, monkeypatch):
    """A controller that says that its machine is real. It has no REPL, so it is reset directly."""
    controller = Controller("real")
    controller.rig.board.simulated = False
    controller.name = usb.plug("a", controller)
    monkeypatch.setattr(BoardRig, "_reboot", lambda rig: controller.rig.bench.reset(0))
    monkeypatch.setattr("hil_tests.rigs.board._BOOT_S", 0)
    return controller


def run_scenarios(tmp_path, text, *options):
    (tmp_path / "test_it.py").write_text(text)
    command = [sys.executable, "-m", "pytest", "-p", "hil_tests.conftest", "-rs", *options]
    command += ["--basetemp", tmp_path / "kept", "--rootdir", tmp_path, tmp_path / "test_it.py"]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300).stdout


@needs_ptys
def test_without_the_flag_no_request_that_moves_or_stores_reaches_a_real_machine(usb, real):
    guarded = [c.name for c in protocol.COMMANDS if c.in_session and c.name not in HARMLESS]
    with closing(BoardRig(real.name, allow_motor=False)) as rig:
        with pytest.raises(pytest.skip.Exception, match="--allow-motor"):
            rig.pump.start()
        for name in guarded:
            with pytest.raises(pytest.skip.Exception):
                rig.session.command(name)
        with pytest.raises(pytest.skip.Exception, match="real machine"):
            rig.press("start")
    assert not [name for name in guarded if f" {name}".encode() in usb.heard[real.name]]


@needs_ptys
def test_with_the_flag_the_motor_starts_and_is_stopped_after_the_scenario(real):
    with closing(BoardRig(real.name, allow_motor=True)) as rig:
        rig.pump.start()
        assert real.rig.plant.permit
        with pytest.raises(pytest.skip.Exception, match="stored"):
            rig.session.command("drop", 0)
    assert not real.rig.plant.permit


@needs_ptys
def test_a_real_pump_at_work_ends_the_run_and_is_left_alone(real):
    real.rig.press("start")
    real.rig.run(4)
    with pytest.raises(pytest.exit.Exception, match="at work"):
        BoardRig(real.name, allow_motor=True)
    assert real.rig.plant.permit


def test_on_a_served_pump_each_scenario_starts_anew_and_a_failure_keeps_its_transcript(tmp_path):
    scenarios = """
def test_leaves_a_fault(machine):
    machine.inject(encoder_dead=True)
    machine.wait_for("fault")

def test_fails(pump):
    assert pump.status().state == "pumping"

def test_starts_anew(pump):
    assert pump.status().fault is None
"""
    with running("sim", "--listen", "127.0.0.1:0") as server:
        url = server.stdout.readline().strip()
        printed = run_scenarios(tmp_path, scenarios, "--target", "board", "--port", url)
    assert "1 failed, 2 passed, 1 error" in printed
    assert "ERROR at teardown of test_leaves_a_fault" in printed
    kept = sorted(path.resolve() for path in tmp_path.glob("kept/*0/transcript.txt"))
    assert [path.parent.name for path in kept] == [
        "test_fails_board_0",
        "test_leaves_a_fault_board_0",
    ]
    assert f"Kept in {kept[0]}" in printed
    assert all(text in kept[0].read_text() for text in (" status*", " ok "))
