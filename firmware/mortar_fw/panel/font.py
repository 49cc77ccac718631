"""Turns the drawn letters into the display's columns, and text into one byte a letter."""

import sys

#: A letter's columns, with the gap after it.
WIDTH = 6
_DOT = ord("#")


def unload(name: str) -> None:
    """Give the heap back a module of the panel whose text has been packed."""
    del sys.modules["mortar_fw.panel." + name]
    delattr(sys.modules["mortar_fw.panel"], name)


def _read_glyphs() -> tuple[str, tuple[str, str], bytearray]:
    from mortar_fw.panel.glyphs import ALIKE, DRAWN

    letters = [" "]
    columns = bytearray(WIDTH * (DRAWN.count("\n") + 1))
    # As bytes and a line at a time: MicroPython walks a string from its start to find a place
    # in it, and the whole font as a list would need a large free block.
    drawn = DRAWN.encode()
    start = 0
    while start < len(drawn):
        end = drawn.index(b"\n", start)
        gap = drawn.index(b" ", start)
        letters.append(drawn[start:gap].decode())
        first = WIDTH * (len(letters) - 1)
        # With its space, a row is as long as a letter is wide.
        at = 0
        for dot in drawn[gap + 1 : end]:
            if dot == _DOT:
                columns[first + at % WIDTH] |= 1 << at // WIDTH
            at += 1  # noqa: SIM113 (enumerate would allocate for every dot)
        start = end + 1
    unload("glyphs")
    return "".join(letters), ALIKE, columns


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
#: By code point, up to the end of the Ukrainian alphabet.
_PLACES = bytearray(bytes([_UNKNOWN]) * 0x492)
for _letter in LETTERS + _ALIKE[0]:
    if ord(_letter) < len(_PLACES):
        _PLACES[ord(_letter)] = code(_letter)


def encode(text: str) -> bytes:
    """Return each letter's place in the font. One that it lacks shows as a question mark."""
    # From UTF-8 by hand: MicroPython searches all its names for each letter taken from a string,
    # which for the panel's words would add seconds to a boot.
    places = _PLACES
    encoded = bytearray(len(text))
    at = point = left = 0
    for byte in text.encode():
        if byte < 0x80:
            point = byte
        elif byte < 0xC0:
            point = point << 6 | byte & 0x3F
            left -= 1
        else:
            left = 1 if byte < 0xE0 else 2 if byte < 0xF0 else 3
            point = byte & 0x3F >> left
        if not left:
            place = places[point] if point < len(places) else code(chr(point))
            encoded[at] = place if place >= 0 else _UNKNOWN
            at += 1
    return bytes(encoded)
