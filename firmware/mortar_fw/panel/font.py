"""Turns the drawn letters into the display's columns, and text into one byte a letter."""

from mortar_fw.panel.glyphs import ALIKE, DRAWN

#: A letter's columns, with the gap after it.
WIDTH = 6


def _read_glyphs() -> tuple[dict[str, int], bytearray]:
    codes = {" ": 0}
    columns = bytearray(WIDTH)
    for line in DRAWN.split("\n"):
        rows = line.split(" ")
        codes[rows.pop(0)] = len(codes)
        glyph = bytearray(WIDTH)
        bit = 1
        for row in rows:
            column = row.find("#")
            while column >= 0:
                glyph[column] |= bit
                column = row.find("#", column + 1)
            bit <<= 1
        columns.extend(glyph)
    for letter, twin in zip(*ALIKE):
        codes[letter] = codes[twin]
    return codes, columns


CODES, COLUMNS = _read_glyphs()
SPACE = 0
ZERO = CODES["0"]
POINT = CODES["."]
COMMA = CODES[","]


def encode(text: str) -> bytes:
    """Return each letter's place in the font. One that it lacks shows as a question mark."""
    unknown = CODES["?"]
    return bytes([CODES.get(letter, unknown) for letter in text])
