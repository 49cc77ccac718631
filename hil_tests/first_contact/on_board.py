"""Under MicroPython, beside the installed firmware: tries a bare board's own hardware."""

import gc
import sys
import time

import machine

from mortar_core.wiring import Wiring
from mortar_fw.controller import Controller  # noqa: F401 (first, as main.py does)

BURSTS = (1, 7, 32, 33, 100, 160, 2, 160)
_WRITES = 20
_STROKE_MS = 395
#: What the encoder's read and a slice of the display take on their wires.
_ENCODER_US, _SLICE_US = 150, 1650


def build(folder):
    """Return the installed board, with its data in a folder of its own."""
    with open("wiring.json") as file:
        wiring = Wiring(file.read())
    module = __import__("mortar_fw.boards." + wiring.board, None, None, ["run"])
    board = getattr(module, wiring.board[0].upper() + wiring.board[1:] + "Board")(wiring)
    board.files = type(board.files)(folder)
    return board


def _pulse_counter(board, number):
    pin = board.input_pin(number)
    if board.chip == "esp32":
        return machine.Counter(7, pin, filter_ns=5000).value
    import rp2

    # The quadrature decoder's own program. With its other channel high, x falls at each pulse.
    program = sys.modules["mortar_fw.boards.rp2040_pio"].edges
    counter = rp2.StateMachine(2, program, freq=1_000_000, in_base=pin, jmp_pin=board.input_pin(22))
    counter.active(1)

    def count():
        counter.exec("in_(x, 16)")
        return -counter.get()

    return count


def count_pulses(board, counter_pin):
    """Send BURSTS, up and down in turn. Return the pulses counted in each, and DIR's falls."""
    count = _pulse_counter(board, counter_pin)
    board.reserve_steps(max(BURSTS))
    time.sleep_ms(25)
    strokes = board.stroke_count()
    counted = []
    for index, steps in enumerate(BURSTS):
        before = count()
        board.step(-steps if index % 2 else steps)
        time.sleep_ms(25)
        counted.append((count() - before) & 0xFFFF)
    return counted, (board.stroke_count() - strokes) & 0xFFFF


def time_writes(board):
    """Return the microseconds of each write of a record's size: over a file, and after its end."""
    times = []
    for write in (board.files.write, board.files.append):
        times.append([])
        for _ in range(_WRITES):
            began_us = time.ticks_us()
            write("timing", bytes(128))
            times[-1].append(time.ticks_diff(time.ticks_us(), began_us))
    board.files.remove("timing")
    return times


class _NoMachine:
    """Gives the readings of a pump that does as it is told. The real inputs are still read."""

    def __init__(self, board, zero_mdeg):
        self._zero_mdeg = zero_mdeg
        self._steps = self._strokes = self._stroke_ms = 0
        self._permit = False
        self._inputs, self._loop_ua = board.inputs, board.loop_ua
        self._stroke_count, self._step = board.stroke_count, board.step
        self._set_permit = board.set_permit
        for name in dir(_NoMachine):
            if name[0] != "_":
                setattr(board, name, getattr(self, name))

    def inputs(self):
        return self._inputs() & 0

    def loop_ua(self):
        return 4000 + (self._loop_ua() & 0)

    def set_permit(self, on):
        self._set_permit(on)
        if on and not self._permit:
            self._stroke_ms = time.ticks_ms()
        self._permit = on

    def stroke_count(self):
        self._stroke_count()
        if self._permit and time.ticks_diff(time.ticks_ms(), self._stroke_ms) >= _STROKE_MS:
            self._stroke_ms = time.ticks_add(self._stroke_ms, _STROKE_MS)
            self._strokes += 1
        return self._strokes

    def step(self, steps):
        sent = self._step(steps)
        self._steps += steps * sent
        return sent

    def encoder_mdeg(self):
        time.sleep_us(_ENCODER_US)
        return (self._zero_mdeg + self._steps * 45 // 8) % 360_000

    def knob_detents(self):
        return -self._strokes & 0xFFFF

    def show(self, index, pixels):
        time.sleep_us(_SLICE_US)
        return True


def run_controller(board, zero_mdeg):
    """Run the real loop, watchdog and link, until the host asks for maintenance."""
    _NoMachine(board, zero_mdeg)
    gc.collect()
    sys.modules["mortar_fw.boards.loop"].Loop(board).run()
