"""The optional parts at the board's own methods, through the pins of the ESP32's stand-in."""

import pytest

from hil_tests.rigs.esp32 import WiredEsp32
from mortar_core import protocol
from mortarctl.model.profile import Profile

FITTED = {"fitted": True}
EVERY_PART = dict.fromkeys(("nozzle", "hopper", "horn", "clock"), FITTED)


@pytest.fixture
def wire(tmp_path):
    """Return the wiring and the firmware's board. The controller is left out of the ticks."""

    def wire(**sections):
        wired = WiredEsp32(tmp_path, Profile.model_validate(sections))
        board = wired.loop.board
        wired.loop.tick = board.feed_watchdog
        return wired, board

    return wire


@pytest.mark.parametrize(
    ("event", "bit"), [("nozzle", protocol.INPUT_NOZZLE), ("hopper_low", protocol.INPUT_HOPPER_LOW)]
)
def test_a_contact_counts_while_it_is_closed_and_not_with_its_wire_cut(wire, event, bit):
    wired, board = wire(**EVERY_PART)
    assert board.inputs() == 0
    wired.board.inject({event: True})
    wired.tick()
    assert board.inputs() == bit
    wired.chip.drive(wired.pins[event.removesuffix("_low")], None)
    assert board.inputs() == 0


@pytest.mark.parametrize(
    ("stop", "bit"),
    [("stop", protocol.INPUT_STOP), ("emergency_stop", protocol.INPUT_EMERGENCY_STOP)],
)
def test_a_stop_pressed_between_two_ticks_is_read_once_though_the_knob_fills_the_queue(
    wire, stop, bit
):
    wired, board = wire()
    for level in (0, 1) * 5:
        wired.chip.drive(wired.pins["knob_a"], level)
    for level in (None, 0):
        wired.chip.drive(wired.pins[stop], level)
    assert [board.inputs(), board.inputs()] == [bit, 0]


def test_the_horn_follows_its_pin(wire):
    wired, board = wire(**EVERY_PART)
    for on in (True, False):
        board.set_horn(on)
        wired.tick()
        assert wired.board.horn == on


@pytest.mark.parametrize("panel", [True, False])
def test_the_clock_is_on_the_displays_bus_with_or_without_a_display(wire, panel):
    wired, board = wire(clock=FITTED, panel={"fitted": panel})
    assert board.read_clock() is None
    board.write_clock(21_000, 3600)
    assert board.read_clock() == wired.board.clock_chip.read() == (21_000, 3600)


def test_parts_that_are_not_fitted_import_nothing_and_do_nothing(wire):
    absent = {"fitted": False}
    wired, board = wire(panel=absent, pressure=absent, actuator=absent)
    loaded = {name.rpartition(".")[2] for name in wired.firmware_modules}
    assert "as5600" in loaded
    assert not loaded & {"ds3231", "esp32_bus", "quadrature", "knob", "ssd1306", "current_loop"}
    board.set_horn(True)
    board.release_clamp(True)
    board.write_clock(21_000, 0)
    assert (board.step(5), board.read_clock(), board.bus_baud) == (False, None, 0)
    assert wired.chip.outputs == {wired.pins["permit"]: 0}


@pytest.mark.parametrize(
    ("baud", "parity", "format_"),
    [(9600, "none", (None, 2)), (19_200, "even", (0, 1)), (38_400, "odd", (1, 1))],
)
@pytest.mark.parametrize("count", [5, 255])
def test_de_covers_a_frame_and_drops_within_a_character(wire, baud, parity, format_, count):
    wired, board = wire(wiring={"link": "modbus"}, modbus={"baud": baud, "parity": parity})
    assert wired.bus.format == (baud, *format_)
    frame = bytearray(range(256))
    assert board.bus_send(frame, count)
    assert not board.bus_send(frame, count)
    for _ in range(16):
        wired.tick()
    (sent,) = wired.transmissions
    assert wired.board.to_bus == sent.frame == frame[:count]
    assert 0 <= sent.lag_us <= 11e6 / baud
    assert board.bus_send(frame, count)


def test_at_the_highest_speed_de_drops_long_before_a_master_may_speak(wire):
    wired, board = wire(wiring={"link": "modbus"}, modbus={"baud": 115_200})
    board.bus_send(bytearray(255), 255)
    assert 0 <= wired.transmissions[0].lag_us <= 280


def test_the_bus_hands_over_what_has_come_as_much_as_fits(wire):
    wired, board = wire(wiring={"link": "modbus"})
    wired.board.from_bus += b"0123456789"
    into = bytearray(6)
    assert board.bus_receive(into) == 0
    wired.tick()
    assert [bytes(into[: board.bus_receive(into)]) for _ in range(3)] == [b"012345", b"6789", b""]


def test_a_write_to_flash_waits_for_the_reply_that_is_going_out(wire):
    wired, board = wire(wiring={"link": "modbus"})
    began_us = wired.chip.now_us
    board.bus_send(bytearray(100), 100)
    board.files.write("any", b"")
    assert wired.chip.now_us - began_us >= 100 * wired.bus.character_us
