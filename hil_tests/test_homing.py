"""A quadrature encoder, which knows no angle until it has passed its index."""

import pytest
from pytest import approx

from mortar_core import faults

pytestmark = pytest.mark.profile(encoder={"kind": "quadrature"})


@pytest.mark.parametrize("plate_deg", [0, 170, 236.7])
def test_after_a_power_cut_the_plate_homes_and_then_sets_its_flow(machine, plate_deg):
    """The last of these angles is on the mark."""
    machine.inject(plate_deg=plate_deg)
    machine.power_cycle()
    assert machine.pump.status().angle_deg is None
    machine.pump.set_flow(2.5)
    assert machine.flow_m3h == approx(2.5, rel=0.001)


@pytest.mark.emulated
def test_the_count_follows_the_plate_both_ways_from_the_index(machine):
    """The mark is at −123.4°. A fitter carries the plate there, and the stepper crosses it."""
    machine.inject(plate_deg=-121)
    machine.wait(0.3)
    for travel_mdeg in (-6000, 9000):
        machine.session.move("jog", travel_mdeg)
        assert machine.pump.status().angle_deg % 360 == approx(machine.angle_deg % 360, abs=0.2)


def test_a_start_homes_first_and_pumps_at_the_flow_last_set(pump, machine):
    pump.set_flow(3.2)
    machine.power_cycle()
    machine.pump.start()
    assert machine.flow_m3h == approx(3.2, rel=0.001)


def test_an_index_that_never_comes_is_a_fault(machine):
    machine.inject(jam_at_deg=30)
    machine.power_cycle()
    machine.session.command("set", 3_000_000)
    machine.wait_for_fault(faults.NO_INDEX, seconds=20)
    assert machine.truth()["clamped"]
