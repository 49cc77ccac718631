"""Pressure and motor power: each cause, and a case just inside its limit."""

import pytest
from pytest import approx

from mortar_core import faults, records
from mortarctl import PumpError

#: What 2.2 kW allows at 1.9 MPa.
BEARABLE_M3H = 2.934


@pytest.fixture
def gentle(pump, machine):
    """Pumping at a flow that the motor carries at any allowed pressure."""
    pump.set_flow(2.4)
    pump.start()
    machine.wait(4)
    return machine


@pytest.fixture
def flash_with(pump, tmp_path):
    def flash(text):
        (tmp_path / "pump.toml").write_text(text)
        pump.flash(tmp_path / "pump.toml")

    return flash


def warnings(pump):
    return [warning.name for warning in pump.status().warnings]


def test_pressure_is_shown_without_its_pulse(pump, gentle):
    assert pump.status().pressure_mpa == approx(0.8, abs=0.01)


def test_a_peak_over_the_limit_trips(gentle):
    gentle.inject(pressure_mpa=2.16)
    gentle.wait_for_fault(faults.OVERPRESSURE, seconds=4)
    assert not gentle.permit


def test_peaks_just_under_the_limit_are_borne_briefly(gentle):
    gentle.inject(pressure_mpa=2.12)
    gentle.wait(5)
    gentle.inject(pressure_mpa=1.5)
    gentle.wait(3)
    assert gentle.permit


def test_one_spike_from_the_transmitter_is_no_fault(gentle):
    gentle.inject(spikes=1)
    gentle.wait(3)
    assert gentle.permit


def test_pressure_above_the_continuous_limit_trips_in_time(gentle):
    gentle.inject(pressure_mpa=2.07)
    gentle.wait_for_fault(faults.HIGH_PRESSURE, seconds=8)
    assert not gentle.permit


def test_pressure_just_under_the_continuous_limit_is_borne_despite_its_pulse(pump, gentle):
    gentle.inject(pressure_mpa=2.02)
    gentle.wait(15)
    assert gentle.permit
    assert warnings(pump) == []


def test_a_slow_blockage_is_warned_of_early_and_latched_when_it_goes_on_after_a_cut(pump, machine):
    machine.inject(blockage_after_strokes=10)
    pump.set_flow(3.7)
    pump.start()
    machine.wait(15)
    assert warnings(pump) == ["pressure rising"]
    assert pump.status().pressure_mpa < 1.5
    machine.wait_for_fault(faults.BLOCKAGE, seconds=30)
    machine.wait(8)
    assert not machine.permit
    assert 2.4 < machine.flow_m3h < 3


def test_a_step_to_a_higher_steady_pressure_is_no_blockage(pump, gentle):
    gentle.inject(pressure_mpa=1.8)
    for _ in range(6):
        gentle.wait(2)
        assert warnings(pump) == []
    assert gentle.permit


def test_the_motors_power_limits_the_flow_once_and_it_stays_down(pump, machine):
    machine.inject(pressure_mpa=1.9)
    pump.set_flow(3.7)
    pump.start()
    machine.wait_for("moving")
    assert pump.status().will_run
    machine.wait_for("pumping")
    angle_deg = machine.angle_deg
    machine.wait(12)
    machine.inject(pressure_mpa=1.0)
    machine.wait(8)
    assert machine.angle_deg == angle_deg
    assert 0.9 * BEARABLE_M3H <= machine.flow_m3h <= BEARABLE_M3H
    status = pump.status()
    assert (status.limited, status.requested_m3h, status.state) == (True, 3.7, "pumping")
    assert not pump.set_flow(3.7).limited
    assert machine.flow_m3h == approx(3.7, rel=0.001)


def test_a_flow_just_within_the_motors_power_is_left_alone(pump, machine):
    machine.inject(pressure_mpa=1.9)
    pump.set_flow(2.9)
    pump.start()
    machine.wait(15)
    assert machine.permit
    assert not pump.status().limited


def test_a_limited_batch_still_delivers_its_volume(pump, machine):
    machine.inject(pressure_mpa=1.9)
    assert pump.deliver(15, 3.7).limited
    assert machine.volume_l == approx(15, abs=0.4)


def test_after_a_sudden_rise_that_the_motor_cannot_carry_the_pump_stays_off(pump, machine):
    pump.set_flow(3.7)
    pump.start()
    machine.wait(5)
    machine.inject(pressure_mpa=1.9)
    machine.wait_for_fault(faults.BLOCKAGE, seconds=8)
    strokes = machine.strokes
    machine.wait(10)
    assert machine.strokes <= strokes + 2


def test_a_cut_that_takes_too_long_does_not_resume(pump, machine, flash_with):
    flash_with("[pressure]\nresume_s = 4")
    machine.inject(pressure_mpa=1.9)
    with pytest.raises(PumpError, match="flow limited"):
        pump.deliver(50, 3.7)
    machine.wait(5)
    assert not machine.permit


@pytest.mark.parametrize(("pressure_mpa", "overloaded"), [(1.4, True), (1.3, False)])
def test_a_motor_too_small_for_the_least_flow_is_a_fault(
    pump, machine, flash_with, pressure_mpa, overloaded
):
    flash_with("[drive]\nmotor_kw = 1")
    machine.inject(pressure_mpa=pressure_mpa)
    pump.set_flow(1.892)
    pump.start()
    if overloaded:
        machine.wait_for_fault(faults.MOTOR_OVERLOAD)
    else:
        machine.wait(15)
    assert machine.permit != overloaded


def test_a_burst_hose_is_a_fault(gentle):
    gentle.inject(hose_burst=True)
    gentle.wait_for_fault(faults.LOST_PRESSURE, seconds=5)
    assert not gentle.permit


def test_pressure_that_only_halves_is_not_lost(gentle):
    gentle.inject(pressure_mpa=0.4)
    gentle.wait(6)
    assert gentle.permit


def test_pressure_that_never_built_is_not_lost(pump, machine):
    machine.inject(pressure_mpa=0.27)
    pump.start()
    machine.wait(4)
    machine.inject(hose_burst=True)
    machine.wait(4)
    assert machine.permit


def test_a_broken_loop_is_a_fault_that_clears_only_once_mended(pump, gentle):
    gentle.inject(loop_broken=True)
    gentle.wait_for_fault(faults.LOOP_BROKEN, seconds=1)
    assert pump.status().pressure_mpa is None
    with pytest.raises(PumpError, match="still there"):
        pump.clear()
    assert not gentle.permit


def test_a_loop_that_reads_no_pressure_is_not_broken(pump, machine):
    machine.inject(pressure_mpa=0)
    pump.start()
    machine.wait(3)
    assert pump.status().pressure_mpa == approx(0, abs=0.01)
    assert machine.permit


def test_with_no_transmitter_the_pump_works_and_says_what_it_cannot_see(pump, machine, flash_with):
    flash_with("[pressure]\nfitted = false")
    machine.inject(loop_broken=True)
    done = pump.deliver(3, 3.7)
    assert machine.volume_l == approx(3, abs=0.41)
    assert done.pressure_mpa is None
    assert "Overpressure" in done.warnings[0].remedy


def test_standing_mortar_is_warned_of_until_it_is_washed_out(pump, machine, flash_with):
    flash_with("[panel]\nstanding_min = 1")
    pump.deliver(1, 3.78)
    machine.link.clock.sleep(54)
    assert warnings(pump) == []
    machine.wait(5)
    assert warnings(pump) == ["mortar standing"]
    machine.session.start(records.WASH, batch_strokes=50)
    machine.session.finish_batch()
    machine.link.clock.sleep(62)
    assert warnings(pump) == []
