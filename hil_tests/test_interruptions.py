"""A run that is cut short goes on only as the operator would expect."""

import pytest
from pytest import approx

from hil_tests.crew import BATCH, JOB, MODE
from mortar_core import records


def last_record(machine):
    last = machine.link.request("journal").fields["last"]
    return records.Record(machine.link.request("record", last).data("data"))


@pytest.mark.parametrize("how", ["STOP", "the host is lost"])
def test_a_hosts_batch_that_is_started_again_at_the_panel_ends_on_its_volume(
    operator, machine, how
):
    machine.session.start(records.DELIVERY, batch_ml=8000, tag=500)
    machine.wait_for("pumping")
    machine.wait(2)
    if how == "STOP":
        machine.press("stop")
    else:
        machine.link.clock.sleep(2)
    machine.wait_for("idle")
    assert all(text in operator.looks() for text in ("PAUSED", "/8 L", "START: on"))
    operator.starts()
    machine.wait_for("idle")
    assert machine.volume_l == approx(8, abs=0.42)
    assert last_record(machine).tag == 500


def test_after_a_power_cut_the_rest_of_a_batch_is_offered_with_its_doubt(operator, machine):
    operator.chooses(BATCH, 3)
    operator.starts()
    machine.wait(4)
    machine.press("stop")
    machine.wait_for("paused")
    left_l = 15 - machine.pump.status().volume_l
    operator.starts()
    machine.wait(1)
    machine.power_cycle()
    screen = operator.looks()
    assert "The power was cut" in screen
    assert f"Left: {left_l:.0f} L or up to {left_l:.0f} L less" in screen
    before_l = machine.volume_l
    operator.starts()
    machine.wait_for("idle")
    assert machine.volume_l - before_l == approx(left_l, abs=1.3)


def test_a_remainder_that_was_dropped_is_not_offered_again(operator, machine):
    operator.chooses(BATCH, 3)
    operator.starts()
    machine.power_cycle()
    assert "PAUSED" in operator.looks()
    machine.press("stop")
    machine.power_cycle()
    assert "READY" in operator.looks()


def test_a_wash_out_that_the_power_cut_goes_on_as_one(operator, machine):
    operator.chooses(MODE, 2)
    operator.starts()
    machine.wait(1)
    machine.power_cycle()
    assert all(text in operator.looks() for text in ("The power was cut", "Wash out not counted"))
    operator.starts()
    machine.wait(2)
    assert machine.pump.stop().total_l == 0


def test_switching_off_right_after_a_batch_loses_none_of_it(operator, machine):
    operator.chooses(BATCH, 1)
    operator.chooses(JOB, 7)
    operator.starts()
    machine.wait_for("coasting")
    while machine.pump.status().will_run:
        machine.wait(0.04)
    machine.power_cycle()
    run = last_record(machine)
    assert (run.ending, run.tag) == (records.BATCH_DONE, 7)
    assert run.volume_ml / 1000 == approx(5, abs=0.42)
    assert "READY" in operator.looks()
