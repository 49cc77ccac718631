"""One row of the screen as letters, put together without allocating."""

from mortar_fw.panel.font import COMMA, POINT, SPACE, ZERO
from mortar_fw.panel.words import LETTERS_IN_ROW, TEXT

#: Styles. A large number is four rows that hold the same letters, each drawing its own quarter.
PLAIN = 0
INVERTED = 1
LARGE = 2
#: In a large row, the letters before this place are large, and those from SMALL_FROM are not.
LARGE_LETTERS = 4
SMALL_FROM = 15


class Row:
    def __init__(self) -> None:
        self.letters = bytearray(LETTERS_IN_ROW)
        self.style = PLAIN
        self.language = 0
        #: Where the next letter goes. What doesn't fit is left out.
        self.at = 0

    def clear(self, language: int) -> None:
        letters = self.letters
        for index in range(LETTERS_IN_ROW):
            letters[index] = SPACE
        self.style = PLAIN
        self.language = language
        self.at = 0

    def say(self, phrase: int, skipped: int = 0) -> None:
        """Write a phrase, or one of those that follow it."""
        for _ in range(2 * skipped + self.language):
            phrase += TEXT[phrase] + 1
        self.write(TEXT, phrase + 1, TEXT[phrase])

    def write(self, text: bytes, start: int = 0, count: int = LETTERS_IN_ROW) -> None:
        letters = self.letters
        count = min(count, len(text) - start, LETTERS_IN_ROW - self.at)
        shift = self.at - start
        for index in range(start, start + count):
            letters[shift + index] = text[index]
        self.at += max(0, count)

    def number(self, value: int, decimals: int = 0) -> None:
        """Write value / 10**decimals."""
        digits = decimals + 1
        while digits < 9 and value >= 10**digits:
            digits += 1
        self.at += digits + (decimals > 0)
        at = self.at
        for digit in range(digits):
            if decimals and digit == decimals:
                at -= 1
                self._put(at, COMMA if self.language else POINT)
            at -= 1
            self._put(at, ZERO + value % 10)
            value //= 10

    def align_right(self, start: int) -> None:
        """Move what was written from `start` on to the row's right end."""
        letters = self.letters
        shift = LETTERS_IN_ROW - self.at
        if shift > 0:
            for index in range(self.at - 1, start - 1, -1):
                letters[index + shift] = letters[index]
                letters[index] = SPACE

    def _put(self, at: int, letter: int) -> None:
        if at < LETTERS_IN_ROW:
            self.letters[at] = letter
