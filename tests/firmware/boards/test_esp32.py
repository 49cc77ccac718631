"""What only the ESP32's board has to get right, and that its stand-in notices when it doesn't."""

import pytest
from pytest import approx

from hil_tests.rigs.esp32 import Esp32Rig
from hil_tests.rigs.esp32_chip import Traits
from mortar_core import faults
from mortar_core.wiring import MAINTENANCE
from mortarctl import InputError, LinkError, PumpError
from mortarctl.flashing import flash
from mortarctl.model.profile import Profile
from mortarctl.model.wiring import MAX_STEP_HZ, wiring_file
from tests.support.harness import image


@pytest.fixture
def build(tmp_path):
    def build(edits=(), traits=None, **sections):
        profile = Profile.model_validate(sections)
        rig = Esp32Rig(tmp_path / "flash", profile, edits, traits)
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
    assert (min(pressures_mpa), max(pressures_mpa)) == approx((0, 0.8), abs=0.05)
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


@pytest.mark.parametrize("error_mv", [-60, 60])
def test_the_adcs_error_is_no_broken_loop_and_hides_none(build, error_mv):
    rig = build(traits=Traits(adc_error_mv=error_mv))
    assert rig.link.request("sensors").fields["loop_ua"] == 4000 + 10 * error_mv
    rig.pump.deliver(2, 3.78)
    rig.inject(loop_broken=True)
    rig.wait_for_fault(faults.LOOP_BROKEN, seconds=1)


def test_a_watchdog_reset_at_power_up_is_no_fault_but_a_hang_on_that_chip_is(build):
    rig = build(traits=Traits(resets_at_power_up=True))
    rig.power_cycle()
    assert rig.pump.status().fault is None
    rig.inject(hung=True)
    rig.link.clock.sleep(1.5)
    assert rig.pump.status().fault.code == faults.WATCHDOG


@pytest.mark.parametrize("rtc_watchdog", [True, False])
def test_only_the_rtcs_watchdog_drops_the_permit_of_a_hung_loop_at_once(build, rtc_watchdog):
    rig = build({} if rtc_watchdog else {"= _RWDT_RESETS_SYSTEM": "= 0"})
    rig.pump.start()
    rig.inject(hung=True)
    hung_ms = rig.truth()["time_ms"]
    while rig.permit:
        rig.link.clock.sleep(0)
    assert rig.truth()["time_ms"] - hung_ms == approx(1000 if rtc_watchdog else 3500, abs=40)


def test_an_encoder_that_acknowledges_only_its_address_is_lost_and_not_frozen(build):
    rig = build()
    rig.pump.start()
    rig.wired.traits.deaf_after_address.add(0x36)
    rig.wait_for_fault(faults.ENCODER_LOST, seconds=2)


def test_an_angle_mirrored_by_a_floating_dir_pin_never_sets_a_wrong_flow(build):
    rig = build()
    rig.pump.set_flow(3.3)
    physics = rig.wired.board.plant.physics
    rig.inject(encoder_reversed=True, encoder_offset_deg=-physics.encoder_offset_deg % 360)
    rig.power_cycle()
    with pytest.raises(PumpError, match=r"jammed|encoder|mirror"):
        rig.pump.deliver(2, 3.6)
    assert rig.strokes == 0


def test_with_every_tick_three_times_as_long_stop_acts_in_time_and_doctor_says_so(
    build, cli, monkeypatch
):
    rig = build(traits=Traits(slowness=3))
    assert rig.pump.deliver(3, 3.6).strokes == rig.strokes
    assert rig.flow_m3h == approx(3.6, rel=0.001)
    for phase in range(3):
        rig.pump.start()
        rig.link.clock.sleep(0.02 * (phase + 1))
        rig.inject(stop=True)
        rig.link.clock.sleep(0.06)
        assert not rig.permit
        rig.inject(stop=False)
        rig.wait_for("idle")
    monkeypatch.setattr("mortarctl.doctor.examination.open_port", lambda name: rig.link.port)
    assert "late" in cli("doctor", "--port", "/dev/board").out


def test_requests_do_not_pile_up_on_a_chip_that_answers_slowly(build):
    rig = build(traits=Traits(slowness=3))
    rig.pump.start()
    for _ in range(25):
        asked_s = rig.now()
        rig.session.fields()
    assert rig.now() - asked_s < 1
    assert rig.permit


def test_a_hung_loop_loses_the_permit_even_if_the_boot_ends_in_maintenance(build, tmp_path):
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
