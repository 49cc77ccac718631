"""The contact at the hose's far end, the hopper's contact and the horn."""

import pytest
from pytest import approx

from hil_tests.crew import BATCH, MODE
from mortar_core import faults

pytestmark = pytest.mark.profile(
    nozzle={"fitted": True, "idle_min": 0.3}, hopper={"fitted": True}, horn={"fitted": True}
)


@pytest.fixture
def armed(operator, machine):
    machine.press("start")
    machine.wait_for("armed")
    return machine


def contact(machine, closed, seconds):
    """Work the contact, and return the permit so much later."""
    machine.inject(nozzle=closed)
    machine.link.clock.sleep(seconds)
    return machine.permit


@pytest.mark.emulated
def test_an_armed_pump_follows_the_contact_even_while_it_coasts(operator, armed):
    assert "STARTS WITHOUT NOTICE" in operator.looks()
    assert armed.strokes == 0
    for gap_s in (0.2, 1):
        assert contact(armed, True, 0.26)
        armed.wait(1.5)
        assert not contact(armed, False, 0.06)
        armed.link.clock.sleep(gap_s)


def test_the_contact_starts_nothing_unless_start_has_armed_the_pump(machine):
    assert not contact(machine, True, 5)


@pytest.mark.parametrize("how", ["stop", "fault", "power cut", "idle"])
def test_it_is_disarmed_by(armed, how):
    if how == "stop":
        armed.press("stop")
    elif how == "fault":
        armed.press("emergency_stop")
        armed.pump.clear()
    elif how == "power cut":
        armed.power_cycle()
    else:
        armed.wait(14)
        assert armed.pump.status().state == "armed"
        armed.wait(5)
    assert not contact(armed, True, 5)


def test_a_chattering_contact_does_not_hammer_the_contactor(armed):
    starts = sum(contact(armed, True, 0.3) + contact(armed, False, 0.1) for _ in range(25))
    assert 1 <= starts <= 3
    assert contact(armed, True, 2.2)


def test_a_batch_runs_on_across_the_gaps_in_one_record(operator, machine):
    operator.chooses(BATCH, 2)
    machine.press("start")
    machine.wait_for("armed")
    first = machine.link.request("journal").fields["last"]
    for _ in range(8):
        contact(machine, True, 1.5)
        contact(machine, False, 1)
    machine.wait_for("idle")
    assert machine.volume_l == approx(10, abs=0.42)
    assert machine.link.request("journal").fields["last"] == first + 1


@pytest.mark.parametrize("mode", [1, 2])
def test_priming_and_washing_out_ignore_both_contacts(operator, machine, mode):
    machine.inject(hopper_low=True)
    operator.chooses(MODE, mode)
    operator.starts()
    assert contact(machine, True, 1)
    assert contact(machine, False, 2)


@pytest.mark.parametrize("changing_flow", [False, True])
def test_the_nozzle_stops_a_hosts_delivery_too(pump, machine, changing_flow):
    contact(machine, True, 0.5)
    pump.start()
    if changing_flow:
        machine.session.command("set", 3_700_000)
    assert not contact(machine, False, 0.06)
    machine.inject(nozzle=True)
    machine.wait(7)
    assert not machine.permit


def test_a_plate_that_is_turned_on_an_armed_pump_disarms_it(armed):
    armed.inject(plate_deg=40)
    armed.wait_for_fault(faults.SLIPPED)
    assert not contact(armed, True, 1)


def test_a_low_hopper_pauses_the_pump_until_start(operator, armed):
    assert contact(armed, True, 1)
    armed.press("hopper_low", 0.6)
    assert armed.permit, "mortar that slops about the probe stopped it"
    armed.inject(hopper_low=True)
    armed.wait_for("paused")
    armed.inject(hopper_low=False)
    assert operator.sees("hopper low")
    assert not armed.permit
    operator.starts()
    assert armed.pump.status().warnings == ()


def test_a_probe_that_is_stuck_gives_way_to_a_second_start(operator, machine):
    machine.inject(hopper_low=True, nozzle=True)
    machine.wait(3)
    machine.press("start")
    assert "START again?" in operator.looks()
    assert not machine.permit
    operator.starts()
    machine.wait(2)
    assert machine.permit


def test_the_horn_sounds_before_a_resume_and_at_a_fault(operator, armed):
    def heard(seconds):
        return [
            (armed.link.clock.sleep(0.1), armed.horn, armed.permit)[1:] for _ in range(seconds * 10)
        ]

    assert contact(armed, True, 1)
    operator.sets_flow(-2)
    sounds = heard(8)
    start = sounds.index((False, True))
    assert sounds[start - 9 : start - 1] == [(True, False)] * 8
    armed.inject(emergency_stop=True)
    armed.wait_for_fault(faults.EMERGENCY_STOP)
    sounds = [horn for horn, _ in heard(4)]
    assert any(sounds[:10])
    assert not any(sounds[-8:])
