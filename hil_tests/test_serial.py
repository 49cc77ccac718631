"""The link and the clock. These need no model, so they also run on a real machine."""

import pytest
from pytest import approx

from mortar_core import records
from mortarctl.link.transport import request_line


def test_after_a_reset_the_pump_is_off(pump, machine):
    status = pump.status()
    assert (status.state, status.will_run, status.strokes) == ("idle", False, 0)


@pytest.mark.emulated
def test_ctrl_c_and_other_noise_do_not_end_the_firmware(machine):
    machine.wait(1)
    before_s = machine.session.fields()["uptime_s"]
    machine.link.port.write(b"\x03\x03\x04\x01\xff\x00 import os\r\n")
    machine.wait(0.2)
    assert machine.session.fields()["uptime_s"] >= before_s > 0


@pytest.mark.parametrize("end", [b"\r", b"\r\n"])
def test_either_line_end_will_do_and_no_carriage_return_comes_back(machine, end):
    machine.link.port.write(request_line(7, "stop").strip() + end)
    machine.wait(0.2)
    assert request_line(7, "ok").strip().replace(b">", b"<") in machine.link.transcript


@pytest.mark.only("micropython", "board", reason="only there does a real port fill up")
def test_a_host_that_stops_reading_does_not_hold_up_the_tick(machine):
    link = machine.link
    if "://" in link.name:
        machine.lacks("a socket takes every reply, read or not")
    before = link.request("journal").fields
    began_s = machine.now()
    for number in range(150):
        link.port.write(request_line(number, "hello") * 10)
        link.clock.sleep(0.2)
    link.port.reset_input_buffer()
    after = link.request("journal").fields
    assert after["boot"] == before["boot"]
    assert after["uptime_s"] - before["uptime_s"] == approx(machine.now() - began_s, abs=2)
    # A bridge chip takes every byte, and loses them itself.
    assert link.request("sensors").fields["dropped_replies"] > 0 or machine.session.chip == "esp32"


def test_the_boards_clock_keeps_pace_through_the_wrap_of_its_ticks(machine):
    """All but a real chip start their tick counter five seconds before it wraps."""
    before_s = machine.session.fields()["uptime_s"]
    machine.wait(7)
    assert machine.session.fields()["uptime_s"] - before_s == approx(7, abs=1)


def test_the_encoder_confirms_a_flow_and_strokes_are_counted(pump, machine):
    session = machine.session
    table = session.table(session.fields()["slot"])
    if table is None:
        machine.lacks("the board has no table: run `mortarctl flash`")
    flow_m3h = 0.1 * table.min_m3h + 0.9 * table.max_m3h
    assert pump.set_flow(flow_m3h).flow_m3h == approx(flow_m3h, rel=0.001)
    session.start(records.TEST, batch_strokes=8)
    assert session.finish_batch().strokes == approx(8, abs=1)
