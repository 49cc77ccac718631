"""Reads request lines from a stream of bytes, without allocating."""

import binascii
from array import array

from mortar_core.protocol import CRC_START, GRAMMAR, MAX_LINE, crc16

_MAX_ARGUMENTS = 4
_MAX_DIGITS = 9
_START = ord(">")
_STAR = ord("*")
_SPACE = ord(" ")
_MINUS = ord("-")
_ZERO = ord("0")
HEX_DIGITS = b"0123456789ABCDEF"
#: What ends a line after its text: a star and four digits.
_TAIL = 5


class Request:
    """The line being read; after `take` returns a position, the request that it held."""

    def __init__(self) -> None:
        self._line = bytearray(MAX_LINE)
        self._length = -1  # -1: between lines, or in one that is already spoilt
        self._summed = 0
        self._crc = CRC_START
        self._at = 0
        self._end = 0
        self._number = 0
        self.sequence = 0
        #: Empty if the line was whole but names no known command.
        self.command = ""
        self.in_session = False
        self.well_formed = False
        self.arguments = array("i", [0] * _MAX_ARGUMENTS)

    def take(self, chunk: bytearray, start: int, end: int) -> int:
        """Read chunk[start:end]. Return the position after the first whole request, or -1."""
        line = self._line
        for index in range(start, end):
            byte = chunk[index]
            if byte == _START:
                self._length = self._summed = 0
                self._crc = CRC_START
            elif self._length < 0:
                continue
            elif _SPACE <= byte < 127 and self._length < MAX_LINE - 2:
                line[self._length] = byte
                self._length += 1
            else:
                whole = (byte == 10 or byte == 13) and self._parse()
                self._length = -1
                if whole:
                    return index + 1
        # Summing as the line arrives spreads the work of a long one over several ticks.
        self._sum()
        return -1

    def data(self) -> bytes:
        """Return what follows the arguments. Allocates; raises ValueError if it isn't base64."""
        return binascii.a2b_base64(bytes(self._line[self._at + 1 : self._end]))

    def _sum(self) -> None:
        end = self._length - _TAIL
        if end > self._summed:
            self._crc = crc16(self._line, self._summed, end, self._crc)
            self._summed = end

    def _parse(self) -> bool:
        line = self._line
        self._end = end = self._length - _TAIL
        if end < 1 or line[end] != _STAR:
            return False
        self._sum()
        for digit in range(4):
            if line[end + 1 + digit] != HEX_DIGITS[self._crc >> (12 - 4 * digit) & 15]:
                return False
        self._at = 0
        if not self._read_number() or self._number < 0:
            return False
        self.sequence = self._number
        self._read_command()
        return True

    def _read_number(self) -> bool:
        line = self._line
        at = self._at
        sign = 1
        if line[at] == _MINUS:
            sign = -1
            at += 1
        first = at
        number = 0
        while 0 <= line[at] - _ZERO <= 9 and at - first < _MAX_DIGITS:
            number = number * 10 + line[at] - _ZERO
            at += 1
        self._at = at
        self._number = sign * number
        return at > first and (at == self._end or line[at] == _SPACE)

    def _read_command(self) -> None:
        line = self._line
        start = at = self._at + 1
        while at < self._end and line[at] != _SPACE:
            at += 1
        self._at = at
        self.command = ""
        for command in GRAMMAR:
            spelling = command[0]
            if len(spelling) == at - start:
                matched = 0
                while matched < at - start and spelling[matched] == line[start + matched]:
                    matched += 1
                if matched == at - start:
                    _, self.command, count, data, self.in_session = command
                    self.well_formed = self._read_arguments(count, data)
                    return

    def _read_arguments(self, count: int, data: bool) -> bool:
        for index in range(count):
            self._at += 1
            if self._at >= self._end or not self._read_number():
                return False
            self.arguments[index] = self._number
        return (self._at < self._end) == data
