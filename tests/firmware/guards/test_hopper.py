from types import SimpleNamespace as Fake

import pytest

from mortar_core import faults, protocol, records
from mortar_core.protocol import BUS, HOPPER_LOW, HOST, PANEL
from mortar_fw.control.order import Order
from mortar_fw.protections.hopper import Hopper
from tests.firmware.guards.parts import Parts


class Probe(Parts):
    def __init__(self, purpose=records.DELIVERY):
        super().__init__()
        self.order = Order()
        self.order.purpose = purpose
        self.order.begin(PANEL)
        self.sequence = Fake(order=self.order, ending=records.STOPPED, pause=self.pause)
        self.hopper = Hopper(self.latch, self.sequence)

    def pause(self, ending):
        self.sequence.ending = ending
        self.order.pause()

    def low(self, ms):
        self.hopper.check(ms, protocol.INPUT_HOPPER_LOW)
        return self

    def full(self, ms):
        self.hopper.check(ms, ~protocol.INPUT_HOPPER_LOW)
        return self

    def seen(self):
        return self.order.on, self.warns(faults.HOPPER_LOW)


def test_a_second_of_low_pauses_a_delivery_with_a_warning():
    probe = Probe().low(999)
    assert (probe.seen(), probe.hopper.refusal(HOST)) == ((True, False), None)
    assert (probe.low(1).seen(), probe.sequence.ending) == ((False, True), records.HOPPER_LOW)


def test_mortar_that_slops_over_the_probe_takes_back_four_times_as_long():
    probe = Probe().full(9000).low(900).full(100)
    assert probe.low(499).order.on
    assert not probe.low(1).order.on


def test_filling_the_hopper_starts_nothing_and_the_warning_waits_for_start():
    probe = Probe().low(9000).full(20)
    assert (probe.seen(), probe.hopper.refusal(PANEL)) == ((False, True), None)
    probe.order.begin(PANEL)
    assert probe.full(20).seen() == (True, False)


@pytest.mark.parametrize("purpose", [records.PRIME, records.WASH, records.TEST])
def test_other_runs_are_only_warned(purpose):
    assert Probe(purpose).low(1000).seen() == (True, True)


def test_a_pause_for_another_reason_is_not_put_down_to_the_hopper():
    probe = Probe()
    probe.pause(records.PAUSED)
    assert probe.low(1000).full(20).seen() == (False, False)


def test_only_a_second_start_at_the_panel_overrules_the_probe():
    probe = Probe().low(1000)
    answers = [probe.hopper.refusal(party) for party in (HOST, BUS, PANEL, PANEL, PANEL, HOST)]
    assert answers == [HOPPER_LOW] * 3 + [None, None, HOPPER_LOW]


@pytest.mark.parametrize(
    ("starts", "full_ms", "goes_on"), [(1, 0, False), (2, 0, True), (2, 249, True), (2, 250, False)]
)
def test_it_stays_overruled_until_it_has_read_full(starts, full_ms, goes_on):
    probe = Probe().low(1000)
    for _ in range(starts):
        probe.hopper.refusal(PANEL)
    probe.order.begin(PANEL)
    assert probe.full(full_ms).low(1000).order.on == goes_on
    assert (probe.hopper.refusal(PANEL) is None) == (full_ms < 250)
