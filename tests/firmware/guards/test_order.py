import pytest

from mortar_core import protocol, records
from mortar_fw.control.order import NONE, OFFERED, ON, PAUSED, Order


def seen(order):
    return order.state, order.on, order.kept(), order.unsure_ml


def test_a_boot_has_no_order_and_a_pause_makes_none():
    order = Order()
    order.pause()
    assert seen(order) == (NONE, False, False, -1)
    assert (order.owner, order.purpose, order.tag) == (protocol.PANEL, records.DELIVERY, 0)


@pytest.mark.parametrize(
    ("owner", "state"),
    [
        (protocol.PANEL, PAUSED),
        (protocol.NOZZLE, PAUSED),
        (protocol.HOST, OFFERED),
        (protocol.BUS, OFFERED),
    ],
)
def test_a_paused_order_is_the_operators_or_is_offered_to_them(owner, state):
    order = Order()
    order.begin(owner)
    assert seen(order) == (ON, True, False, -1)
    order.pause()
    assert seen(order) == (state, False, True, -1)


def test_an_order_that_has_ended_is_not_kept():
    order = Order()
    order.begin(protocol.PANEL)
    order.end()
    assert seen(order) == (NONE, False, False, -1)


def test_the_doubt_from_a_power_cut_goes_once_the_offer_is_answered():
    taken, dropped = Order(), Order()
    taken.unsure_ml = dropped.unsure_ml = 5000
    taken.begin(protocol.PANEL)
    dropped.end()
    assert taken.unsure_ml == dropped.unsure_ml == -1
