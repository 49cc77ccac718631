"""What only the ESP32's board has to get right, and that its stand-in notices when it doesn't."""

import pytest
from pytest import approx

from hil_tests.rigs.esp32 import Esp32Rig
from mortar_core import faults
from mortar_core.wiring import MAINTENANCE
from mortarctl import InputError, LinkError
from mortarctl.flashing import flash
from mortarctl.model.profile import Profile
from mortarctl.model.wiring import MAX_STEP_HZ, wiring_file
from tests.support.harness import image


@pytest.fixture
def build(tmp_path):
    def build(edits=(), **sections):
        profile = Profile.model_validate(sections)
        rig = Esp32Rig(tmp_path / "flash", profile, edits)
        flash(rig.session, image(profile))
        return rig

    return build


def test_no_step_is_lost_at_the_highest_rate_that_install_accepts(build):
    actuator = {"microsteps": 32, "accel_deg_s2": 1000, "backlash_deg": 0}
    top_deg_s = MAX_STEP_HZ["esp32"] * 360 / (200 * 32 * 40)
    rig = build(actuator=actuator | {"speed_deg_s": top_deg_s})
    rig.session.move("jog", 30_000)
    steps = rig.link.request("sensors").fields["steps"]
    assert rig.wired.board.plant.plate_deg == approx(steps * 360 / (200 * 32 * 40))
    assert rig.angle_deg == approx(30, abs=0.01)
    with pytest.raises(InputError, match="Lower microsteps"):
        wiring_file(Profile(actuator=actuator | {"speed_deg_s": top_deg_s + 1}), "esp32")


def test_a_batch_over_the_uart_with_enable_high_and_the_least_shunt(build):
    rig = build(wiring={"link": "uart", "enable": "high", "shunt_ohms": 50})
    pressures_mpa = []
    rig.pump.deliver(3, 3.6, progress=lambda status: pressures_mpa.append(status.pressure_mpa))
    assert rig.volume_l == approx(3, abs=0.4)
    assert (min(pressures_mpa), max(pressures_mpa)) == approx((0, 0.8), abs=0.03)
    # The ADC's floor must still read as a broken loop.
    rig.inject(loop_broken=True)
    rig.wait_for_fault(faults.LOOP_BROKEN, seconds=1)
    rig.check()


def test_the_largest_shunt_still_shows_the_top_of_the_range(build):
    rig = build(wiring={"shunt_ohms": 110})
    rig.inject(spikes=50)
    assert rig.link.request("sensors").fields["loop_ua"] == approx(22_000, abs=10)


def test_strokes_are_counted_through_the_wrap_of_the_count(build):
    rig = build()
    rig.wired.loop.board._stroke_count = rig.wired.loop.controller.crank._count = 0xFFFD
    assert rig.pump.deliver(3, 3.78).strokes == rig.strokes > 3


def test_a_restart_keeps_the_permit_until_main_py_drops_it_even_in_maintenance(build, tmp_path):
    rig = build()
    rig.pump.start()
    (tmp_path / "flash" / MAINTENANCE).touch()
    rig.inject(hung=True)
    rig.link.clock.sleep(1.1)
    assert not rig.permit
    assert rig.wired.chip.watchdog_ms is None
    with pytest.raises(LinkError):
        rig.pump.status()


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("<< 1 | 1] = level", "<< 1] = level", "too soon after DIR"),
        (
            "while not self._rmt.wait_done():\n            gone",
            "self._write()\n        if False:\n            gone",
            "wait for the last",
        ),
        ("pass\n        self._write()", "pass", "RMT would allocate"),
        ("micropython.kbd_intr(-1)", "pass", "Ctrl-C"),
        ("_FIFO_BYTES = 128", "_FIFO_BYTES = 256", "a write would wait"),
    ],
)
def test_the_stand_in_finds_a_planted_mistake(build, old, new, said):
    def work():
        rig = build({old: new})
        rig.link.port.write(b"\x03\n")
        rig.link.request("read", 0, 0, 0)
        rig.pump.set_flow(3.7)

    with pytest.raises(AssertionError, match=said):
        work()
