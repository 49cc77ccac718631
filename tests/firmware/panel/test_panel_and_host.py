"""The operator and a host, acting on the same pump at once."""

import pytest
from pytest import approx

from mortar_core import protocol, records
from mortar_fw.panel import menu
from mortarctl.errors import PumpError
from tests.support.harness import Harness


@pytest.fixture
def rig():
    rig = Harness()
    rig.run(3)
    return rig


def offer_remote_off(rig):
    """Leave the menu one push from turning remote control off."""
    rig.press("push", 1)
    rig.turn(menu.REMOTE)
    rig.press("push")
    rig.turn(-1)


@pytest.mark.parametrize("request_", [("set", 2_000_000), ("jog", 150_000)])
def test_remote_off_halts_the_hosts_move(rig, request_):
    offer_remote_off(rig)
    rig.session.command(*request_)
    rig.run(0.6)
    rig.press("push")
    rig.run(8)
    assert 0 < rig.plant.plate_deg < 40
    assert rig.plant.clamped()


def test_remote_off_cancels_the_hosts_change_to_the_operators_run(rig):
    rig.press("start")
    offer_remote_off(rig)
    rig.session.command("set", 2_000_000)
    rig.press("push")
    rig.run(12)
    assert (rig.plant.plate_deg, rig.plant.permit) == (0, False)


@pytest.mark.parametrize("by_host", [True, False])
def test_remote_off_stops_the_hosts_run_and_not_the_operators(rig, by_host):
    offer_remote_off(rig)
    rig.session.ask("open")
    party = protocol.HOST if by_host else protocol.PANEL
    rig.controller.requests.start(party, records.DELIVERY, 0, 0, 0)
    rig.run(2)
    assert rig.plant.permit
    rig.press("push")
    assert rig.plant.permit != by_host


@pytest.mark.parametrize(
    "act",
    [
        lambda rig: rig.session.command("drop", 0),
        lambda rig: rig.session.command("jog", 5000),
        lambda rig: rig.session.start(records.DELIVERY),
        lambda rig: rig.pump.deliver(5, 2),
    ],
    ids=["drop", "jog", "start", "deliver"],
)
def test_the_host_leaves_a_paused_batch_as_it_is(rig, act):
    rig.choose(menu.BATCH, 2)
    rig.press("start")
    rig.run(3)
    rig.press("stop")
    rig.run(4)
    with pytest.raises(PumpError, match="paused"):
        act(rig)
    rig.press("start")
    rig.run(15)
    assert rig.plant.plate_deg == 0
    assert rig.true_l == approx(10, abs=0.42)


def test_start_while_the_hosts_batch_coasts_does_not_become_part_of_it(rig):
    rig.session.start(records.DELIVERY, batch_ml=5000)
    rig.session.wait(lambda fields: fields["state"] == protocol.COASTING)
    rig.press("start")
    rig.run(6)
    assert not rig.plant.permit
    assert rig.session.finish_batch().volume_l == approx(5, abs=0.42)
    rig.press("start")
    rig.run(1)
    assert rig.plant.permit


@pytest.mark.parametrize("request_", [("set", 2_000_000), ("turn", 150_000)])
def test_the_host_is_told_when_the_operator_chooses_another_flow_under_it(rig, request_):
    def choose_once(status):
        if status.requested_m3h < 2.1:
            rig.turn(8)
            rig.press("push")

    with pytest.raises(PumpError, match="Another flow was chosen"):
        rig.session.move(*request_, choose_once)


def test_a_flow_change_at_the_panel_ends_a_bucket_test(rig):
    rig.session.start(records.TEST, batch_strokes=30)
    rig.run(3)
    rig.turn(-10)
    rig.press("push")
    with pytest.raises(PumpError, match="ended early"):
        rig.session.finish_batch()
    assert rig.plant.strokes < 15
