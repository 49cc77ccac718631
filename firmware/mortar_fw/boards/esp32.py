"""The ESP32. RMT sends the steps, and PCNT counts the strokes and the quadrature edges."""

import time

import esp32
import machine
from machine import Pin

from mortar_core.protocol import MAX_LINE
from mortar_core.wiring import Wiring
from mortar_fw.board import COUNTER_MASK, WATCHDOG_MS
from mortar_fw.boards.chip import I2C_HZ, ChipBoard
from mortar_fw.boards.loop import Loop

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

MAX_STEPS = 512
#: RMT takes only a list, and a list can't change length without allocating. So a burst is a fixed
#: row of slots, each low and then high if it holds a step: this many, or what top speed needs.
_FEW_SLOTS = 32
#: A little under a tick.
_BURST_US = 2 * 19 * MAX_STEPS
#: A tick that comes this much early waits. Leaving out its burst would stall a fast motor.
_EARLY_US = 2000
_MICROSECONDS_DIVIDER = 80

_STROKES, _QUADRATURE, _FIRST_STOP = range(3)
#: The longest that PCNT filters. It also hides the dip on GPIO 36 and 39 as the ADC powers up.
_LONGEST_FILTER_NS = 12_700
#: The finest disc at top speed holds each level for 61 µs.
_QUADRATURE_FILTER_NS = 5000
_FIRST_INPUT_ONLY = 34
#: UART 0 is the console.
_UART = 2
#: A UART always polls as writable, and a write waits once its FIFO is full. A tick empties it.
_FIFO_BYTES = 128
#: Neither part stretches the clock, so this only has to cover a slow edge.
_STRETCH_US = 100
#: The most that the calibrated ADC errs by, and a little over what it reads of no voltage at all.
_ADC_ERROR_UV = 60_000
_ADC_FLOOR_UV = 155_000

# The RTC's watchdog, which MicroPython doesn't offer.
_RWDT_CONFIG = 0x3FF4808C
_RWDT_TIMEOUT = 0x3FF48090
_RWDT_FEED = 0x3FF480A0
_RWDT_PROTECT = 0x3FF480A4
_RWDT_KEY = 0x50D83AA1
#: Enabled; its first stage resets the whole digital core, with the longest reset pulse.
_RWDT_RESETS_SYSTEM = 1 << 31 | 3 << 28 | 7 << 14 | 7 << 11
_RTC_CYCLES_PER_MS = 150
#: In the RTC's memory, which a reset keeps and a power cut doesn't.
_ARMED = b"armed"


class Stepper:
    """Step bursts, by calls that mean the same before and after RMT's new driver in 1.27.

    Nothing is queued behind the burst that is going out: a hung loop moves for one tick.
    """

    def __init__(self, step: int, direction: int) -> None:
        self._direction = Pin(direction, Pin.OUT, value=0)
        self._rmt = esp32.RMT(0, pin=Pin(step), clock_div=_MICROSECONDS_DIVIDER, idle_level=False)
        self._short = self._long = self._row = [False] * (2 * _FEW_SLOTS)
        self._count = 0
        self._write()

    def reserve(self, steps: int) -> None:
        """Make room for bursts of so many steps. This allocates."""
        self._mark(False)
        self._count = 0
        self._long = self._row = [False] * (2 * max(_FEW_SLOTS, min(steps, MAX_STEPS)))
        # With no step in it, this makes RMT allocate its own buffer now.
        while not self._rmt.wait_done():
            pass
        self._write()

    def send(self, steps: int) -> bool:
        """Send a burst, as Board.step says. Steps with no room are lost, as the encoder shows."""
        count = min(abs(steps), len(self._long) >> 1)
        if count != self._count:
            # RMT has its own copy of the burst that is going out.
            self._mark(False)
            self._row = self._short if count <= _FEW_SLOTS else self._long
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
    watchdog_ms = 2 * WATCHDOG_MS

    def __init__(self, wiring: Wiring) -> None:
        super().__init__(wiring)
        pins = wiring.pins
        self._stepper = Stepper(pins["step"], pins["direction"]) if "step" in pins else None
        self._strokes = _counter(_STROKES, self.input_pin(pins["stroke"]), machine.Counter.FALLING)
        self._stroke_count = 0
        # Counted, since a pin's handler waits in a queue of eight, which the knob can fill.
        self._openings = [
            (_counter(unit, pin, machine.Counter.RISING), bit)
            for unit, (pin, bit) in enumerate(self._stops, _FIRST_STOP)
        ]
        ohms = wiring.shunt_ohms
        self.broken_loop_ua = max(self.broken_loop_ua * ohms - _ADC_ERROR_UV, _ADC_FLOOR_UV) // ohms

    def arm(self) -> None:
        """machine.WDT restarts only the processors, and the pins keep their levels until main.py
        runs. So the RTC's watchdog, which resets the pins too, is set to fire first.
        """
        super().arm()
        machine.RTC().memory(_ARMED)
        registers = machine.mem32
        registers[_RWDT_PROTECT] = _RWDT_KEY
        registers[_RWDT_TIMEOUT] = WATCHDOG_MS * _RTC_CYCLES_PER_MS
        self.feed_watchdog()
        registers[_RWDT_CONFIG] = _RWDT_RESETS_SYSTEM

    def feed_watchdog(self) -> None:
        ChipBoard.feed_watchdog(self)
        # Only the top bit counts, and by itself that is no small integer.
        machine.mem32[_RWDT_FEED] = -1

    def reserve_steps(self, steps: int) -> None:
        if self._stepper:
            self._stepper.reserve(steps)

    def step(self, steps: int) -> bool:
        return self._stepper.send(steps) if self._stepper else False

    def stops_opened(self) -> int:
        opened = 0
        for counter, bit in self._openings:
            if counter.value(0):
                opened |= bit
        return opened

    def stroke_count(self) -> int:
        # Taking the count leaves zero and loses no pulse, so it never outgrows a small integer.
        self._stroke_count = (self._stroke_count + self._strokes.value(0)) & COUNTER_MASK
        return self._stroke_count

    def console_room(self) -> int:
        return _FIFO_BYTES

    def watchdog_fired(self) -> bool:
        # Early and cloned chips pass through a watchdog reset at every power-up.
        rtc = machine.RTC()
        armed = rtc.memory() == _ARMED
        rtc.memory(b"")
        return armed and machine.reset_cause() == machine.WDT_RESET

    def input_pin(self, number: int) -> Pin:
        return Pin(number, Pin.IN) if number >= _FIRST_INPUT_ONLY else super().input_pin(number)

    def i2c(self, bus: int, sda: int, scl: int, timeout_us: int) -> machine.I2C:
        # In software, since the hardware driver can't be held to a tick: the older one allows
        # a stuck bus 100 ms for each byte, and the newer one waits in 10 ms steps.
        return machine.SoftI2C(Pin(scl), Pin(sda), freq=I2C_HZ, timeout=_STRETCH_US)

    def uart(self, tx: int, rx: int, baud: int, parity: "int | None", stop: int) -> machine.UART:
        # With no buffer, writes go straight to the FIFO. But a Modbus frame may be longer than it.
        room = 2 * MAX_LINE
        txbuf = room if self.bus_baud else 0
        return machine.UART(
            _UART, baud, 8, parity, stop, tx=Pin(tx), rx=Pin(rx), txbuf=txbuf, rxbuf=room
        )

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


def _counter(unit: int, pin: Pin, edge: int) -> machine.Counter:
    return machine.Counter(unit, pin, edge=edge, filter_ns=_LONGEST_FILTER_NS)


def run(wiring: Wiring) -> None:
    Loop(Esp32Board(wiring)).run()
