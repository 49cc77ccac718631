"""The peripherals of the ESP32's stand-in, after MicroPython's source for that port."""

import errno
import math

_APB_HZ = 80_000_000
_PCNT_UNITS = 8
#: What a call into the port is taken to cost, so that a wait sees time pass.
_CALL_US = 10
#: Assumed: software I²C reaches 250 kHz.
_I2C_BYTE_US = 36
#: Assumed: from a call to write until the UART's first start bit.
_UART_START_US = 120


class Rmt:
    PULSE_MAX = 32_767

    def __init__(self, chip, channel, /, *, pin, clock_div, idle_level):
        if not 1 <= clock_div <= 255:
            raise ValueError("clock_div must be between 1 and 255")
        self._chip = chip
        self._tick_us = clock_div * 1e6 / _APB_HZ
        self._idle = bool(idle_level)
        self._capacity = 0
        self.pin = pin.number
        self.began_us = self.done_us = 0
        #: Called with the times of a burst's rising edges, and how long each level lasts.
        self.on_burst = lambda rises_us, level_us: None
        chip.outputs[self.pin] = int(self._idle)
        assert channel not in (other.channel for other in chip.rmts.values())
        self.channel = channel
        chip.rmts[self.pin] = self

    def wait_done(self):
        self._chip.now_us += _CALL_US
        return self._chip.now_us >= self.done_us

    def write_pulses(self, duration, levels):
        assert type(levels) in (list, tuple), "RMT would take this for one level"
        assert 0 < duration <= self.PULSE_MAX
        assert self._chip.now_us >= self.done_us, "write_pulses would wait for the last burst"
        assert len(levels) <= self._capacity or not any(levels), "RMT would allocate in motion"
        self._capacity = max(self._capacity, len(levels))
        level_us = duration * self._tick_us
        now_us = self.began_us = self._chip.now_us
        pairs = enumerate(zip([self._idle, *levels], levels, strict=False))
        rises_us = [now_us + index * level_us for index, (was, level) in pairs if level and not was]
        self.done_us = now_us + len(levels) * level_us
        self.on_burst(rises_us, level_us)


class _Pcnt:
    def __init__(self, chip, unit, filter_ns):
        if not 0 <= unit < _PCNT_UNITS or unit in chip.counters:
            raise ValueError("PCNT in use")
        assert filter_ns * 80 // 1000 <= 1023, "the filter would be cut short"
        chip.counters.add(unit)
        self._count = 0

    def value(self, value=None):
        count = self._count
        if value is not None:
            self._count = value
        return count


class Counter(_Pcnt):
    RISING, FALLING = 1, 2

    def __init__(self, chip, unit, source, *, edge=RISING, filter_ns=0):
        super().__init__(chip, unit, filter_ns)

        def count(level):
            self._count += bool(edge & (self.RISING if level else self.FALLING))

        chip.listen(source.number, count)


class Encoder(_Pcnt):
    def __init__(self, chip, unit, phase_a, phase_b, *, phases=1, filter_ns=0):
        super().__init__(chip, unit, filter_ns)

        def on_a(level):
            if phases > 1 or phase_b.value():
                self._count += 1 if level != phase_b.value() else -1

        def on_b(level):
            self._count += 1 if level == phase_a.value() else -1

        chip.listen(phase_a.number, on_a)
        if phases == 4:
            chip.listen(phase_b.number, on_b)


class Adc:
    ATTN_0DB, ATTN_2_5DB, ATTN_6DB, ATTN_11DB = range(4)
    #: From what no voltage at all reads as, to the end of the linear range.
    _RANGE_MV = ((75, 950), (78, 1250), (107, 1750), (142, 2450))

    def __init__(self, chip, pin, *, atten):
        if pin.number < 32:
            raise ValueError("not on ADC1")
        self._chip = chip
        self._read_uv = chip.voltages[pin.number]
        self._range_mv = self._RANGE_MV[atten]

    def read_uv(self):
        low_mv, high_mv = self._range_mv
        read_mv = min(self._read_uv() // 1000, high_mv) + self._chip.traits.adc_error_mv
        return max(low_mv, read_mv) * 1000


class SoftI2c:
    def __init__(self, chip, scl, sda, *, freq, timeout):
        assert freq <= 400_000
        self._chip = chip
        self._parts = chip.i2c_parts.get((sda.number, scl.number), ())

    def readfrom_mem_into(self, address, register, into):
        part = self._address(address, 2 + len(into))
        # The port returns as if all were well.
        if address not in self._chip.traits.deaf_after_address:
            part.write(bytes([register]))
            into[:] = part.read(len(into))

    def writeto(self, address, data):
        part = self._address(address, len(data))
        if address in self._chip.traits.deaf_after_address:
            return 0
        part.write(bytes(data))
        return len(data)

    def _address(self, address, count):
        self._chip.now_us += _I2C_BYTE_US
        for part in self._parts:
            if part.address == address and part.present:
                self._chip.now_us += _I2C_BYTE_US * count
                return part
        raise OSError(errno.ENODEV)


class Uart:
    """As the console by default. There is no flow control, so what doesn't fit is lost."""

    _FIFO_BYTES = 128

    def __init__(self, chip, baudrate=115_200, room=259):
        self._chip = chip
        self._bytes_per_s = baudrate // 10
        self._room = room
        self._fifo = bytearray()
        self.received = bytearray()

    def carry(self, from_host, to_host, passed_us):
        """Move what the wire carries in that time."""
        count = self._bytes_per_s * passed_us // 1_000_000
        if self is self._chip.console:
            interrupt = self._chip.interrupt_character
            assert interrupt < 0 or interrupt not in from_host[:count], "Ctrl-C ended the firmware"
        self.received += from_host[: min(count, self._room - len(self.received))]
        to_host += self._fifo[:count]
        del from_host[:count], self._fifo[:count]

    def readinto(self, into):
        assert len(into) <= len(self.received), "a read would wait"
        into[:] = self.received[: len(into)]
        del self.received[: len(into)]
        return len(into)

    def txdone(self):
        return not self._fifo

    def write(self, data, start, count):
        self._fifo += data[start : start + count]
        assert len(self._fifo) <= self._FIFO_BYTES, "a write would wait"
        return count


class BusUart:
    """A UART with a transmit buffer, behind an RS-485 transceiver. It keeps the wire's time."""

    def __init__(self, chip, baudrate, parity, stop, txbuf, rxbuf):
        self._chip = chip
        self._txbuf, self._rxbuf = txbuf, rxbuf
        self.format = (baudrate, parity, stop)
        self.character_us = (9 + (parity is not None) + stop) * 1e6 / baudrate
        self.received = bytearray()
        #: Called with each frame, and the times of its first and last bit.
        self.on_frame = lambda frame, began_us, done_us: None
        self._sending = bytearray()
        self._done_us = self._heard_us = 0

    def carry(self, from_bus, to_bus, echo):
        """Move what the wire has carried until now."""
        now_us = self._chip.now_us
        count = min(len(from_bus), int((now_us - self._heard_us) / self.character_us))
        left = max(0, math.ceil((self._done_us - now_us) / self.character_us))
        sent = self._sending[: max(0, len(self._sending) - left)]
        self.received += (sent if echo else b"") + from_bus[:count]
        to_bus += sent
        del from_bus[:count], self._sending[: len(sent)], self.received[self._rxbuf :]
        self._heard_us = self._heard_us + count * self.character_us if from_bus else now_us

    def any(self):
        return len(self.received)

    def readinto(self, into, count):
        assert count <= min(len(into), len(self.received))
        into[:count] = self.received[:count]
        del self.received[:count]
        return count

    def txdone(self):
        self._chip.now_us += _CALL_US
        return self._chip.now_us >= self._done_us

    def write(self, data, count):
        assert self._chip.now_us >= self._done_us, "two frames would run together"
        assert count <= self._txbuf // 2, "a write would wait"
        self._chip.now_us += _UART_START_US
        self._done_us = self._chip.now_us + count * self.character_us
        self._sending += data[:count]
        self.on_frame(bytes(data[:count]), self._chip.now_us, self._done_us)
        return count
