"""The heap lock that every scenario runs under on the micropython target."""

from contextlib import closing, suppress
from itertools import product

import pytest

from benchmarks.heap import work_a_shift
from hil_tests.rigs.micropython import MicroPythonRig
from mortar_core import protocol
from mortarctl.flashing import flash
from mortarctl.link.transport import Refused
from mortarctl.model.profile import Profile
from tests.support.harness import image
from tests.support.real_micropython import MODEL_BYTES, micropython, needs_micropython

only_micropython = pytest.mark.only("micropython", reason="the heap is locked only there")


def pester(machine):
    """Send every request but those that end the motion, each with the largest arguments."""
    for command in protocol.COMMANDS:
        if command.name not in ("stop", "inject", "screen"):
            arguments = [protocol.MAX_NUMBER] * len(command.arguments)
            with suppress(Refused):
                machine.link.request(command.name, *arguments, data=b"x" if command.data else None)
    machine.link.port.write(b"\x03\xff>1 status*0000\n" + b">" + b"9" * 300 + b"\n")
    machine.session.set_clock()
    machine.inject(knob=1)


def work(rig, kind):
    if kind == "moving":
        rig.pump.set_flow(3)
    else:
        rig.pump.start()
        rig.wait(2)


@only_micropython
def test_pumping_and_moving_allocate_nothing_whatever_arrives(pump, machine):
    machine.session.command("set", 2_000_000)
    machine.wait_for("moving")
    pester(machine)
    machine.wait_for("idle")
    pump.start()
    pester(machine)
    machine.wait(60)
    assert machine.permit
    pump.set_flow(3.5)
    pump.stop()
    tallies = machine.order("tallies")
    assert tallies["pumping"]["ticks"] > 3000
    assert tallies["moving"]["ticks"] > 300
    assert tallies["writing"]["ticks"] > 0


@needs_micropython
@pytest.mark.parametrize(
    ("kind", "method"),
    [*product(["pumping", "moving"], ["inputs", "show", "send"]), ("resting", "inputs")],
)
def test_the_lock_finds_an_allocation_planted_in_the_control_the_panel_or_the_link(
    kind, method, tmp_path, compiled_firmware
):
    with closing(MicroPythonRig(tmp_path, compiled_firmware)) as rig:
        flash(rig.session, image(Profile()))
        rig.order("sabotage", kind, method)
        with pytest.raises(pytest.fail.Exception, match="heap is locked"):
            work(rig, kind)


@needs_micropython
@pytest.mark.parametrize("planted", [False, True])
def test_the_benchmark_counts_a_planted_allocation_and_no_other(
    planted, tmp_path, compiled_firmware
):
    with closing(MicroPythonRig(tmp_path, compiled_firmware)) as rig:
        if planted:
            rig.order("sabotage", "moving", "inputs")
        figures = work_a_shift(rig, tmp_path / "log.sqlite", rounds=1, round_s=30)
    assert (figures.moving.allocated_bytes >= 100) == planted
    assert figures.pumping.allocated_bytes == 0
    assert figures.pumping.count > 500


@needs_micropython
def test_the_heap_allowed_for_the_model_is_no_more_than_it_takes(tmp_path, compiled_firmware):
    assert int(micropython("model_bytes.py", tmp_path, firmware=compiled_firmware)) >= MODEL_BYTES


@needs_micropython
def test_the_cap_on_the_heap_holds(tmp_path, compiled_firmware):
    with pytest.raises(pytest.fail.Exception, match="MemoryError"):
        MicroPythonRig(tmp_path, compiled_firmware, heap_bytes=40_000)
