"""Lists of whole numbers, such as 3,7-9, as people type them."""

import re
from collections.abc import Collection, Iterable
from itertools import groupby

from mortarctl.errors import InputError

_MOST_CHARACTERS = 10_000


def parse_numbers(texts: Iterable[str], what: str) -> list[range]:
    """Read lists such as 3,7-9."""
    found = []
    for text in texts:
        tidy = re.sub(r"\s*(?:[-–—]|\.\.)\s*", "-", text[:_MOST_CHARACTERS].strip(" ,;"))
        for part in re.split(r"[,;\s]+", tidy):
            ends = re.fullmatch("([0-9]{1,10})(?:-([0-9]{1,10}))?", part)
            span = range(int(ends[1]), int(ends[2] or ends[1]) + 1) if ends else range(0)
            if not span or len(text) > _MOST_CHARACTERS:
                raise InputError(
                    f"{text[:40]!r} is not a choice of {what}s. Write it like 12, 12-20 or 3,7-9."
                )
            found.append(span)
    return found


def spans(numbers: Collection[int]) -> str:
    """Return numbers as `parse_numbers` reads them."""
    parts = []
    for _, pairs in groupby(enumerate(sorted(set(numbers))), lambda pair: pair[1] - pair[0]):
        first, *rest = (number for _, number in pairs)
        parts.append(f"{first}-{rest[-1]}" if rest else str(first))
    return ",".join(parts)
