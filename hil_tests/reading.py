"""Reads a panel's pixels back into text, as an operator would."""

from mortar_fw.panel.font import COLUMNS, LETTERS, WIDTH
from mortar_fw.panel.glyphs import ALIKE

#: The bottom dot of a page is left out: a highlighted row below lights it.
_LETTERS = {
    bytes(column & 0x7F for column in COLUMNS[code * WIDTH : (code + 1) * WIDTH - 1]): letter
    for code, letter in reversed(list(enumerate(LETTERS)))
}
_READ_AS = str.maketrans(ALIKE[0] + ",", ALIKE[1] + ".")


def as_drawn(text):
    """Return text with one letter for all that read the same."""
    return text.translate(_READ_AS)


def small_text(page):
    ink = 0x7F if page[0] & 0x7F == 0x7F == page[127] & 0x7F else 0
    cells = [bytes(c & 0x7F ^ ink for c in page[x : x + WIDTH - 1]) for x in range(1, 127, WIDTH)]
    return "".join(_LETTERS.get(cell, "#") for cell in cells).rstrip()


def large_text(pages):
    """Read the number in pages 2 to 5."""
    tall = [sum(pages[2 + n][x] << 8 * n for n in range(4)) for x in range(0, 96, 4)]
    columns = bytes(sum((c >> 4 * dot + 3 & 1) << dot for dot in range(7)) for c in tall)
    text = ""
    while any(columns[:2]):
        narrow = columns[:3] == b"\x60\x60\0"
        text += "." if narrow else _LETTERS.get(columns[:5], "#")
        columns = columns[3 if narrow else WIDTH :]
    return text


class Screen:
    def __init__(self, pages):
        self.rows = [small_text(page) for page in pages]
        self.large = large_text(pages)

    def __contains__(self, text):
        return as_drawn(text) in " ".join(" ".join(self.rows).split())

    def __repr__(self):
        return "\n".join([*self.rows, self.large])
