"""Keeps the display up to date a slice at a time, so that no tick waits for a whole frame."""

from mortar_fw.board import SLICE_BYTES, SLICES, Board
from mortar_fw.panel.font import COLUMNS, COMMA, POINT, SPACE, WIDTH
from mortar_fw.panel.row import INVERTED, LARGE, LARGE_LETTERS, SMALL_FROM, Row
from mortar_fw.panel.screens import Screens
from mortar_fw.panel.words import LETTERS_IN_ROW

ROWS = SLICES // 2
#: An unchanged slice is sent again this often, which finds a dead display and mends a garbled one.
_REFRESH_MS = 500
_LOST_FAILURES = 3
_ALL_SLICES = (1 << SLICES) - 1
#: A page of a large letter: half a dot, a whole one and another half, four pixels to a dot.
_TALL = b"\x00\x03\x3c\x3f\xc0\xc3\xfc\xff"
_NARROW = (POINT, COMMA)


class Display:
    """A step either looks at one row, or sends one slice of a row that has changed."""

    def __init__(self, board: Board, screens: Screens) -> None:
        self._board = board
        self._screens = screens
        self._shown = [Row() for _ in range(ROWS)]
        self._draft = Row()
        self._pixels = bytearray(SLICE_BYTES)
        self._stale = _ALL_SLICES
        self._drawn = -1  # the slice that is in `_pixels` and not yet sent
        self._row = 0
        self._refreshed = 0
        self._quiet_ms = 0
        self._failures = 0
        self.lost = False

    def tick(self, passed_ms: int, steps: int) -> None:
        """With `steps` 0, take half a step: a slice is drawn, or else sent."""
        self._quiet_ms += passed_ms
        if self._quiet_ms >= _REFRESH_MS:
            self._quiet_ms = 0
            self._refreshed = (self._refreshed + 1) % SLICES
            self._stale |= 1 << self._refreshed
        elif self._failures >= _LOST_FAILURES and self._quiet_ms > _REFRESH_MS // 4:
            # A dead display costs a bus timeout for each try, so it is tried only now and then.
            return
        for _ in range(steps or 1):
            if not self._stale:
                self._look()
                continue
            if self._drawn < 0:
                self._draw_stale()
                if not steps:
                    break
            if not self._send():
                break

    def _look(self) -> None:
        self._row = index = (self._row + 1) % ROWS
        draft = self._draft
        shown = self._shown[index]
        self._screens.compose(index, draft)
        if draft.style != shown.style or draft.letters != shown.letters:
            self._shown[index] = draft
            self._draft = shown
            self._stale |= 3 << 2 * index
            if index and draft.style != shown.style:
                self._stale |= 3 << 2 * index - 2

    def _draw_stale(self) -> None:
        index = 0
        while not self._stale >> index & 1:
            index += 1
        self._draw(index >> 1, (index & 1) * SLICE_BYTES)
        self._drawn = index

    def _send(self) -> bool:
        index = self._drawn
        self._drawn = -1
        sent = self._board.show(index, self._pixels)
        if sent:
            self._stale &= ~(1 << index)
            self._failures = 0
        else:
            # It may have lost its power, and with that its picture.
            self._stale = _ALL_SLICES
            self._failures = min(self._failures + 1, _LOST_FAILURES)
        self.lost = self._failures >= _LOST_FAILURES
        return sent

    def _draw(self, index: int, left: int) -> None:
        row = self._shown[index]
        pixels = self._pixels
        letters = row.letters
        columns = COLUMNS
        ink = 0xFF if row.style == INVERTED else 0
        # Letters fill their page to the top, so an inverted row needs a lit line above it.
        lip = 0x80 if index < ROWS - 1 and self._shown[index + 1].style == INVERTED else 0
        for x in range(SLICE_BYTES):
            pixels[x] = ink | lip
        first = SMALL_FROM if row.style >= LARGE else 0
        last = min(LETTERS_IN_ROW, (left + SLICE_BYTES) // WIDTH + 1)
        for place in range(max(first, left // WIDTH), last):
            if letters[place] != SPACE:
                x = 1 + place * WIDTH - left
                shift = letters[place] * WIDTH - x
                for column in range(max(0, x), min(x + WIDTH - 1, SLICE_BYTES)):
                    pixels[column] = columns[shift + column] ^ ink | lip
        if row.style >= LARGE:
            self._draw_large(letters, 2 * (row.style - LARGE), left)

    def _draw_large(self, letters: bytearray, top: int, left: int) -> None:
        pixels = self._pixels
        x = -left
        for place in range(LARGE_LETTERS):
            letter = letters[place]
            if letter == SPACE:
                break
            for column in range(2 if letter in _NARROW else WIDTH - 1):
                # A slice starts on a multiple of four, so a dot is never split between two.
                if 0 <= x < SLICE_BYTES:
                    dots = _TALL[COLUMNS[letter * WIDTH + column] << 1 >> top & 7]
                    pixels[x] = pixels[x + 1] = pixels[x + 2] = pixels[x + 3] = dots
                x += 4
            x += 4
