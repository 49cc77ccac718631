"""Writes reply lines a slice at a time, without allocating and without waiting for the host."""

from array import array

from mortar_core.integers import aged
from mortar_core.protocol import CRC_START, MAX_LINE, crc16
from mortar_fw.board import Board
from mortar_fw.link.request import HEX_DIGITS

_MAX_FIELDS = 24
_SPACE = ord(" ")
_MINUS = ord("-")
_ZERO = ord("0")


class Reply:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._line = bytearray(MAX_LINE)
        self.fields = array("i", [0] * _MAX_FIELDS)
        self.count = 0
        self._written = 0
        self._words = b""
        self._copied = 0
        self._sequence = 0
        self._verdict = b""
        self._length = 0
        self._sent = 0
        self._crc = CRC_START
        #: Whether the line is still being put together.
        self.composing = False
        #: Replies that the host didn't read before it sent its next request.
        self.dropped = 0

    def begin(self, sequence: int) -> None:
        if self._sent < self._length:
            self.dropped = aged(self.dropped, 1)
        self._sequence = sequence
        self._verdict = b" ok"
        self._words = b""
        self.count = self._written = self._copied = self._length = self._sent = 0
        self.composing = True

    def field(self, value: int) -> None:
        self.fields[self.count] = value
        self.count += 1

    def words(self, words: bytes) -> None:
        self._words = words

    def refuse(self, refusal: bytes) -> None:
        self._verdict = b" no"
        self.count = 0
        self._words = refusal

    def pending(self) -> bool:
        return self.composing or self._sent < self._length

    def advance(self, budget: int) -> None:
        """Add about `budget` bytes to the line. Once it is whole, send what the link takes."""
        if self.composing:
            self._compose(budget)
        if not self.composing and self._sent < self._length:
            self._sent += self._board.send(self._line, self._sent, self._length)

    def _compose(self, budget: int) -> None:
        start = self._length
        if not start:
            self._put(b"<", 0, 1)
            self._put_number(self._sequence)
            self._put(self._verdict, 0, 3)
            self._crc = CRC_START
            start = 1
        limit = start + budget
        while self._written < self.count and self._length < limit:
            self._line[self._length] = _SPACE
            self._length += 1
            self._put_number(self.fields[self._written])
            self._written += 1
        words = self._words
        if self._written == self.count and self._copied < len(words) and self._length < limit:
            end = min(len(words), self._copied + limit - self._length)
            if not self._copied:
                self._put(b" ", 0, 1)
            self._put(words, self._copied, end)
            self._copied = end
        self._crc = crc16(self._line, start, self._length, self._crc)
        if self._written == self.count and self._copied == len(words):
            self._put(b"*", 0, 1)
            for digit in range(4):
                self._line[self._length + digit] = HEX_DIGITS[self._crc >> (12 - 4 * digit) & 15]
            self._length += 4
            self._put(b"\n", 0, 1)
            self.composing = False

    def _put(self, text: bytes, start: int, end: int) -> None:
        line = self._line
        shift = self._length - start
        for index in range(start, end):
            line[shift + index] = text[index]
        self._length = shift + end

    def _put_number(self, number: int) -> None:
        line = self._line
        at = self._length
        if number < 0:
            line[at] = _MINUS
            at += 1
            number = -number
        rest = number
        while rest > 9:
            rest //= 10
            at += 1
        self._length = at + 1
        while number > 9:
            line[at] = _ZERO + number % 10
            number //= 10
            at -= 1
        line[at] = _ZERO + number
