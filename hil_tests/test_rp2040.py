"""What only the real interpreter on an RP2040 can show. These run with --target rp2040."""

import pytest
from pytest import approx

from mortar_core import faults, wiring
from mortarctl import connect
from mortarctl.install.payload import payload
from mortarctl.link.transport import parse_reply, request_line
from mortarctl.model.profile import Profile

only_rp2040 = pytest.mark.only("rp2040", reason="this is about the RP2040's own peripherals")
pytestmark = pytest.mark.emulated

_BREAKS_AT_PRESSURE = b"""
class CurrentLoop:
    def __init__(self, read_uv, shunt_ohms):
        self._read_uv = read_uv

    def read_ua(self):
        return 4000 // (self._read_uv() < 450_000)
"""


@pytest.fixture
def pico_with(request, target, tmp_path, monkeypatch):
    """Power up a Pico with some of its files replaced."""
    if target != "rp2040":
        pytest.skip("this needs the real interpreter on a chip")
    from hil_tests.emulator.commissioned import commissioned_pico

    monkeypatch.setenv("MORTARCTL_HOME", str(tmp_path))
    image = request.config.invocation_params.dir / request.config.getoption("image")
    return lambda files: commissioned_pico(image, Profile(), files)


@only_rp2040
def test_a_host_that_stops_reading_usb_does_not_hold_up_stop(pump, machine):
    machine.link.clock.sleep(3)
    machine.press("start")
    assert machine.permit
    with machine.pico.host_not_reading():
        for number in range(10):
            machine.link.port.write(request_line(number, "hello"))
            machine.link.clock.sleep(0.12)
        machine.inject(stop=True)
        machine.link.clock.sleep(0.05)
        assert not machine.permit
    assert machine.link.request("sensors").fields["dropped_replies"] > 0


@only_rp2040
@pytest.mark.profile(wiring={"link": "uart"})
def test_the_uart_is_served_beside_usb(machine):
    uart, heard = machine.pico.mcu.uart[0], bytearray()
    uart.on_byte = heard.append
    for byte in request_line(7, "hello"):
        uart.feed_byte(byte)
        machine.pico.run(10 / 115_200)
    machine.pico.run(0.1)
    assert parse_reply(bytes(heard).strip())[:2] == (7, True)
    # MicroPython 1.25 clocks the UART at 48 MHz.
    assert 48e6 / 16 / uart.baud_divider == approx(115_200, rel=0.01)


def test_a_crash_under_the_locked_heap_drops_the_permit_and_is_recorded(pico_with):
    from hil_tests.emulator.commissioned import read_files

    with pico_with({"mortar_fw/drivers/current_loop.py": _BREAKS_AT_PRESSURE}) as (pico, pump, url):
        pico.boot()
        pico.run(3)
        pump.inject(start=True)
        pico.run_until(lambda: pump.truth()["permit"], 1)
        pico.run_until(lambda: pump.model.loop_ua() > 4550, 2)
        pico.run_until(lambda: not pump.truth()["permit"], 0.05)
        pico.run_until(lambda: pico.resets, 1)
        report = read_files(pico)[wiring.CRASH_REPORT].decode()
        assert "ZeroDivisionError" in report
        assert "current_loop.py" in report
        pump.inject(start=False, pressure_mpa=0)
        pico.boot()
        with connect(url) as controller:
            assert controller.status().fault.code == faults.CRASH


def test_the_virtual_pump_runs_on_a_bare_pico(pico_with):
    with pico_with(payload(Profile(), "rp2040", virtual=True)) as (pico, wired, url):
        pico.run(2)
        with connect(url) as pump:
            pump.flash()
            status = pump.set_flow(3.75)
        assert status.simulated
        assert status.truth.angle_deg == approx(status.target_deg, abs=0.1)
        assert not wired.step_pulses
