"""The operator's day, from the knob, the buttons and the display alone."""

import pytest
from pytest import approx

from hil_tests.crew import BATCH, LANGUAGE, MODE, REMOTE, TRIP, UNITS
from mortar_core import faults
from mortarctl import PumpError


def test_a_flow_is_chosen_confirmed_and_pumped(operator, machine):
    operator.turns(-6)
    screen = operator.looks()
    assert screen.large == "3.50"
    assert "Push knob to confirm" in screen
    assert machine.angle_deg == approx(0, abs=0.1)
    machine.press("push")
    operator.starts()
    machine.wait(3)
    assert machine.flow_m3h == approx(3.5, rel=0.001)
    screen = operator.looks()
    assert "PUMPING" in screen
    assert float(screen.rows[6].partition("MPa")[0]) == approx(0.8, abs=0.02)
    machine.press("stop")
    assert not machine.permit
    machine.wait_for("idle")
    assert f"{machine.pump.status().volume_l:.0f} L" in operator.looks()


def test_an_unconfirmed_choice_cannot_be_started_and_lapses(operator, machine):
    operator.turns(-6)
    machine.press("start")
    machine.wait(8)
    assert operator.looks().large == "3.78"
    assert (machine.strokes, machine.angle_deg) == (0, approx(0, abs=0.1))


def test_the_panel_warns_that_the_pump_will_resume(operator, machine):
    operator.starts()
    operator.sets_flow(-4)
    assert "PUMP WILL START!" in operator.looks()
    assert not machine.permit
    machine.wait_for("pumping")
    assert machine.flow_m3h == approx(3.6, rel=0.001)


def test_a_batch_is_paused_and_resumed_and_ends_on_its_volume(operator, machine):
    operator.chooses(BATCH, 2)
    operator.starts()
    machine.wait(3)
    machine.press("stop")
    machine.wait_for("paused")
    assert "START: on STOP: end" in operator.looks()
    operator.starts()
    machine.wait_for("idle")
    assert machine.volume_l == approx(10, abs=0.42)
    assert "Batch done" in operator.looks()


def test_a_second_stop_ends_a_paused_batch(operator, machine):
    operator.chooses(BATCH, 2)
    operator.starts()
    machine.press("stop")
    machine.press("stop")
    machine.wait_for("paused")
    machine.press("stop")
    assert machine.pump.status().state == "idle"


def test_a_fault_is_explained_and_clearing_it_keeps_the_batch_but_starts_nothing(operator, machine):
    operator.chooses(BATCH, 2)
    operator.starts()
    machine.wait(2)
    machine.inject(emergency_stop=True)
    machine.wait_for_fault(faults.EMERGENCY_STOP)
    screen = operator.looks()
    assert all(text in screen for text in ("FAULT 30", *faults.FAULTS[faults.EMERGENCY_STOP]))
    machine.press("push")
    assert "Cause is still there" in operator.looks()
    machine.inject(emergency_stop=False)
    machine.press("push")
    machine.wait(4)
    assert not machine.permit
    operator.starts()
    machine.wait_for("idle")
    assert machine.volume_l == approx(10, abs=0.42)


def test_start_held_through_a_power_cut_starts_nothing(operator, machine):
    machine.inject(start=True)
    machine.wait_for("pumping")
    machine.power_cycle()
    machine.wait(5)
    assert not machine.permit


def test_flow_units_language_and_batch_survive_power_off(operator, machine):
    operator.chooses(UNITS, 1)
    operator.chooses(LANGUAGE, 1)
    operator.chooses(BATCH, 3)
    operator.sets_flow(-3)
    machine.wait_for("idle")
    machine.power_cycle()
    screen = operator.looks()
    assert screen.large == "60.0"
    assert all(text in screen for text in ("ГОТОВО", "л/хв", "0/15 л"))


@pytest.mark.parametrize("mode", [1, 2])
def test_priming_and_washing_out_are_not_delivery_and_may_run_dry(operator, machine, mode):
    operator.chooses(MODE, mode)
    operator.starts()
    machine.wait(3)
    machine.inject(hose_burst=True)
    machine.wait(2)
    assert "not counted" in operator.looks()
    assert machine.permit
    assert machine.pump.stop().total_l == 0


def test_the_trip_counter_is_reset_and_the_lifetime_total_is_not(operator, pump, machine):
    pump.deliver(4, 3.78)
    operator.chooses(TRIP, 1)
    pump.deliver(2.1, 3.78)
    machine.press("push", 1)
    assert "Trip 2 L" in operator.looks()
    assert pump.status().total_l == approx(6.2, abs=0.1)


def test_with_remote_control_off_the_host_can_only_stop(operator, pump, machine):
    pump.start()
    operator.chooses(REMOTE, -1)
    assert not machine.permit
    machine.wait_for("idle")
    for ask in (pump.start, lambda: pump.set_flow(3), lambda: machine.session.move("jog", 1000)):
        with pytest.raises(PumpError, match="Remote control is off"):
            ask()
    operator.starts()
    pump.stop()
    assert not machine.permit


def test_a_run_from_the_panel_needs_no_host(operator, machine):
    operator.starts()
    machine.link.clock.sleep(3)
    assert machine.permit


def test_a_dead_display_does_not_stop_a_run_and_comes_back(operator, pump, machine):
    operator.starts()
    machine.inject(display_dead=True)
    machine.wait(2)
    assert machine.permit
    assert [warning.name for warning in pump.status().warnings] == ["display lost"]
    machine.inject(display_dead=False)
    machine.wait(2)
    assert "PUMPING" in operator.looks()
    assert pump.status().warnings == ()
