"""Turns the drawn letters into the display's columns, and text into one byte a letter."""

from mortar_fw.panel.glyphs import ALIKE, DRAWN

#: A letter's columns, with the gap after it.
WIDTH = 6


def _columns(rows: list[str]) -> list[int]:
    dots = [[y for y, row in enumerate(rows) if row[x] == "#"] for x in range(WIDTH - 1)]
    return [sum(1 << y for y in column) for column in dots] + [0]


_GLYPHS = [line.split() for line in DRAWN.strip().split("\n")]
LETTERS = " " + "".join([glyph[0] for glyph in _GLYPHS])
COLUMNS = bytes(WIDTH) + bytes([column for glyph in _GLYPHS for column in _columns(glyph[1:])])


def code(letter: str) -> int:
    """Return a letter's place in the font, or -1."""
    alike = ALIKE[0].find(letter)
    return LETTERS.find(letter if alike < 0 else ALIKE[1][alike])


SPACE = 0
ZERO = code("0")
POINT = code(".")
COMMA = code(",")
_UNKNOWN = code("?")
#: Each letter's place by its code point: Latin-1, and then the Cyrillic block moved down to it.
_LATIN = 0x100
_CYRILLIC = 0x400
_POINTS = list(range(_LATIN)) + list(range(_CYRILLIC, _CYRILLIC + 0x92))
_PLACES = bytes([_UNKNOWN if code(chr(point)) < 0 else code(chr(point)) for point in _POINTS])


def encode(text: str) -> bytes:
    """Return each letter's place in the font. One that it lacks shows as a question mark."""
    # From UTF-8 by hand: MicroPython searches all its names for each letter taken from a string.
    encoded = bytearray(len(text))
    at = point = left = 0
    for byte in text.replace("’", "'").replace("ʼ", "'").encode():
        if byte < 0x80:
            point = byte
        elif byte < 0xC0:
            point = point << 6 | byte & 0x3F
            left -= 1
        else:
            left = 1 if byte < 0xE0 else 2 if byte < 0xF0 else 3
            point = byte & 0x3F >> left
        if not left:
            index = point - _CYRILLIC + _LATIN if point >= _CYRILLIC else point
            known = index < len(_PLACES) and not _LATIN <= point < _CYRILLIC
            encoded[at] = _PLACES[index] if known else _UNKNOWN
            at += 1
    return bytes(encoded)
