"""The I²C parts as their datasheets describe them, in front of a virtual board's model."""

from datetime import date, timedelta

from mortar_core import protocol

_STATUS, _RAW_ANGLE = 0x0B, 0x0C
_MAGNET_DETECTED, _MAGNET_WEAK = 0x20, 0x10
_COLUMNS = 128
#: The SSD1306's commands that take arguments, and how many.
_ARGUMENTS = dict.fromkeys(b"\x20\x81\x8d\xa8\xd3\xd5\xd9\xda\xdb", 1) | {0x21: 2, 0x22: 2}
_PAGE_ADDRESSING = 2


class As5600:
    address = 0x36

    def __init__(self, model):
        self._model = model
        self._pointer = 0

    @property
    def present(self):
        return self._model.encoder_mdeg() != protocol.ENCODER_SILENT

    def write(self, data):
        self._pointer = data[0]

    def read(self, count):
        reading_mdeg = self._model.encoder_mdeg()
        angle = max(0, reading_mdeg) * 4096 // 360_000
        registers = {
            _STATUS: _MAGNET_DETECTED if reading_mdeg >= 0 else _MAGNET_WEAK,
            _RAW_ANGLE: angle >> 8,
            _RAW_ANGLE + 1: angle & 0xFF,
        }
        self._pointer += count
        return bytes(registers.get(at, 0) for at in range(self._pointer - count, self._pointer))


class Ds3231:
    """Shows the model's clock chip. Like the chip, it counts on from any weekday it is told."""

    address = 0x68
    _STATUS, _REGISTERS = 0x0F, 0x13
    _EPOCH = date(1970, 1, 1)

    def __init__(self, model):
        self._clock = model.clock_chip
        self._pointer = 0
        self._weekday_offset = 3

    @property
    def present(self):
        return not self._clock.missing

    def write(self, data):
        clock, registers = self._clock, self._registers()
        self._pointer = first = data[0]
        registers[first : first + len(data) - 1] = data[1:]
        if first < 7 and len(data) > 1:
            second, minute, hour, weekday, day, month, year = (int(f"{r:x}") for r in registers[:7])
            clock.days = (date(2000 + year, month, 1) - self._EPOCH).days + day - 1
            clock.day_ms = ((hour * 60 + minute) * 60 + second) * 1000
            self._weekday_offset = weekday - 1 - clock.days
        # The stop flag can only be cleared.
        clock.stopped = clock.stopped and bool(registers[self._STATUS] & 0x80)

    def read(self, count):
        return bytes((self._registers() * 3)[self._pointer :][:count])

    def _registers(self):
        clock = self._clock
        day = max(self._EPOCH + timedelta(clock.days), date(2000, 1, 1))
        minutes, second = divmod(clock.day_ms // 1000, 60)
        weekday = (clock.days + self._weekday_offset) % 7 + 1
        time = (second, minutes % 60, minutes // 60, weekday, day.day, day.month, day.year % 100)
        registers = bytearray(self._REGISTERS)
        registers[:7] = (int(str(value), 16) for value in time)
        registers[5] |= 0x80 * (day.year > 2099)
        registers[self._STATUS] = 0x80 * clock.stopped
        return registers


class Ssd1306:
    """Draws into the model's pixels. Knows only page addressing, the mode it powers up in."""

    address = 0x3C

    def __init__(self, model):
        self._model = model
        self._command = []
        self._page = self._column = 0
        self._on = self._charge_pump = False

    @property
    def present(self):
        if self._model.display_dead:
            self._on = self._charge_pump = False
        return not self._model.display_dead

    def screen(self, page):
        return self._model.screen(page) if self._on and self._charge_pump else bytes(_COLUMNS)

    def write(self, data):
        at = 0
        while at < len(data):
            control = data[at]
            end = at + 2 if control & 0x80 else len(data)
            if control & 0x40:
                self._draw(data[at + 1 : end])
            else:
                for byte in data[at + 1 : end]:
                    self._obey(byte)
            at = end

    def _draw(self, columns):
        assert self._column + len(columns) <= _COLUMNS, "a write ran off the page"
        start = self._page * _COLUMNS + self._column
        self._model.pixels[start : start + len(columns)] = columns
        self._column = (self._column + len(columns)) % _COLUMNS

    def _obey(self, byte):
        self._command.append(byte)
        code, *arguments = self._command
        if len(arguments) < _ARGUMENTS.get(code, 0):
            return
        self._command.clear()
        if code < 0x10:
            self._column = self._column & 0xF0 | code
        elif code < 0x20:
            self._column = self._column & 0x0F | (code & 7) << 4
        elif code == 0x20:
            assert arguments == [_PAGE_ADDRESSING]
        elif code == 0x8D:
            self._charge_pump = bool(arguments[0] & 4)
        elif code in (0xAE, 0xAF):
            self._on = code == 0xAF
        elif 0xB0 <= code <= 0xB7:
            self._page = code & 7
