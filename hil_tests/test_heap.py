"""The heap lock that every scenario runs under on the micropython target."""

from contextlib import closing, suppress

import pytest

from hil_tests.rigs.micropython import MicroPythonRig
from mortar_core import protocol
from mortarctl.link import Refused
from tests.real_micropython import needs_micropython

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
    pumping_ticks, moving_ticks = machine.order("locked_ticks")
    assert pumping_ticks > 3000
    assert moving_ticks > 300


@needs_micropython
@pytest.mark.parametrize(("kind", "action"), [("pumping", "start"), ("moving", "set_flow")])
def test_the_lock_finds_a_planted_allocation(
    kind, action, tmp_path, monkeypatch, compiled_firmware
):
    monkeypatch.setenv("MORTARCTL_HOME", str(tmp_path / "home"))
    with closing(MicroPythonRig(tmp_path, compiled_firmware)) as rig:
        rig.pump.flash()
        rig.order("sabotage", kind)
        with pytest.raises(pytest.fail.Exception, match="heap is locked"):
            getattr(rig.pump, action)(*([3] if kind == "moving" else []))


@needs_micropython
def test_the_cap_on_the_heap_holds(tmp_path, compiled_firmware):
    with pytest.raises(pytest.fail.Exception, match="MemoryError"):
        MicroPythonRig(tmp_path, compiled_firmware, heap_bytes=40_000)
