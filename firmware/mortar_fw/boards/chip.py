"""What every real board does alike, through MicroPython's portable `machine` classes."""

import binascii
import gc
import os
import select
import sys
import time

import machine
import micropython
from machine import Pin

from mortar_core import faults, protocol
from mortar_core.wiring import CRASHES, DATA_FOLDER, MAINTENANCE, Wiring
from mortar_fw.board import WATCHDOG_MS, Board
from mortar_fw.boards.watched_files import WatchedFiles
from mortar_fw.drivers.stream_link import StreamLink

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from mortar_fw.drivers.as5600 import AS5600
    from mortar_fw.drivers.quadrature import Quadrature

I2C_HZ = 400_000
ENCODER_BUS, DISPLAY_BUS = range(2)
#: Twice the longest transfer on each bus.
_ENCODER_TIMEOUT_US = 1000
_DISPLAY_TIMEOUT_US = 3500
#: Bytes sent one by one in a tick that must stay short.
_HURRIED_BYTES = 14
#: What either chip's idle UART takes without waiting.
_UART_BYTES = 128
#: Time for the answer to `maintenance` to reach the host.
_MAINTENANCE_TICKS = 10
#: After this long without a crash, those before it no longer count as in a row.
_STEADY_TICKS = 250
#: Each goes to ground, and counts when it is closed. So a cut wire to the nozzle stops the pump.
_CONTACTS = (
    ("start", protocol.INPUT_START),
    ("knob_push", protocol.INPUT_PUSH),
    ("nozzle", protocol.INPUT_NOZZLE),
    ("hopper", protocol.INPUT_HOPPER_LOW),
)
#: These are normally closed, and count when they are open.
_STOPS = (("emergency_stop", protocol.INPUT_EMERGENCY_STOP), ("stop", protocol.INPUT_STOP))


class ChipBoard(Board):
    """A subclass supplies `chip`, `step`, `stroke_count` and the methods that raise here.

    Its RS-485 `Transmitter` is in a module of its own, such as rp2040_bus.
    """

    files: WatchedFiles
    watchdog_ms = WATCHDOG_MS

    def __init__(self, wiring: Wiring) -> None:
        pins = wiring.pins
        self.files = WatchedFiles(DATA_FOLDER)
        self._enable_level = wiring.enable_level
        self._permit = Pin(pins["permit"], Pin.OUT, value=0)
        self._horn = Pin(pins["horn"], Pin.OUT, value=0) if "horn" in pins else None
        self._clamp = None
        if "clamp" in pins:
            self._clamp = Pin(pins["clamp"], Pin.OUT, value=0)
            self._enable = Pin(pins["enable"], Pin.OUT, value=1 - wiring.enable_level)
        self._contacts = [(self.input_pin(pins[n]), bit) for n, bit in _CONTACTS if n in pins]
        self._stops = [(self.input_pin(pins[n]), bit) for n, bit in _STOPS if n in pins]
        self._encoder = self._make_encoder(wiring)
        self._loop = None
        if "pressure" in pins:
            from mortar_fw.drivers.current_loop import CurrentLoop

            self._loop = CurrentLoop(self.voltmeter(pins["pressure"]), wiring.shunt_ohms)
        self.has_panel = "knob_a" in pins
        self._clock = None
        if "display_sda" in pins:
            sda, scl = pins["display_sda"], pins["display_scl"]
            i2c = self.i2c(DISPLAY_BUS, sda, scl, _DISPLAY_TIMEOUT_US)
            if self.has_panel:
                self._make_panel(wiring, i2c)
            if wiring.clock:
                from mortar_fw.drivers.ds3231 import DS3231

                self._clock = DS3231(i2c)

        # The console is served even beside a UART, since an install comes through it.
        console = (sys.stdin.buffer, sys.stdout.buffer)  # the stubs give these no readinto
        self._link = StreamLink(*console, select.poll, self.console_room)  # type: ignore[arg-type]
        self._console = self._link
        self._uart = None
        self.bus_baud = wiring.bus_baud
        if self.bus_baud:
            self._make_bus(wiring)
        elif "uart_tx" in pins:
            uart = self.uart(pins["uart_tx"], pins["uart_rx"], protocol.BAUD, None, 1)
            self._uart = StreamLink(uart, uart, select.poll, lambda: _UART_BYTES * uart.txdone())  # type: ignore[arg-type]

        self.board_id = binascii.hexlify(machine.unique_id()).decode()
        #: Set by the loop while the pump runs or the plate moves.
        self.hurried = False
        # Set here, since giving an object an attribute of its own can allocate.
        self.worst_tick_us = self.late_ticks = 0
        self._locked = False
        self._watchdog: machine.WDT | None = None
        self._until_maintenance = 0
        self._until_steady = 0
        watchdog_fired = self.watchdog_fired()
        if CRASHES in os.listdir():
            self.reset_fault = faults.CRASH
            self._until_steady = _STEADY_TICKS
        elif watchdog_fired:
            self.reset_fault = faults.WATCHDOG

    def watchdog_fired(self) -> bool:
        """Tell whether this boot follows the watchdog's timeout, and no deliberate reset."""
        raise NotImplementedError

    def i2c(self, bus: int, sda: int, scl: int, timeout_us: int) -> machine.I2C:
        """Return a hardware bus at I2C_HZ. `bus` is ENCODER_BUS or DISPLAY_BUS."""
        raise NotImplementedError

    def uart(self, tx: int, rx: int, baud: int, parity: "int | None", stop: int) -> machine.UART:
        """Return a UART with room for a whole line or frame going out, and two coming in."""
        raise NotImplementedError

    def console_room(self) -> int:
        """Return how many bytes the console is sure to take without waiting, once in a tick."""
        return 0

    def stops_opened(self) -> int:
        """Return the bits of those `_stops` that have opened since the last call."""
        raise NotImplementedError

    def voltmeter(self, pin: int) -> "Callable[[], int]":
        """Return a function that reads the pin in microvolts."""
        raise NotImplementedError

    def quadrature_counter(self, a: int, b: int) -> "Callable[[], int]":
        """Return a function that reads a hardware count of all edges, also from an interrupt."""
        raise NotImplementedError

    def reserve_steps(self, steps: int) -> None:
        """Make room for bursts of up to so many steps. It is called at rest, and may allocate."""

    def input_pin(self, number: int) -> Pin:
        return Pin(number, Pin.IN, Pin.PULL_UP)

    def watch(self, pin: Pin, handler: "Callable[[Pin], None]") -> None:
        """Call the handler on both edges. It doesn't allocate, so it may be a hard interrupt."""
        pin.irq(handler, Pin.IRQ_RISING | Pin.IRQ_FALLING)

    def arm(self) -> None:
        """Take the board over. From here only `maintenance` leads back to the REPL."""
        # Room for the traceback of a crash under a locked heap.
        micropython.alloc_emergency_exception_buf(256)
        # A threshold also counts the frames of calls, and would collect while the pump runs.
        gc.threshold(-1)
        gc.collect()
        micropython.kbd_intr(-1)
        self._watchdog = machine.WDT(timeout=self.watchdog_ms)

    def after_tick(self) -> None:
        """Do what must wait until the pump stands."""
        if self.hurried:
            # A start from the panel overtakes a request for maintenance.
            self._until_maintenance = 0
            return
        if self._until_steady:
            self._until_steady -= 1
            if not self._until_steady:
                os.remove(CRASHES)
        if self._until_maintenance:
            self._until_maintenance -= 1
            if not self._until_maintenance:
                open(MAINTENANCE, "wb").close()
                machine.reset()

    def enter_maintenance(self) -> None:
        self._until_maintenance = _MAINTENANCE_TICKS

    def ticks_ms(self) -> int:
        return time.ticks_ms()

    def feed_watchdog(self) -> None:
        if self._watchdog:
            self._watchdog.feed()

    def set_permit(self, on: bool) -> None:
        self._permit.value(on)

    def release_clamp(self, released: bool) -> None:
        if self._clamp:
            self._enable.value(self._enable_level if released else 1 - self._enable_level)
            self._clamp.value(released)

    def set_horn(self, on: bool) -> None:
        if self._horn:
            self._horn.value(on)

    def read_clock(self) -> "tuple[int, int] | None":
        return self._clock.read() if self._clock else None

    def write_clock(self, days: int, seconds: int) -> None:
        if self._clock:
            self._clock.write(days, seconds)

    def bus_receive(self, into: bytearray) -> int:
        # Asked for more than it holds, a Pico's UART waits.
        count = min(self._bus.any(), len(into))
        return (count and self._bus.readinto(into, count)) or 0

    def bus_send(self, frame: bytearray, count: int) -> bool:
        return self._transmitter.send(frame, count)

    def lock_heap(self, locked: bool) -> None:
        if locked != self._locked:
            self._locked = locked
            (micropython.heap_lock if locked else micropython.heap_unlock)()

    def encoder_mdeg(self) -> int:
        # A failed transfer raises, and failures are normal on a slip ring. The heap is locked
        # here, so the exception is a static one, and leaves no garbage to collect while pumping.
        return self._encoder.read_mdeg()

    def show(self, index: int, pixels: bytearray) -> bool:
        return self._display.show(index, pixels)

    def loop_ua(self) -> int:
        return self._loop.read_ua() if self._loop else 0

    def inputs(self) -> int:
        pressed = self.stops_opened()
        for pin, bit in self._stops:
            if pin():
                pressed |= bit
        for pin, bit in self._contacts:
            if not pin():
                pressed |= bit
        return pressed

    def knob_detents(self) -> int:
        return self._knob.detents if self.has_panel else 0

    def free_heap(self) -> int:
        gc.collect()
        return gc.mem_free()

    def receive(self, into: bytearray) -> int:
        """Stay with the link that spoke last, and look at the other when that one is silent."""
        count = self._link.receive(into)
        if not count and self._uart:
            other = self._console if self._link is self._uart else self._uart
            count = other.receive(into)
            if count:
                self._link = other
        return count

    def send(self, line: bytearray, start: int, end: int) -> int:
        return self._link.send(line, start, end, _HURRIED_BYTES if self.hurried else end)

    def _make_encoder(self, wiring: Wiring) -> "AS5600 | Quadrature":
        pins = wiring.pins
        if "encoder_sda" in pins:
            from mortar_fw.drivers.as5600 import AS5600

            sda, scl = pins["encoder_sda"], pins["encoder_scl"]
            return AS5600(self.i2c(ENCODER_BUS, sda, scl, _ENCODER_TIMEOUT_US))
        from mortar_fw.drivers.quadrature import Quadrature

        index = self.input_pin(pins["encoder_index"])
        count = self.quadrature_counter(pins["encoder_a"], pins["encoder_b"])
        encoder = Quadrature(count, index, wiring.encoder_counts)
        self.watch(index, encoder.on_index)
        return encoder

    def _make_bus(self, wiring: Wiring) -> None:
        pins, parity = wiring.pins, wiring.bus_parity
        tx, rx = pins["uart_tx"], pins["uart_rx"]
        # A Modbus character always has 11 bits.
        uart = self.uart(tx, rx, self.bus_baud, parity, 2 if parity is None else 1)
        self._bus = self.files.bus = uart
        module = __import__("mortar_fw.boards.%s_bus" % self.chip, None, None, ["Transmitter"])
        self._transmitter = module.Transmitter(uart, tx, pins["uart_de"], self.bus_baud)

    def _make_panel(self, wiring: Wiring, i2c: machine.I2C) -> None:
        from mortar_fw.drivers.knob import Knob
        from mortar_fw.drivers.ssd1306 import SSD1306

        pins = wiring.pins
        a, b = self.input_pin(pins["knob_a"]), self.input_pin(pins["knob_b"])
        self._knob = Knob(a, b, wiring.knob_edges)
        self.watch(a, self._knob.on_edge)
        self.watch(b, self._knob.on_edge)
        self._display = SSD1306(i2c)
