"""Setting a flow, pumping and stopping."""

import pytest
from pytest import approx

from mortarctl import PumpError

pytestmark = pytest.mark.both_encoders

STROKE_L = 0.307


@pytest.mark.emulated
def test_a_flow_is_set_from_either_side(pump, machine):
    machine.inject(backlash_deg=1)
    for flow in (3.6, 3.7, 3.784):
        pump.set_flow(flow)
        assert machine.flow_m3h == approx(flow, rel=0.001)


def test_a_batch_is_counted_and_logged(pump, machine):
    done = pump.deliver(3, 2.8)
    assert machine.volume_l == approx(3, abs=STROKE_L)
    assert done.strokes == machine.strokes
    assert pump.pull_log() == 0


def test_flow_change_waits_for_the_crank_and_resumes(pump, machine):
    pump.set_flow(3.5)
    pump.start()
    machine.wait(2)
    pump.set_flow(2.0)
    assert machine.steps_while_turning == 0
    assert machine.flow_m3h == approx(2.0, rel=0.001)
    assert machine.permit


def test_a_batch_carries_on_through_a_flow_change(pump, machine):
    pump.set_flow(3.7)
    machine.session.start(0, batch_ml=8000)
    machine.wait_for("pumping")
    machine.wait(3)
    pump.set_flow(3.0)
    machine.session.finish_batch()
    assert machine.volume_l == approx(8, abs=0.4)


@pytest.mark.parametrize("during", ["waiting", "moving"])
def test_stop_during_a_flow_change_cancels_the_resume(pump, machine, during):
    pump.start()
    machine.wait(1)
    machine.session.command("set", 2_000_000)
    machine.wait_for(during)
    machine.press("stop")
    machine.wait(2)
    strokes = machine.strokes
    machine.wait(8)
    assert machine.strokes == strokes
    assert machine.truth()["clamped"]


def test_a_start_after_a_cancelled_move_finishes_the_move_first(pump, machine):
    machine.session.command("set", 3_000_000)
    machine.wait_for("moving")
    machine.wait(0.5)
    pump.stop()
    assert machine.flow_m3h > 3.2
    pump.start()
    assert machine.flow_m3h == approx(3.0, rel=0.001)


def test_a_plate_left_at_200_degrees_pumps_as_at_160(pump, machine, profile):
    if profile.encoder.kind == "quadrature":
        machine.lacks("a quadrature encoder knows no angle until it has homed")
    machine.inject(plate_deg=200)
    machine.power_cycle()
    assert machine.pump.status().flow_m3h == approx(machine.flow_m3h, rel=0.001)
    machine.pump.set_flow(2.0)
    assert machine.angle_deg == approx(157.181, abs=0.1)


def test_a_run_stops_within_two_seconds_of_losing_its_host(pump, machine):
    pump.start()
    machine.wait(2)
    assert machine.permit
    machine.link.clock.sleep(2)
    assert not machine.permit


def test_nothing_is_stored_while_the_pump_runs(pump, machine):
    pump.start()
    with pytest.raises(PumpError, match="is running"):
        machine.session.command("put", 0, data=b"x")
    assert machine.permit


def test_the_pump_stays_off_when_power_returns_and_keeps_its_flow(pump, machine):
    pump.set_flow(3.5)
    pump.start()
    machine.wait(2)
    machine.power_cycle()
    machine.wait(6)
    assert not machine.permit
    assert machine.pump.status().requested_m3h == 3.5


def test_a_move_just_after_a_reset_waits_for_the_coasting_crank(pump, machine):
    machine.inject(coast_down_s=2.9)
    pump.start()
    machine.wait(2)
    machine.power_cycle()
    machine.pump.set_flow(3.5)
    assert machine.steps_while_turning == 0
