"""Runs each scenario on each target that is asked for, from a reset."""

from pathlib import Path

import pytest

from hil_tests.crew import Operator
from mortarctl.flashing import flash
from mortarctl.model.profile import Profile
from tests.support.harness import image
from tests.support.real_micropython import HAS_MICROPYTHON, NO_WHEEL, compile_firmware

TARGETS = ("sim", "micropython", "esp32", "rp2040", "board")
_ESP32_QUADRATURE = "esp32-quadrature"
_TRANSCRIPT_TAIL = 30
#: What --slow-ticks leaves out, since it is about a time that slow ticks lengthen.
_TIMED = {
    "test_a_run_stops_within_two_seconds_of_losing_its_host": "the last request is served late",
    "test_a_stepper_that_dies_mid_move_is_set_aside_for_the_spanner": "the plate moves slower",
    "test_a_fault_is_explained_and_clearing_it_keeps_the_batch_but_starts_nothing": (
        "a whole screen takes over a second"
    ),
}
_rig = pytest.StashKey()


def pytest_addoption(parser):
    group = parser.getgroup("mortarctl")
    group.addoption(
        "--target",
        action="append",
        choices=TARGETS,
        help="where the scenarios run; may be repeated (default: sim)",
    )
    group.addoption("--image", type=Path, help="MicroPython's .uf2 for a Pico, for rp2040")
    group.addoption(
        "--slow-ticks", action="store_true", help="every tick lasts three times as long, for esp32"
    )
    group.addoption("--port", help="the device or pyserial URL, for board")
    group.addoption(
        "--allow-motor",
        action="store_true",
        help="let scenarios start the motor and turn the plate of a real machine",
    )


def pytest_configure(config):
    config.addinivalue_line("markers", "only(*targets, reason): skip on the other targets")
    config.addinivalue_line("markers", "profile(**sections): not the reference pump")
    config.addinivalue_line("markers", "both_encoders: on esp32, run again with a quadrature one")
    config.addinivalue_line("markers", "emulated: short enough to run on rp2040")
    targets = _targets(config)
    uf2 = config.getoption("image", None)
    if "rp2040" in targets and not (uf2 and uf2.is_file()):
        raise pytest.UsageError("--target rp2040 needs --image: MicroPython's .uf2 for a Pico.")
    if config.getoption("slow_ticks", None) and targets != ["esp32"]:
        raise pytest.UsageError("--slow-ticks goes with --target esp32 alone.")
    if "board" in targets and not config.getoption("port"):
        raise pytest.UsageError("--target board needs --port: the board's device or URL.")
    if "board" in targets and config.getoption("numprocesses", None):
        raise pytest.UsageError("One board runs one scenario at a time. Leave out -n.")


def _targets(config):
    return list(dict.fromkeys(config.getoption("target", None) or ["sim"]))


def pytest_generate_tests(metafunc):
    if "target" in metafunc.fixturenames:
        targets = _targets(metafunc.config)
        if "esp32" in targets and metafunc.definition.get_closest_marker("both_encoders"):
            targets.append(_ESP32_QUADRATURE)
        metafunc.parametrize("target", targets)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.failed and _rig in item.stash:
        rig, path = item.stash[_rig]
        lines = [repr(line)[2:-1] for line in rig.link.transcript]
        path.write_text("\n".join(lines) + "\n")
        tail = "\n".join(lines[-_TRANSCRIPT_TAIL:])
        report.sections.append(("serial transcript", f"{tail}\nKept in {path}"))
    return report


@pytest.fixture(scope="session")
def compiled_firmware(tmp_path_factory):
    return compile_firmware(tmp_path_factory.mktemp("firmware"))


@pytest.fixture
def profile(request, target):
    marker = request.node.get_closest_marker("profile")
    encoder = {"encoder": {"kind": "quadrature"}} if target == _ESP32_QUADRATURE else {}
    return Profile.model_validate(encoder | (marker.kwargs if marker else {}))


@pytest.fixture
def machine(request, target, profile, tmp_path, monkeypatch):
    """A controller fresh from a reset, with the profile flashed unless the machine is real."""
    kind = target.partition("-")[0]
    only = request.node.get_closest_marker("only")
    if only and kind not in only.args:
        pytest.skip(only.kwargs["reason"])
    if kind == "rp2040" and not request.node.get_closest_marker("emulated"):
        pytest.skip("too long for the emulator, where a boot alone takes a minute")
    if request.config.getoption("slow_ticks") and request.node.originalname in _TIMED:
        pytest.skip(f"with slow ticks {_TIMED[request.node.originalname]}")
    monkeypatch.setenv("MORTARCTL_HOME", str(tmp_path / "home"))
    rig = _build(request, kind, profile, tmp_path / kind)
    request.node.stash[_rig] = rig, tmp_path / "transcript.txt"
    try:
        if rig.has_model:
            flash(rig.session, image(profile))
        elif request.node.get_closest_marker("profile"):
            rig.lacks("a real machine keeps its own profile")
        if target == _ESP32_QUADRATURE:
            rig.home_by_hand()
        yield rig
        fault = rig.pump.status().fault
        assert fault is None or fault.code in rig.expected_faults
        assert not rig.has_model or rig.steps_while_turning == 0
        rig.check()
    finally:
        rig.close()


@pytest.fixture
def pump(machine):
    return machine.pump


@pytest.fixture
def operator(machine):
    machine.wait(0.3)
    return Operator(machine)


def _build(request, target, profile, folder):
    option = request.config.getoption
    if target == "rp2040":
        from hil_tests.rigs.rp2040 import Rp2040Rig

        return Rp2040Rig(request.config.invocation_params.dir / option("image"), profile)
    if target == "esp32":
        from hil_tests.rigs.esp32 import Esp32Rig
        from hil_tests.rigs.esp32_chip import Traits

        return Esp32Rig(folder, profile, traits=Traits(slowness=3 if option("slow_ticks") else 1))
    if not profile.panel.fitted:
        pytest.skip("the virtual board always has a panel")
    if target == "board":
        from hil_tests.rigs.board import BoardRig

        return BoardRig(option("port"), option("allow_motor"))
    if target == "micropython":
        from hil_tests.rigs.micropython import MicroPythonRig

        if not HAS_MICROPYTHON:
            pytest.skip(NO_WHEEL)
        return MicroPythonRig(folder, request.getfixturevalue("compiled_firmware"), profile=profile)
    from hil_tests.rigs.sim import SimRig

    return SimRig(folder, profile)
