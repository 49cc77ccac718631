"""The peripherals of the ESP32's stand-in, after MicroPython's source for that port."""

import errno

_APB_HZ = 80_000_000
_PCNT_UNITS = 8
#: What a call into the port is taken to cost, so that a wait sees time pass.
_CALL_US = 10
#: Assumed: software I²C reaches 250 kHz.
_I2C_BYTE_US = 36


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
        self.done_us = 0
        #: Called with the times of a burst's rising edges, and how long each level lasts.
        self.on_burst = lambda rises_us, level_us: None
        chip.outputs[self.pin] = int(self._idle)
        chip.rmt = self

    def wait_done(self):
        self._chip.now_us += _CALL_US
        return self._chip.now_us >= self.done_us

    def write_pulses(self, duration, levels):
        assert type(levels) in (list, tuple), "RMT would take this for one level"
        assert 0 < duration <= self.PULSE_MAX
        assert self._chip.now_us >= self.done_us, "write_pulses would wait for the last burst"
        assert len(levels) <= self._capacity or not self._chip.watchdog_ms, "RMT would allocate"
        self._capacity = max(self._capacity, len(levels))
        level_us = duration * self._tick_us
        now_us = self._chip.now_us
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
    _LINEAR_MV = ((100, 950), (100, 1250), (150, 1750), (150, 2450))

    def __init__(self, chip, pin, *, atten):
        if pin.number < 32:
            raise ValueError("not on ADC1")
        self._read_uv = chip.voltages[pin.number]
        self._range_mv = self._LINEAR_MV[atten]

    def read_uv(self):
        low_mv, high_mv = self._range_mv
        return max(low_mv, min(self._read_uv() // 1000, high_mv)) * 1000


class SoftI2c:
    def __init__(self, chip, scl, sda, *, freq, timeout):
        assert freq <= 400_000
        self._chip = chip
        self._part = chip.i2c_parts.get((sda.number, scl.number))

    def readfrom_mem_into(self, address, register, into):
        self._address(address, 2 + len(into))
        self._part.write(bytes([register]))
        into[:] = self._part.read(len(into))

    def writeto(self, address, data):
        self._address(address, len(data))
        self._part.write(bytes(data))
        return len(data)

    def _address(self, address, count):
        self._chip.now_us += _I2C_BYTE_US
        if not (self._part and self._part.address == address and self._part.present):
            raise OSError(errno.ENODEV)
        self._chip.now_us += _I2C_BYTE_US * count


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

    def write(self, data):
        self._fifo += data
        assert len(self._fifo) <= self._FIFO_BYTES, "a write would wait"
        return len(data)
