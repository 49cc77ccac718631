"""A part fails with mortar in the hose: washing out under the fault, and setting the part aside."""

import pytest
from pytest import approx

from mortar_core import faults, records
from mortarctl import PumpError


@pytest.fixture
def pumping(operator, machine):
    operator.starts()
    machine.wait(1.5)
    return machine


def runs(machine):
    journal = machine.link.request("journal").fields
    numbers = range(journal["first"], journal["last"] + 1)
    return [records.Record(machine.link.request("record", n).data("data")) for n in numbers]


@pytest.mark.emulated
def test_start_and_the_knob_held_wash_out_under_a_sensors_fault(operator, pumping):
    pumping.inject(loop_broken=True)
    pumping.wait_for_fault(faults.LOOP_BROKEN)
    total_l = pumping.pump.stop().total_l
    operator.holds_to_wash(1.8)
    assert not pumping.permit
    pumping.wait(0.5)
    assert pumping.permit
    assert "Let go to stop" in operator.looks()
    pumping.inject(push=False)
    pumping.wait(0.1)
    assert not pumping.permit
    pumping.inject(start=False)
    status = pumping.pump.stop()
    assert (status.fault.code, status.total_l) == (faults.LOOP_BROKEN, total_l)
    assert (runs(pumping)[-1].purpose, runs(pumping)[-1].strokes > 1) == (records.WASH, True)


def test_the_protections_that_still_work_end_a_wash_out(operator, pumping):
    pumping.inject(encoder_dead=True)
    pumping.wait_for_fault(faults.ENCODER_LOST)
    operator.holds_to_wash(3)
    assert pumping.permit
    pumping.inject(pressure_mpa=2.6)
    pumping.wait(1.5)
    assert not pumping.permit
    pumping.inject(pressure_mpa=0.5)
    pumping.wait(4)
    assert not pumping.permit, "hands that never let go started it again"


def test_buttons_held_through_a_power_cut_wash_nothing(operator, pumping):
    pumping.inject(loop_broken=True)
    pumping.wait_for_fault(faults.LOOP_BROKEN)
    operator.holds_to_wash(2.5)
    pumping.power_cycle()
    pumping.wait(4)
    assert not pumping.permit


def test_a_transmitter_is_set_aside_on_the_record_until_the_power_goes(operator, pumping):
    pumping.inject(loop_broken=True)
    pumping.wait_for_fault(faults.LOOP_BROKEN)
    assert operator.sees("Turn knob: set aside")
    operator.turns(1)
    assert "nothing sees overpressure" in operator.looks()
    pumping.press("push")
    assert pumping.pump.status().fault, "a tap is no confirmation"
    operator.sets_aside()
    operator.starts()
    assert operator.sees("pressure not watch")
    pumping.pump.stop()
    run = runs(pumping)[-1]
    assert run.marks == records.TRANSMITTER_ASIDE
    assert (records.SET_ASIDE, run.marks) in [(r.code, r.value) for r in runs(pumping)]
    pumping.power_cycle()
    pumping.wait_for_fault(faults.LOOP_BROKEN)


def test_without_its_encoder_it_pumps_as_it_stands_and_marks_the_volume(operator, pumping):
    pumping.inject(encoder_dead=True)
    pumping.wait_for_fault(faults.ENCODER_LOST)
    operator.sets_aside()
    operator.starts()
    operator.turns(-4)
    assert "Flow can't be changed" in operator.looks()
    with pytest.raises(PumpError, match="commission"):
        pumping.pump.set_flow(3)
    assert pumping.permit
    pumping.pump.stop()
    run = runs(pumping)[-1]
    assert run.marks == records.ENCODER_ASIDE | records.ANGLE_UNKNOWN
    assert run.flow_ml_h / 1e6 == approx(pumping.flow_m3h, rel=0.002)


def test_a_stepper_that_dies_mid_move_is_set_aside_for_the_spanner(operator, machine):
    operator.sets_flow(-20)
    machine.wait_for("moving")
    machine.wait(1)
    machine.inject(stepper_dead=True)
    machine.wait_for_fault(faults.JAMMED)
    operator.sets_aside()
    operator.starts()
    assert 3.3 < machine.flow_m3h < 3.78
    operator.sets_flow(-6)
    machine.wait_for("guiding")
    assert ">> to 180°" in operator.looks()


def test_a_refitted_magnet_is_not_trusted_until_commissioned_or_set_aside(operator, pumping):
    pumping.inject(magnet_lost=True)
    pumping.wait_for_fault(faults.MAGNET_LOST)
    pumping.inject(magnet_lost=False, encoder_offset_deg=170)
    pumping.wait(0.3)
    pumping.press("push")
    pumping.wait(3)
    pumping.power_cycle()
    pumping.press("start")
    pumping.wait(4)
    assert not pumping.permit
    assert "magnet moved" in operator.looks()
    assert not pumping.pump.status().commissioned
    operator.sets_aside()
    operator.starts()


@pytest.mark.profile(actuator={"fitted": False})
class TestByHand:
    def test_the_screen_guides_the_spanner_and_start_pumps_as_the_plate_stands(
        self, operator, machine
    ):
        operator.starts()
        operator.sets_flow(-20)
        machine.wait_for("guiding")
        assert all(text in operator.looks() for text in ("Want 2.80", ">> to 180°: 101.9°"))
        machine.inject(plate_deg=120)
        screen = operator.looks()
        assert (screen.large, "<< to 0°: 18.1°" in screen) == ("2.50", True)
        machine.inject(plate_deg=102.3)
        assert "Bolt it, then START" in operator.looks()
        machine.wait(4)
        assert not machine.permit
        machine.inject(plate_deg=110)
        machine.wait(0.3)
        operator.starts()
        assert machine.pump.status().flow_m3h == approx(machine.flow_m3h, rel=0.001)

    def test_a_host_is_told_the_angle_and_then_gets_its_batch(self, pump, machine):
        with pytest.raises(PumpError, match=r"set the plate to 101\.9°"):
            pump.deliver(3, 2.8)
        machine.inject(plate_deg=101.9)
        machine.wait(0.3)
        pump.deliver(3, 2.8)
        assert machine.volume_l == approx(3, abs=0.31)
