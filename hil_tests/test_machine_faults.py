"""Faults of the plate, the crank and the controller: each cause, and a case just inside it."""

import pytest
from pytest import approx

from mortar_core import faults
from mortarctl import PumpError

pytestmark = pytest.mark.both_encoders


@pytest.fixture
def pumping(pump, machine):
    pump.start()
    machine.wait(1.5)
    return machine


def test_a_jammed_plate_is_a_fault_and_the_pump_does_not_resume(pumping):
    pumping.inject(jam_at_deg=20)
    pumping.session.command("set", 3_500_000)
    pumping.wait_for_fault(faults.JAMMED)
    pumping.wait(1)
    assert pumping.angle_deg == approx(20, abs=0.01)
    assert pumping.truth()["clamped"]
    assert not pumping.permit


def test_an_obstacle_just_past_the_target_is_no_fault(pump, machine):
    machine.inject(jam_at_deg=52.3)
    pump.set_flow(3.5)
    assert machine.flow_m3h == approx(3.5, rel=0.001)


def test_a_stepper_that_stalls_at_speed_gets_there_slowly(pump, machine):
    machine.inject(stall_above_deg_s=25)
    pump.set_flow(3.5)
    assert machine.flow_m3h == approx(3.5, rel=0.001)


def test_a_plate_that_ends_short_every_time_is_a_fault(machine):
    machine.inject(encoder_noise_deg=0, jam_at_deg=51.9)
    machine.session.command("set", 3_500_000)
    machine.expected_faults |= {faults.UNSETTLED, faults.JAMMED}
    machine.wait_for("fault")
    assert not machine.permit


def test_a_slipping_plate_is_a_fault(pumping):
    pumping.inject(clamp_slip_deg_s=0.5)
    pumping.wait_for_fault(faults.SLIPPED)
    assert pumping.angle_deg == approx(1, abs=0.25)
    assert not pumping.permit


def test_a_plate_that_creeps_less_than_the_limit_pumps_on(pumping):
    pumping.inject(plate_deg=0.85)
    pumping.wait(2)
    assert pumping.permit


@pytest.mark.parametrize(
    ("cause", "code"),
    [
        pytest.param("encoder_dead", faults.ENCODER_LOST, marks=pytest.mark.emulated),
        ("magnet_lost", faults.MAGNET_LOST),
    ],
)
def test_a_lost_encoder_is_a_fault_that_clears_only_once_mended(pump, pumping, cause, code):
    pumping.inject(**{cause: True})
    pumping.wait_for_fault(code, seconds=1)
    assert not pumping.permit
    with pytest.raises(PumpError, match="still there"):
        pump.clear()
    pumping.inject(**{cause: False})
    pumping.wait(0.3)
    assert pump.clear().fault is None


@pytest.mark.parametrize("cause", [{"glitches": 1}, {"glitches": 14}, {"bad_reading_share": 0.2}])
def test_bad_readings_from_the_slip_ring_are_no_fault(pump, pumping, cause):
    pumping.inject(**cause)
    pumping.wait(4)
    assert pumping.permit
    assert pump.status().angle_deg == approx(pumping.angle_deg, abs=0.1)
    assert pumping.link.request("sensors").fields["bad_readings"] > 0


@pytest.mark.parametrize("cause", ["motor_dead", "stroke_sensor_dead"])
def test_no_strokes_with_the_permit_on_is_a_fault_and_holds_the_plate(pump, pumping, cause):
    pumping.inject(**{cause: True})
    pumping.wait_for_fault(faults.NO_STROKES, seconds=3)
    pumping.power_cycle()
    with pytest.raises(PumpError, match="no strokes"):
        pumping.pump.set_flow(3)
    assert not pumping.permit


def test_a_slow_start_is_no_fault(pump, machine):
    machine.inject(spin_up_s=1.5)
    pump.start()
    machine.wait(8)
    assert machine.permit


def test_a_welded_contactor_is_a_fault_and_the_plate_stays_clamped(pump, pumping):
    pumping.inject(contactor_welded=True)
    pumping.session.command("set", 3_000_000)
    pumping.wait_for_fault(faults.RUNS_ON, seconds=4)
    with pytest.raises(PumpError, match="still there"):
        pump.clear()
    assert pumping.angle_deg == approx(0, abs=0.1)


def test_the_longest_coast_is_no_fault(pump, pumping):
    pumping.inject(coast_down_s=2.95)
    assert pump.stop().fault is None
    assert not pumping.truth()["turning"]


@pytest.mark.parametrize("share", [0.83, 1.17])
def test_a_wrong_crank_speed_is_a_fault(pumping, share):
    pumping.inject(crank_rpm=152.08 * share)
    pumping.wait_for_fault(faults.WRONG_SPEED, seconds=7)
    assert not pumping.permit


@pytest.mark.parametrize("share", [0.87, 1.13])
def test_a_crank_speed_just_within_tolerance_is_no_fault(pumping, share):
    pumping.inject(crank_rpm=152.08 * share)
    pumping.wait(7)
    assert pumping.permit


@pytest.mark.emulated
def test_the_pump_stays_off_after_an_emergency_stop_is_released_and_cleared(pump, pumping):
    pumping.inject(emergency_stop=True)
    pumping.wait_for_fault(faults.EMERGENCY_STOP, seconds=0.5)
    with pytest.raises(PumpError, match="still there"):
        pump.clear()
    pumping.inject(emergency_stop=False)
    pumping.wait(0.2)
    assert pump.status().fault.code == faults.EMERGENCY_STOP
    pump.clear()
    pumping.wait(5)
    assert not pumping.permit


@pytest.mark.emulated
def test_the_watchdog_ends_a_hung_loop_and_says_so(pumping):
    pumping.inject(hung=True)
    pumping.link.clock.sleep(1.1)
    assert not pumping.permit
    pumping.wait_for_fault(faults.WATCHDOG)


@pytest.mark.only("sim", reason="elsewhere only the watchdog can end a hang")
def test_a_stall_just_shorter_than_the_watchdog_is_no_fault(pumping):
    pumping.inject(hung=True)
    pumping.link.clock.sleep(0.9)
    pumping.inject(hung=False)
    pumping.wait(2)
    assert pumping.permit


def test_a_table_with_both_copies_damaged_is_a_fault(machine):
    machine.damage("table0.a")
    machine.damage("table0.b")
    machine.power_cycle()
    machine.wait_for_fault(faults.STORAGE)
    machine.press("start")
    machine.wait(5)
    assert machine.strokes == 0


def test_one_damaged_copy_is_mended_with_a_warning(machine):
    machine.damage("table0.a")
    machine.power_cycle()
    assert [warning.name for warning in machine.pump.start().warnings] == ["storage mended"]
    assert machine.permit
