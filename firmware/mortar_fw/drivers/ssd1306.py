"""The SSD1306, a 128 × 64 display on I²C, written half a page at a time."""

from mortar_fw.board import SLICE_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mortar_fw.drivers.buses import I2C

ADDRESS = 0x3C

_SET_UP = (
    b"\x00"  # commands follow
    b"\xa8\x3f"  # 64 rows
    b"\xd3\x00\x40"  # no offset, start at line 0
    b"\xa1\xc8"  # column 0 at the left and row 0 at the top, with the pins up
    b"\xda\x12"  # alternate COM pins
    b"\x20\x02"  # page addressing
    b"\x81\xcf"  # contrast
    b"\xa4\xa6"  # show the RAM, not inverted
    b"\xd5\x80"  # clock
    b"\x8d\x14"  # charge pump on
    b"\xaf"  # display on
)
#: Three single commands (page, and the column's two halves), then data to the end.
_HEADER = b"\x80\xb0\x80\x00\x80\x10\x40"
_PAGE_AT = 1
_COLUMN_AT = 5
#: A dip in its supply blanks the display without an error, so it is set up anew this often.
_SET_UP_EVERY = 256


class _Slicer:
    """MicroPython can't call slice(), and allocates one for each use of a colon."""

    def __getitem__(self, span: slice) -> slice:
        return span


class SSD1306:
    def __init__(self, bus: "I2C") -> None:
        self._bus = bus
        self._message = bytearray(_HEADER + bytes(SLICE_BYTES))
        self._data = _Slicer()[len(_HEADER) :]
        self._until_set_up = 0

    def show(self, index: int, pixels: bytearray) -> bool:
        """Send a slice, as Board.show says. That is 1.6 ms at 400 kHz, and 0.5 ms to set up."""
        message = self._message
        message[_PAGE_AT] = 0xB0 | index >> 1
        message[_COLUMN_AT] = 0x14 if index & 1 else 0x10
        message[self._data] = pixels
        if not self._until_set_up:
            if not self._write(_SET_UP):
                return False
            self._until_set_up = _SET_UP_EVERY
        taken = self._write(message)
        self._until_set_up = self._until_set_up - 1 if taken else 0
        return taken

    def _write(self, data: bytes | bytearray) -> bool:
        try:
            return self._bus.writeto(ADDRESS, data) == len(data)
        except OSError:
            return False
