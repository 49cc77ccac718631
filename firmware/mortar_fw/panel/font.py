"""Turns the drawn letters into the display's columns, and text into one byte a letter."""

import sys

#: A letter's columns, with the gap after it.
WIDTH = 6


def unload(name: str) -> None:
    """Give the heap back a module of the panel whose text has been packed."""
    del sys.modules["mortar_fw.panel." + name]
    delattr(sys.modules["mortar_fw.panel"], name)


def _read_glyphs() -> tuple[str, tuple[str, str], bytearray]:
    from mortar_fw.panel.glyphs import ALIKE, DRAWN

    letters = " "
    columns = bytearray(WIDTH * (DRAWN.count("\n") + 1))
    # As bytes and a line at a time: MicroPython walks a string from its start to find a place
    # in it, and the whole font as a list would need a large free block.
    drawn = DRAWN.encode()
    start = 0
    while start < len(drawn):
        end = drawn.index(b"\n", start)
        rows = drawn[start:end].split(b" ")
        start = end + 1
        first = WIDTH * len(letters)
        letters += rows.pop(0).decode()
        for bit, row in enumerate(rows):
            for column, dot in enumerate(row):
                if dot == ord("#"):
                    columns[first + column] |= 1 << bit
    unload("glyphs")
    return letters, ALIKE, columns


LETTERS, _ALIKE, COLUMNS = _read_glyphs()


def code(letter: str) -> int:
    """Return a letter's place in the font, or -1."""
    alike = _ALIKE[0].find(letter)
    return LETTERS.find(letter if alike < 0 else _ALIKE[1][alike])


SPACE = 0
ZERO = code("0")
POINT = code(".")
COMMA = code(",")
_UNKNOWN = code("?")


def encode(text: str) -> bytes:
    """Return each letter's place in the font. One that it lacks shows as a question mark."""
    return bytes([place if place >= 0 else _UNKNOWN for place in map(code, text)])
