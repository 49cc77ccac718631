"""The ESP32. RMT sends the steps, and PCNT counts the strokes and the quadrature edges."""

import time

import esp32
import machine
from machine import Pin

from mortar_core.protocol import BAUD, MAX_LINE
from mortar_core.wiring import Wiring
from mortar_fw.board import COUNTER_MASK
from mortar_fw.boards.chip import I2C_HZ, ChipBoard
from mortar_fw.boards.loop import Loop

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

MAX_STEPS = 512
#: RMT takes only a list, and a list can't change length without allocating. So a burst is a fixed
#: row of slots, each low and then high if it holds a step. The shortest row that fits is used.
_ROWS = (32, 128, MAX_STEPS)
#: A little under a tick, and a whole number of microseconds for each half of a slot.
_BURST_US = 2 * 19 * MAX_STEPS
#: A tick that comes this much early waits. Leaving out its burst would stall a fast motor.
_EARLY_US = 2000
_MICROSECONDS_DIVIDER = 80

_STROKES, _QUADRATURE = range(2)
#: The longest that PCNT filters. It also hides the dip on GPIO 36 and 39 as the ADC powers up.
_STROKE_FILTER_NS = 12_700
#: The finest disc at top speed holds each level for 61 µs.
_QUADRATURE_FILTER_NS = 5000
_FIRST_INPUT_ONLY = 34
#: UART 0 is the console.
_UART = 2
#: A UART always polls as writable, and a write waits once its FIFO is full. A tick empties it.
_FIFO_BYTES = 128
#: Neither part stretches the clock, so this only has to cover a slow edge.
_STRETCH_US = 100


class Stepper:
    """Step bursts, by calls that mean the same before and after RMT's new driver in 1.27.

    Nothing is queued behind the burst that is going out: a hung loop moves for one tick.
    """

    def __init__(self, step: int, direction: int) -> None:
        self._direction = Pin(direction, Pin.OUT, value=0)
        self._rmt = esp32.RMT(0, pin=Pin(step), clock_div=_MICROSECONDS_DIVIDER, idle_level=False)
        self._rows = [[False] * (2 * slots) for slots in _ROWS]
        self._row = self._rows[-1]
        self._count = 0
        # The longest row, with no step in it, makes RMT allocate its own buffer now.
        self._write()

    def send(self, steps: int) -> bool:
        """Send a burst, as Board.step says. Steps past MAX_STEPS are lost, as the encoder shows."""
        count = min(abs(steps), MAX_STEPS)
        if count != self._count:
            # RMT has its own copy of the burst that is going out.
            self._mark(False)
            for row in self._rows:
                if 2 * count <= len(row):
                    self._row = row
                    break
            self._count = count
            self._mark(True)
        while not self._rmt.wait_done():
            gone_us = time.ticks_diff(time.ticks_us(), self._began_us)
            if abs(gone_us - _BURST_US) > _EARLY_US:
                return False
        # The first half of a slot, 19 µs at least, is the driver's set-up time.
        self._direction.value(steps > 0)
        self._write()
        return True

    def _mark(self, level: bool) -> None:
        row = self._row
        count = self._count
        slots = len(row) >> 1
        for step in range(count):
            row[step * slots // count << 1 | 1] = level

    def _write(self) -> None:
        self._rmt.write_pulses(_BURST_US // len(self._row), self._row)
        self._began_us = time.ticks_us()


class Esp32Board(ChipBoard):
    chip = "esp32"

    def __init__(self, wiring: Wiring) -> None:
        super().__init__(wiring)
        pins = wiring.pins
        self._stepper = Stepper(pins["step"], pins["direction"])
        self._strokes = machine.Counter(
            _STROKES,
            self.input_pin(pins["stroke"]),
            edge=machine.Counter.FALLING,
            filter_ns=_STROKE_FILTER_NS,
        )
        self._stroke_count = 0

    def step(self, steps: int) -> bool:
        return self._stepper.send(steps)

    def stroke_count(self) -> int:
        # Taking the count leaves zero and loses no pulse, so it never outgrows a small integer.
        self._stroke_count = (self._stroke_count + self._strokes.value(0)) & COUNTER_MASK
        return self._stroke_count

    def send(self, line: bytearray, start: int, end: int) -> int:
        return super().send(line, start, min(end, start + _FIFO_BYTES))

    def watchdog_fired(self) -> bool:
        return machine.reset_cause() == machine.WDT_RESET

    def input_pin(self, number: int) -> Pin:
        return Pin(number, Pin.IN) if number >= _FIRST_INPUT_ONLY else super().input_pin(number)

    def i2c(self, bus: int, sda: int, scl: int, timeout_us: int) -> machine.I2C:
        # In software, since the hardware driver can't be held to a tick: the older one allows
        # a stuck bus 100 ms for each byte, and the newer one waits in 10 ms steps.
        return machine.SoftI2C(Pin(scl), Pin(sda), freq=I2C_HZ, timeout=_STRETCH_US)

    def uart(self, tx: int, rx: int) -> machine.UART:
        # With no buffer, writes go straight to the FIFO.
        return machine.UART(_UART, BAUD, tx=Pin(tx), rx=Pin(rx), txbuf=0, rxbuf=2 * MAX_LINE)

    def voltmeter(self, pin: int) -> "Callable[[], int]":
        # Linear from 150 to 2,450 mV. A broken loop reads as the floor of that, far below 4 mA.
        return machine.ADC(Pin(pin), atten=machine.ADC.ATTN_11DB).read_uv

    def quadrature_counter(self, a: int, b: int) -> "Callable[[], int]":
        return machine.Encoder(
            _QUADRATURE,
            self.input_pin(a),
            self.input_pin(b),
            phases=4,
            filter_ns=_QUADRATURE_FILTER_NS,
        ).value


def run(wiring: Wiring) -> None:
    Loop(Esp32Board(wiring)).run()
