"""Under a 32-bit MicroPython: boots an installed ESP32 with nothing behind its pins, serves a
list of requests, and prints what the heap held. The board's heap lock is the real one.

This build's collector can't see the stack. So it runs only between steps, from `main`, when all
that is in use hangs on a global.
"""

import gc
import json
import sys

import micropython

import host

gc.disable()
_CLOSED_CONTACTS = ("stop", "emergency_stop")


def _nothing(*arguments, **options):
    return 0


class Pin:
    IN = OUT = PULL_UP = IRQ_RISING = IRQ_FALLING = 1
    level = 1
    irq = _nothing

    def __call__(self, level=None):
        return self.level

    value = __call__


class Pins(Pin):
    """A chip's pins are in its ROM, so these are made beforehand."""

    made = tuple(Pin() for _ in range(40))

    def __call__(self, number, *arguments, **options):
        return self.made[number]


class Peripheral:
    """Any of them: the encoder and the transmitter read well, and the rest is silent."""

    RISING = FALLING = ATTN_11DB = 1
    memory = _nothing

    def __init__(self, *arguments, **options):
        pass

    def value(self, first=0, second=0):
        return 0

    any = feed = __setitem__ = value

    def read_uv(self):
        return 400_000

    def wait_done(self):
        return True

    txdone = wait_done

    def readfrom_mem_into(self, address, register, into):
        into[0], into[1] = 0x20, 0

    def writeto(self, address, data):
        return len(data)


class Rmt(Peripheral):
    items = b""

    def write_pulses(self, duration, levels):
        if 2 * len(levels) > len(self.items):
            self.items = bytearray(2 * len(levels))


class Console:
    asked = b""
    taken = 0
    answer = bytearray(300)
    length = 0

    def readinto(self, into):
        into[0] = self.asked[self.taken]
        self.taken += 1
        return 1

    def write(self, data, start, count):
        for index in range(count):
            self.answer[self.length + index] = data[start + index]
        self.length += count
        return count


class Poll:
    def register(self, stream, events):
        self.writes = events == 4

    def ipoll(self, timeout_ms):
        return (1,) if self.writes or console.taken < len(console.asked) else ()


class Port:
    """The port's modules, all in one."""

    Pin = Pins()
    ADC = Counter = Encoder = SoftI2C = UART = WDT = RTC = Peripheral
    RMT = Rmt
    poll = Poll
    mem32 = Peripheral()
    WDT_RESET = 1
    reset_cause = collect = threshold = mem_free = kbd_intr = _nothing
    alloc_emergency_exception_buf = _nothing
    heap_lock, heap_unlock = (
        staticmethod(micropython.heap_lock),
        staticmethod(micropython.heap_unlock),
    )
    modules = sys.modules
    now_ms = 0

    def print_exception(self, error, file):
        raise error

    def unique_id(self):
        return b"123456"

    def ticks_ms(self):
        return self.now_ms

    def ticks_us(self):
        return 0

    def ticks_diff(self, later, earlier):
        return later - earlier


console, port = Console(), Port()
port.stdin = port.stdout = port
port.buffer = console
for _name in ("machine", "esp32", "gc", "micropython", "select", "sys", "time"):
    sys.modules[_name] = port
with open("requests.json") as _file:
    requests = [line.encode() for line in json.load(_file)]
with open("wiring.json") as _file:
    _pins = json.load(_file)["pins"]
for _role in _CLOSED_CONTACTS:
    Pins.made[_pins.get(_role, 0)].level = 0
loop = None


def take_over(endless):
    global loop
    loop = endless


def boot():
    __import__("mortar_fw.controller")
    from mortar_fw.boards.loop import Loop

    Loop.run = take_over
    __import__("main")
    for _ in range(200):
        tick()


def tick():
    port.now_ms += 20
    loop.board.lock_heap(True)
    try:
        loop.tick()
    finally:
        loop.board.lock_heap(False)


def serve(request):
    console.asked, console.taken, console.length = request, 0, 0
    for _ in range(20):
        tick()
    assert b" ok" in console.answer[: console.length][:14], (request, console.answer)


def steps():
    yield
    boot()
    yield
    for request in requests:
        serve(request)
        yield
    assert loop.board.hurried, "the last request did not start the pump"


def main():
    while next(work, True) is None:
        gc.collect()
        print(gc.mem_alloc())
    # That ends the interpreter without a return to frames that the collector has freed.
    host.call("", "")


work = steps()
