"""A pin-level stand-in for one boot of an ESP32 under MicroPython: its modules, on a virtual clock.

It takes only the calls that mean the same in every release from 1.26, and raises where the port
would raise. Where the port would block, or allocate, it fails the test.
"""

import errno
import os
from collections import deque
from dataclasses import dataclass, field
from functools import partial
from types import SimpleNamespace

from hil_tests.rigs.esp32_peripherals import Adc, BusUart, Counter, Encoder, Rmt, SoftI2c, Uart

PWRON_RESET, HARD_RESET, WDT_RESET = 1, 2, 3
_TICKS_PERIOD = 1 << 30
#: Both tick counters wrap this long after the boot.
_BEFORE_WRAP_US = 5_000_000
_SCHEDULER_DEPTH = 8
_FIRST_INPUT_ONLY = 34
_PINS = {*range(20), 21, 22, 23, 25, 26, 27, *range(32, 40)}


@dataclass
class Traits:
    """How one chip differs from the next, and what it keeps through a reset."""

    #: The datasheet allows 60 either way.
    adc_error_mv: int = 0
    #: Early and cloned chips pass through a watchdog reset at every power-up.
    resets_at_power_up: bool = False
    #: The I²C addresses that acknowledge themselves, and then no byte.
    deaf_after_address: set = field(default_factory=set)
    #: Each of the firmware's ticks takes as long as this many should.
    slowness: int = 1
    rtc_memory: bytes = b""


class RtcWatchdog:
    """Its registers, as machine.mem32 reaches them, after the technical reference manual."""

    _CONFIG, _TIMEOUT, _FEED, _PROTECT = (0x3FF48000 + at for at in (0x8C, 0x90, 0xA0, 0xA4))
    _KEY = 0x50D83AA1
    _RESET_SYSTEM = 3
    _HZ = 150_000

    def __init__(self, chip):
        self._chip = chip
        self._registers = dict.fromkeys((self._CONFIG, self._TIMEOUT, self._PROTECT), 0)
        self._fed_us = 0

    def __setitem__(self, address, value):
        assert address in (*self._registers, self._FEED), f"{address:#x} is not the watchdog's"
        if address == self._PROTECT or self._registers[self._PROTECT] == self._KEY:
            self._registers[address] = value
            if address == self._FEED and value >> 31 & 1:
                self._fed_us = self._chip.now_us

    def due(self):
        config = self._registers[self._CONFIG]
        unfed_cycles = (self._chip.now_us - self._fed_us) * self._HZ / 1e6
        resets = config >> 31 and config >> 28 & 7 == self._RESET_SYSTEM
        return resets and unfed_cycles >= self._registers[self._TIMEOUT]


class Reset(BaseException):
    """What machine.reset() raises, since it never returns."""


class Pin:
    IN, OUT = 1, 3
    PULL_UP = 2
    IRQ_RISING, IRQ_FALLING = 1, 2

    def __init__(self, chip, number, mode=None, pull=None, *, value=None):
        if number not in _PINS:
            raise ValueError("invalid pin")
        if mode == self.OUT and number >= _FIRST_INPUT_ONLY:
            raise ValueError("pin can only be input")
        assert not pull or number < _FIRST_INPUT_ONLY, f"GPIO {number} has no pull-up"
        self._chip = chip
        self.number = number
        if mode == self.OUT:
            chip.outputs[number] = int(bool(value))
        if pull:
            chip.pulled_up.add(number)

    def value(self, level=None):
        if level is None:
            return self._chip.level(self.number)
        self._chip.write(self.number, int(bool(level)))
        return None

    __call__ = value

    def irq(self, handler, trigger):
        """There is no `hard`: the handler waits in the scheduler's queue."""

        def schedule(level):
            wanted = trigger & (self.IRQ_RISING if level else self.IRQ_FALLING)
            if wanted and len(self._chip.scheduled) < _SCHEDULER_DEPTH:
                self._chip.scheduled.append(partial(handler, self))

        self._chip.listen(self.number, schedule)


class Poll:
    def register(self, stream, events):
        self._stream, self._events = stream, events

    def ipoll(self, timeout):
        assert timeout == 0, "a poll waited"
        # The port says that a UART is always writable.
        ready = self._events & 4 or self._stream.received
        return [(self._stream, self._events)] if ready else []


class Chip:
    """`contacts` holds what the wiring does to each input: 0, 1, or None where it is open.

    A restart resets only the processors, so the `outputs` of the last boot stay as they were.
    """

    def __init__(self, flash, contacts, traits, reset_cause=PWRON_RESET, outputs=()):
        self.traits = traits
        self._flash = flash
        self._reset_cause = reset_cause
        self._listeners = {}
        self.now_us = 0
        self.contacts = contacts
        self.outputs = dict(outputs)
        self.pulled_up = set()
        self.scheduled = deque()
        #: Lists of parts by their (SDA, SCL), and functions giving microvolts by their pin.
        self.i2c_parts = {}
        self.voltages = {}
        self.counters = set()
        self.rmts = {}
        self.rtc_watchdog = RtcWatchdog(self)
        self.console = Uart(self)
        self.uarts = {}
        self.interrupt_character = 3
        self.watchdog_ms = None
        self.fed_us = 0

    def level(self, number):
        if number in self.outputs:
            return self.outputs[number]
        level = self.contacts.get(number)
        assert level is not None or number in self.pulled_up, f"GPIO {number} floats"
        return 1 if level is None else level

    def write(self, number, level):
        assert number in self.outputs, f"GPIO {number} is not an output"
        if self.outputs[number] != level:
            self.outputs[number] = level
            self._notify(number, level)

    def drive(self, number, level):
        """Change an input from outside."""
        if self.contacts.get(number) != level:
            self.contacts[number] = level
            if number in self._listeners:
                self._notify(number, self.level(number))

    def listen(self, number, listener):
        self._listeners.setdefault(number, []).append(listener)

    def run_scheduled(self):
        while self.scheduled:
            self.scheduled.popleft()()

    def watchdog_due(self):
        return self.watchdog_ms and self.now_us - self.fed_us >= 1000 * self.watchdog_ms

    def open(self, name, mode="r"):
        return open(self._flash / name, mode)

    def modules(self):
        """Return what the firmware gets when it imports each of these names."""

        def on_chip(kind):
            """Return a subclass whose first argument is this chip."""

            def __init__(instance, *arguments, **options):
                kind.__init__(instance, self, *arguments, **options)

            return type(kind.__name__, (kind,), {"__init__": __init__})

        def on_flash(function):
            return lambda name="": function(self._flash / name)

        console = SimpleNamespace(buffer=self.console)
        modules = {
            "machine": {
                "Pin": on_chip(Pin),
                "ADC": on_chip(Adc),
                "Counter": on_chip(Counter),
                "Encoder": on_chip(Encoder),
                "SoftI2C": on_chip(SoftI2c),
                "RTC": lambda: SimpleNamespace(memory=self._rtc_memory),
                "UART": self._uart,
                "mem32": self.rtc_watchdog,
                "WDT": self._watchdog,
                "WDT_RESET": WDT_RESET,
                "reset": self._reset,
                "reset_cause": lambda: self._reset_cause,
                "unique_id": lambda: b"\x02\x00\x00\x00\xe5\x32",
            },
            "esp32": {"RMT": on_chip(Rmt)},
            "micropython": {
                "kbd_intr": partial(setattr, self, "interrupt_character"),
                "alloc_emergency_exception_buf": lambda size: None,
                "heap_lock": lambda: None,
                "heap_unlock": lambda: 0,
            },
            "time": {
                "ticks_us": lambda: (self.now_us - _BEFORE_WRAP_US) % _TICKS_PERIOD,
                "ticks_ms": lambda: (self.now_us - _BEFORE_WRAP_US) // 1000 % _TICKS_PERIOD,
                "ticks_diff": _ticks_diff,
            },
            "gc": {"collect": lambda: None, "threshold": lambda size: None, "mem_free": lambda: -1},
            "select": {"poll": Poll},
            "sys": {"stdin": console, "stdout": console, "print_exception": _fail},
            "os": {"urandom": os.urandom}
            | {
                name: on_flash(getattr(os, name)) for name in ("listdir", "mkdir", "remove", "stat")
            },
        }
        return {name: SimpleNamespace(**names) for name, names in modules.items()}

    def _notify(self, number, level):
        for listener in self._listeners.get(number, ()):
            listener(level)

    def _rtc_memory(self, data=None):
        if data is not None:
            self.traits.rtc_memory = data
        return self.traits.rtc_memory

    def _uart(self, unit, baudrate, bits, parity, stop, *, tx, rx, txbuf, rxbuf):
        if unit not in (1, 2):
            raise OSError(errno.EPERM)
        assert bits == 8
        # With a buffer each write takes a header's room in it, so that is for whole frames.
        if txbuf:
            uart = BusUart(self, baudrate, parity, stop, txbuf, rxbuf)
        else:
            assert (parity, stop) == (None, 1)
            uart = Uart(self, baudrate, rxbuf)
        self.uarts[tx.number, rx.number] = uart
        return uart

    def _watchdog(self, *, timeout):
        self.watchdog_ms = timeout
        self.fed_us = self.now_us
        return SimpleNamespace(feed=lambda: setattr(self, "fed_us", self.now_us))

    def _reset(self):
        raise Reset


def _fail(error, file):
    raise AssertionError("the firmware crashed while booting") from error


def _ticks_diff(later, earlier):
    half = _TICKS_PERIOD // 2
    return (later - earlier + half) % _TICKS_PERIOD - half
