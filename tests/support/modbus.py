"""A plain Modbus master for any rig, which shares no code with the firmware's server."""

import struct

from pymodbus.framer import FramerRTU

from mortarctl.model import registers
from tests.support.harness import Harness

RUN, CLEAR, HOLD = 1, 2, 4
INPUTS = {register.name: register for register in registers.INPUTS}
HOLDING = {register.name.removeprefix("set_"): register for register in registers.HOLDING}


def crc(data):
    """Return pymodbus's CRC, which is 0 for a sound frame."""
    return FramerRTU.compute_CRC(data)


def frame(unit, function, data=b""):
    body = bytes([unit, function]) + data
    return body + struct.pack(">H", crc(body))


def words(*values):
    return struct.pack(f">{len(values)}H", *values)


def halves(value):
    return divmod(value, 0x10000)


def write_frame(unit, address, *values):
    return frame(unit, 16, words(address, len(values)) + bytes([2 * len(values)]) + words(*values))


def block(control, flow_ml_h=0, batch_ml=0):
    """Return holding registers 0 to 5, as a PLC writes them."""
    return (control, 0, *halves(flow_ml_h), *halves(batch_ml))


def at_wrong_baud(data, sent_baud, heard_baud):
    """Return what a UART makes of characters, 8E1, that were sent at another speed."""
    levels = []
    for byte in data:
        bits = [byte >> bit & 1 for bit in range(8)]
        levels += [0, *bits, sum(bits) & 1, 1]
    bit = sent_baud / heard_baud
    heard, now = bytearray(), 0

    def level(moment):
        return levels[int(moment)] if moment < len(levels) else 1

    while now < len(levels):
        if level(now):
            now = int(now) + 1
            continue
        heard.append(sum(level(now + (1.5 + n) * bit) << n for n in range(8)))
        now += 10.5 * bit
    return bytes(heard)


class Rejected(Exception):
    """An exception reply."""

    def __init__(self, code):
        super().__init__(f"exception {code:02}")
        self.code = code


class Master:
    """`wire` has bus_write and bus_read, and `sleep` lets the pump's time pass."""

    def __init__(self, wire, sleep, unit=1):
        self.wire, self.sleep, self.unit = wire, sleep, unit

    def exchange(self, request):
        """Return the reply's bytes, or none after 0.2 s."""
        self.wire.bus_write(request)
        reply = b""
        for _ in range(10):
            self.sleep(0.02)
            reply += self.wire.bus_read()
            if len(reply) >= 5 and not crc(reply):
                break
        return reply

    def ask(self, function, data=b""):
        reply = self.exchange(frame(self.unit, function, data))
        assert reply, "no reply"
        assert (reply[0], reply[1] & 0x7F, crc(reply)) == (self.unit, function, 0)
        if reply[1] & 0x80:
            assert len(reply) == 5
            raise Rejected(reply[2])
        return reply[2:-2]

    def read(self, address, count, function=4):
        data = self.ask(function, words(address, count))
        assert data[0] == 2 * count
        return struct.unpack(f">{count}H", data[1:])

    def write(self, address, *values):
        assert self.ask(16, write_frame(0, address, *values)[2:-2]) == words(address, len(values))

    def write_one(self, address, value):
        assert self.ask(6, words(address, value)) == words(address, value)

    def set(self, **values):
        for name, value in values.items():
            register = HOLDING[name]
            self.write(register.address, *halves(value)[-register.words :])

    def __getitem__(self, name):
        register = INPUTS[name]
        return int.from_bytes(words(*self.read(register.address, register.words)))

    def refusal(self):
        return [None, *registers.REFUSALS][self["refusal"]]

    def start(self, flow_ml_h=0, batch_ml=0):
        self.write(0, *block(0, flow_ml_h, batch_ml))
        self.write(0, *block(RUN, flow_ml_h, batch_ml))

    def poll_until(self, done, seconds=30, rewriting=None):
        """Poll ten times a second, or rewrite a block, until `done()`."""
        for _ in range(round(10 * seconds)):
            if done():
                return
            self.poll_for(0.1, rewriting)
        raise AssertionError(f"that did not happen within {seconds} s")

    def poll_for(self, seconds, rewriting=None):
        for _ in range(round(10 * seconds)):
            if rewriting:
                self.write(0, *rewriting)
            else:
                self.read(1, 1)
            self.sleep(0.06)


class BusHarness(Harness):
    """The harness, with a bus and a master on it."""

    def __init__(self, profile=None, baud=19_200, **options):
        super().__init__(profile, **options)
        self.board.bus_baud = baud
        self.power_cycle()
        self.master = Master(self, self.port.sleep, profile.modbus.unit if profile else 1)

    def bus_write(self, data):
        self.board.from_bus += data

    def bus_read(self):
        data = bytes(self.board.to_bus)
        self.board.to_bus.clear()
        return data

    def counters(self):
        return self.session.ask("bus").fields
