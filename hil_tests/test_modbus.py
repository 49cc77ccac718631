"""A Modbus master on the board's UART, beside the host on USB."""

import pytest
from pytest import approx

from mortar_core import protocol, records
from tests.support.modbus import CLEAR, HOLD, RUN, Master, block, frame, words, write_frame

pytestmark = pytest.mark.profile(wiring={"link": "modbus"})
FLOW = 3_700_000


@pytest.fixture
def master(machine):
    return Master(machine, machine.link.clock.sleep)


@pytest.mark.emulated
def test_the_bus_sets_a_flow_and_runs_a_batch_once(machine, master):
    running = block(RUN, FLOW, 3000)
    master.start(FLOW, 3000)
    master.poll_until(lambda: machine.permit, rewriting=running)
    assert machine.flow_m3h == approx(3.7, rel=0.002)
    assert master.read(0, 12)[:3] == (1, protocol.PUMPING, 0)
    assert machine.session.fields()["owner"] == protocol.BUS
    master.poll_until(lambda: master["state"] == protocol.IDLE, rewriting=running)
    master.poll_for(0.5, running)
    assert not machine.permit
    assert machine.volume_l == approx(3, abs=0.45)
    assert master["pumped_ml"] / 1000 == approx(machine.volume_l, abs=0.3)
    assert master["ending"] == records.BATCH_DONE


@pytest.mark.emulated
def test_the_buss_run_stops_on_a_broadcast_and_on_silence(machine, master):
    master.start()
    master.poll_until(lambda: machine.permit)
    other = frame(2, 3, words(0, 20)) + frame(2, 3, bytes([40]) + words(*range(20)))
    assert master.exchange(other + b"\0" + frame(1, 4, words(1, 1))) == frame(1, 4, b"\2\0\3")
    assert master.exchange(other + frame(0, 6, words(0, HOLD)) + other) == b""
    assert not machine.permit
    master.start()
    master.poll_until(lambda: machine.permit)
    machine.link.clock.sleep(1.7)
    assert machine.permit
    machine.link.clock.sleep(0.4)
    assert not machine.permit
    assert master["ending"] == records.HOST_LOST


def test_a_run_bit_that_is_set_through_a_power_cut_starts_nothing(machine, master):
    master.start(FLOW)
    master.poll_until(lambda: machine.permit)
    machine.power_cycle()
    master.poll_for(3, block(RUN, FLOW))
    strokes = machine.strokes
    master.poll_for(4, block(RUN, FLOW))
    assert (machine.permit, machine.strokes) == (False, strokes)


@pytest.mark.only("micropython", reason="the heap is locked only there")
def test_no_request_allocates_while_the_plate_moves_or_the_pump_runs(machine, master):
    running = block(RUN, 2_000_000)
    requests = [
        frame(1, 4, words(0, 55)),
        frame(1, 3, words(0, 10)),
        frame(1, 43, b"\x0e\1\0"),
        frame(1, 100, bytes(200)),
        write_frame(1, 0, *running, 0, 9, 1, 0),
        write_frame(1, 2, *[0xFFFF] * 8),
        write_frame(1, 2, 0x3FFF, 0xFFFF),
        write_frame(1, 8, 2),
        write_frame(1, 0, RUN | CLEAR),
        frame(2, 3, bytes([250]) + bytes(250))
        + frame(0, 6, words(0, RUN))
        + frame(1, 6, words(3, 1)),
    ]
    master.start(2_000_000)
    for state in (protocol.MOVING, protocol.PUMPING):
        master.poll_until(lambda state=state: master["state"] == state)
        for request in requests:
            assert master.exchange(request)
        assert master["state"] == state
    master.set(flow_ml_h=FLOW)
    master.poll_until(lambda: master["state"] == protocol.MOVING)
    tallies = machine.order("tallies")
    assert tallies["pumping"]["ticks"] > 50 < tallies["moving"]["ticks"]


def test_the_bus_watches_and_stops_a_hosts_run(pump, machine, master):
    pump.start()
    assert master.read(1, 1) == (protocol.PUMPING,)
    master.write_one(0, HOLD)
    assert not machine.permit
    counters = machine.session.ask("bus").fields
    assert (counters["baud"], counters["bytes"], counters["requests"]) == (19_200, 16, 2)
