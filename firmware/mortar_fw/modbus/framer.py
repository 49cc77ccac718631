"""Finds this unit's requests among all that an RS-485 bus carries.

A tick can't see the gaps between frames. But a master waits after a request, so a request is the
last thing heard before a quiet tick, and is found from there by address, length and CRC. Bytes
that look like one inside another unit's frame have more after them. Other units' traffic is only
copied, so a busy bus costs little.
"""

from array import array
from struct import pack_into

from mortar_core.integers import ticks_diff
from mortar_core.protocol import MAX_NUMBER
from mortar_fw.board import Board

#: Places in `counters`, which holds the fields of the serial `bus` command.
_UNIT, _BAUD, _BYTES, _FRAMES, _REQUESTS, _EXCEPTIONS, _DAMAGED, SILENT_S = range(8)

_CHUNK = 64
#: The bytes that are searched: a write of every holding register, and a stray byte.
_TAIL = 32
#: Two tails, the longest frame between stray bytes, and a chunk.
_HEARD = 2 * _TAIL + 258 + _CHUNK
#: An ESP32's driver hands over the echo of a write some ten characters after its end.
_ECHO_MS = 45


def _crc_entry(crc: int) -> int:
    for _ in range(8):
        crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return crc


_CRC_LOW = bytes(_crc_entry(byte) & 0xFF for byte in range(256))
_CRC_HIGH = bytes(_crc_entry(byte) >> 8 for byte in range(256))


def crc16(frame: bytearray, start: int, end: int, crc: int = 0xFFFF) -> int:
    """Return the Modbus CRC of frame[start:end], carried on from `crc`. A sound frame gives 0."""
    lows = _CRC_LOW
    highs = _CRC_HIGH
    low = crc & 0xFF
    high = crc >> 8
    for index in range(start, end):
        entry = low ^ frame[index]
        low = high ^ lows[entry]
        high = highs[entry]
    return high << 8 | low


class Framer:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._chunk = bytearray(_CHUNK)
        self._address = bytearray(1)
        self._end = 0
        #: Where the bytes since the last quiet tick begin; negative once they are forgotten.
        self._head = 0
        #: How far `_close_burst` has come, or 0.
        self._summed = self._crc = 0
        self._sent = self._sent_ms = self._budget = 0
        self._echo_due = False
        #: Whether the transceiver hands back what is sent; None until that is known.
        self._echoes: bool | None = None
        #: How often a write's reply came back while that was unknown. See `in_doubt`.
        self._doubts = 0
        self.heard = bytearray(_HEARD)
        self.reply = bytearray(128)
        self.counters = array("i", [0, board.bus_baud, 0, 0, 0, 0, 0, -1])
        #: Where in `heard` a request begins, or -1. It stands only if the next tick is quiet.
        self.request = -1
        #: The control words broadcast in this tick's bytes, with bit 0 inverted, ORed together.
        self.broadcast = 0

    def _add(self, counter: int, more: int = 1) -> None:
        self.counters[counter] = (self.counters[counter] + more) % (MAX_NUMBER + 1)

    def receive(self, unit: int) -> bool:
        """Take what the bus has carried, and return whether it carried anything."""
        heard = self.heard
        self._address[0] = self.counters[_UNIT] = unit
        self.broadcast = 0
        self._make_room(unit)
        end = began = self._end
        # Four chunks are more than a tick holds at 115200 baud.
        while end < began + 4 * _CHUNK and end + _CHUNK <= _HEARD:
            count = self._board.bus_receive(self._chunk)
            if count:
                # The one way to copy a block that doesn't allocate a slice.
                pack_into("64s", heard, end, self._chunk)
                end += count
            if count < _CHUNK:
                break
        if end == began:
            if self._head != end and self.request < 0:
                self._close_burst(unit)
            return False
        self._end = end
        self._budget = _CHUNK
        self._add(_BYTES, end - began)
        if self._summed:
            self._summed = 0
            self._head = began
        if self._head == began and self._stray(began):
            self._head += 1
        if self._echo_due:
            self._skip_echo()
        self._find_broadcast(b"\0\x06\0\0\0", began, 5)
        self._find_broadcast(b"\0\x10\0\0\0", began, 8)
        self.request = self._find_request()
        if self._head < 0 and self.request < 0 and self._length(end - 8) == 8:
            # On a bus that is never quiet, a sample shows that the baud rate is right.
            self._add(_FRAMES, self._sound(end - 8, end))
        return True

    def send(self, count: int) -> bool:
        """Answer the request with reply[:count]. Return False to be called again."""
        if not self._board.bus_send(self.reply, count):
            return False
        if self.request < 2 and self._sent and self._echoes is None:
            # Nothing came between the last reply and this request.
            self._echoes = False
        self._add(_FRAMES)
        self._add(_REQUESTS)
        if self.reply[1] & 0x80:
            self._add(_EXCEPTIONS)
        self._sent = count
        self._sent_ms = self._board.host_ticks_ms()
        self._echo_due = True
        self._end = self._head = 0
        self.request = -1
        return True

    def in_doubt(self) -> bool:
        """Tell whether to answer the request as busy, to learn if the transceiver echoes.

        Function 06 is answered with a copy of itself, so its echo and a prompt repeat look alike.
        Any other reply settles it, but a master may send nothing else.
        """
        if self._echoes is None and self._doubts > 1 and self._is_reply(self.request):
            self._doubts = 0
            return True
        return False

    def _make_room(self, unit: int) -> None:
        heard = self.heard
        end = self._end
        # A burst that begins with our address may be a request longer than the tail.
        needed = self.request >= 0 or (0 <= self._head < end and heard[self._head] == unit)
        if end > (_HEARD - _CHUNK if needed else 2 * _TAIL):
            shift = end - _TAIL
            for index in range(_TAIL):
                heard[index] = heard[shift + index]
            self._end = _TAIL
            self._head = max(-1, self._head - shift)
            self.request = max(-1, self.request - shift)
            self._summed = max(0, self._summed - shift)
            self._echo_due = False

    def _stray(self, at: int) -> bool:
        """Tell whether a byte is such as a driver makes when it takes or leaves the line."""
        return not 0 < self.heard[at] < 248

    def _length(self, at: int) -> int:
        """Return the length of a request that begins here, or 0 if its function doesn't say."""
        function = self.heard[at + 1]
        if 0 < function < 7:
            return 8
        if function == 15 or function == 16:
            return 9 + self.heard[at + 6]
        return 7 if function == 43 else 0

    def _sound(self, start: int, end: int) -> bool:
        """Check a frame's CRC, unless this tick has had its share of that."""
        self._budget -= end - start
        return self._budget >= 0 and not crc16(self.heard, start, end)

    def _is_reply(self, at: int) -> bool:
        heard = self.heard
        reply = self.reply
        last = self._sent - 1
        return (
            heard[at + 2] == reply[2]
            and heard[at + last - 1] == reply[last - 1]
            and heard[at + last] == reply[last]
        )

    def _skip_echo(self) -> None:
        at = self.heard.find(self._address, 0, self._end)
        if not 0 <= at <= self._end - self._sent:
            return
        self._echo_due = False
        if not self._is_reply(at):
            return
        if self.reply[1] != 6:
            self._echoes = True
        elif (
            self._echoes is False
            or ticks_diff(self._board.host_ticks_ms(), self._sent_ms) > _ECHO_MS
        ):
            return
        self._doubts = min(2, self._doubts + 1)
        # With no unit's address, it is no longer found.
        self.heard[at] = 0xFF
        self._head = at + self._sent

    def _find_request(self) -> int:
        heard = self.heard
        end = self._end
        at = max(0, end - _TAIL)
        while at < end - 6:
            at = heard.find(self._address, at, end - 6)
            if at < 0:
                break
            length = self._length(at)
            # What begins a burst is inside no other frame, so a little noise may follow it.
            spare = 3 if at == self._head else self._stray(end - 1)
            if length and 0 <= end - at - length <= spare and self._sound(at, at + length):
                return at
            at += 1
        return -1

    def _find_broadcast(self, opening: bytes, began: int, control: int) -> None:
        """Look all through the new bytes: nobody answers a broadcast, so masters hurry on."""
        heard = self.heard
        at = max(0, began - _TAIL)
        for _ in range(3):
            at = heard.find(opening, at, self._end - 3)
            if at < 0:
                return
            end = at + self._length(at)
            if began < end <= min(self._end, at + _TAIL) and self._sound(at, end):
                self.broadcast |= heard[at + control] ^ 1
                self._add(_FRAMES)
                self._head = end
            at += 1

    def _close_burst(self, unit: int) -> None:
        """Check the burst as one frame, a slice a tick. That finds long and unknown requests."""
        heard = self.heard
        head = self._head
        end = self._end
        if 0 <= head < end - 3:
            start = self._summed or head
            self._summed = min(end, start + _CHUNK)
            self._crc = crc16(heard, start, self._summed, 0xFFFF if start == head else self._crc)
            if self._summed < end:
                return
            length = self._length(head)
            if heard[head] != unit:
                self._add(_FRAMES, length > 0 and not self._crc)
            elif self._crc:
                self._add(_DAMAGED)
            elif heard[head + 1] < 128 and (not length or 0 <= end - head - length < 2):
                self.request = head
        self._summed = 0
        self._head = end
