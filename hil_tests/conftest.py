import pytest

from hil_tests.rigs.sim import SimRig


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """A controller fresh from a reset, with the reference pump flashed."""
    monkeypatch.setenv("MORTARCTL_HOME", str(tmp_path / "home"))
    rig = SimRig(tmp_path / "sim")
    try:
        rig.pump.flash()
        yield rig
        fault = rig.pump.status().fault
        assert fault is None or fault.code in rig.expected_faults
        assert rig.steps_while_turning == 0
    finally:
        rig.close()


@pytest.fixture
def pump(machine):
    return machine.pump
