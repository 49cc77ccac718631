"""The DS3231, a battery-backed clock on I²C. It is kept in UTC, for the years 2000 to 2099."""

from mortar_core.protocol import FIRST_DAY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mortar_fw.drivers.buses import I2C

ADDRESS = 0x68
_STATUS = 0x0F
_STATUS_OSF = 0x80
#: 1 January 2000, in days of Unix time.
_DAY_OF_2000 = 10_957
_MONTH_DAYS = b"\x1f\x1c\x1f\x1e\x1f\x1e\x1f\x1f\x1e\x1f\x1e\x1f"


def _first_day(year: int, month: int) -> int:
    """The year counts from 2000, and the month from 1."""
    leap_days = (year + 3 + (month > 2)) // 4
    return _DAY_OF_2000 + 365 * year + leap_days + sum(_MONTH_DAYS[: month - 1])


def _time_registers(days: int, seconds: int) -> bytes:
    year = (days - _DAY_OF_2000) * 4 // 1461
    month = 12
    while _first_day(year, month) > days:
        month -= 1
    date = days - _first_day(year, month) + 1
    weekday = (days + 3) % 7 + 1
    values = (seconds % 60, seconds // 60 % 60, seconds // 3600, weekday, date, month, year)
    return bytes(value + value // 10 * 6 for value in values)


class DS3231:
    """Unlike the other drivers it allocates, since it is used only at rest."""

    def __init__(self, bus: "I2C") -> None:
        self._bus = bus

    def read(self) -> "tuple[int, int] | None":
        """Return Unix time as days and seconds, or None if there is any doubt of it."""
        # The bus has no checksum, so two reads must agree. A second may turn between one pair.
        last = None
        for _ in range(3):
            time = self._read_once()
            if time and time == last:
                return time
            last = time
        return None

    def write(self, days: int, seconds: int) -> None:
        # The year goes to 2000 first and is set last, so a write that is cut leaves no date.
        # Then the oscillator is told to run on the battery, and its stop flag is cleared.
        for message in (b"\x06\x00", b"\x00" + _time_registers(days, seconds), b"\x0e\x1c\x00"):
            try:
                if self._bus.writeto(ADDRESS, message) != len(message):
                    return
            except OSError:
                return

    def _read_once(self) -> "tuple[int, int] | None":
        # A register address that is not acknowledged raises nothing, and leaves these ones.
        registers = bytearray(b"\xff" * (_STATUS + 1))
        try:
            self._bus.readfrom_mem_into(ADDRESS, 0, registers)
        except OSError:
            return None
        second, minute, hour, _, date, month, year = (
            digits - (digits >> 4) * 6 for digits in registers[:7]
        )
        days = _first_day(year, month) + date - 1
        seconds = (hour * 60 + minute) * 60 + second
        if registers[_STATUS] & _STATUS_OSF or days < FIRST_DAY or hour > 23 or year > 99:
            return None
        # Only what `write` would have left is believed: true digits, and that date's weekday.
        return (days, seconds) if _time_registers(days, seconds) == registers[:7] else None
