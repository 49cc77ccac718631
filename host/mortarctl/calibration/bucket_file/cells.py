"""The number in a cell, as people write numbers and times."""

import re
import unicodedata
from functools import lru_cache

from mortarctl.calibration.bucket_file.columns import Column, unit_in
from mortarctl.calibration.bucket_file.vocabulary import NAMES, normal
from mortarctl.errors import InputError

_LONGEST_CELL = 60
_NUMBER = re.compile(r"([-+]?[.,]?\d[\d.,]*)(e[-+]?\d{1,2})?\s*([^\d\s].*)?")
_COLONS = re.compile(
    r"(?:(\d{1,2}):)?(\d{1,3}):([0-5]?\d(?:[.,]\d+)?|\d\d)\s*(?:[ap]m|[^\W\d]*\.?)"
)
_MINUTES_SECONDS = re.compile(
    r"""(\d+)\s*(?:['′’]|m|min|хв|мин)\.?\s*(\d\d?(?:[.,]\d+)?)\s*(?:["″”]|''|′′|s|sec|с|сек)?\.?"""
)
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+.*|\d+[-. ][^\W\d]{3}")
#: A density with no unit is in kg/L if it is below this.
_MOST_KG_L = 10


def begins_as_number(cell: str) -> bool:
    return bool(re.match(r"[-+−'~≈]?[.,]?\d", cell))


@lru_cache(maxsize=4096)
def is_number(cell: str) -> bool:
    """Tell a number, with any unit, from words such as "2nd try"."""
    if not begins_as_number(cell):
        return False
    text = _tidy(cell)
    if not re.search(r"[^\W\de]|;|\||\t", text) or _MINUTES_SECONDS.fullmatch(text):
        return True
    return bool(_COLONS.fullmatch(text) or unit_of(cell)[0])


def has_colon(cell: str) -> bool:
    return bool(_COLONS.fullmatch(_tidy(cell)))


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(_tidy(cell))) and not unit_of(cell)[0]


def unit_of(cell: str) -> tuple[str, float | None]:
    """Return the quantity and the worth of the unit that follows a cell's number."""
    if _MINUTES_SECONDS.fullmatch(_tidy(cell)):
        return "seconds", 1
    found = _NUMBER.fullmatch(_tidy(cell))
    if not found or not found[3]:
        return "", None
    if NAMES["strokes"].fullmatch(found[3].rstrip(".")):
        return "strokes", 1
    quantity, factor, rest = unit_in(normal(found[3]))
    return ("", None) if rest.strip(" .?") else (quantity, factor)


def number(cell: str, under: Column, hundredths: bool = False) -> float:
    """Return a cell in its column's base unit. The cell may name a unit of its own.

    With `hundredths`, 0:19:30 is a stopwatch's 19.3 s.
    """
    shown = f"{cell[:_LONGEST_CELL]!r} under {under.heading!r}"
    text = _tidy(cell)
    if under.kind == "seconds" and (seconds := _seconds(text, under, hundredths)) is not None:
        return seconds
    if is_date(cell):
        raise InputError(
            f"{shown} is a date. A spreadsheet may have made it from a number: type it again."
        )
    found = _NUMBER.fullmatch(text)
    factor = under.factor
    if found and found[3]:
        quantity, factor = unit_of(cell)
        found = found if quantity == under.kind else None
    if factor == 0:
        raise InputError(f"{shown} has a unit that is not known. Give litres or kilograms.")
    digits = _digits(found[1], under.kind, factor or 1, shown) if found else ""
    if not found or len(cell) > _LONGEST_CELL or digits.count(".") > 1:
        raise InputError(f"{shown} is not a number. Write it like 20.6 or 20,6.")
    value = float(digits + (found[2] or ""))
    if factor is None and under.kind == "density" and value < _MOST_KG_L:
        return 1000 * value
    return value * (factor or 1)


def number_or_none(cell: str, under: Column) -> float | None:
    try:
        return number(cell, under) if begins_as_number(cell) else None
    except InputError:
        return None


def _tidy(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell[: _LONGEST_CELL + 1].replace("º", "°")).lower()
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text.replace("−", "-")).lstrip("'")


def _seconds(text: str, under: Column, hundredths: bool) -> float | None:
    if found := _COLONS.fullmatch(text):
        first, second, last = (float((part or "0").replace(",", ".")) for part in found.groups())
        if found[1] and hundredths:
            return 60 * first + second + last / 100
        return 3600 * first + 60 * second + last
    found = _MINUTES_SECONDS.fullmatch(text)
    if not found and "min.sec" in under.marks and re.fullmatch(r"\d+(?:[.,][0-5]\d?)?", text):
        minutes, _, seconds = text.replace(",", ".").partition(".")
        return 60 * float(minutes) + float(seconds.ljust(2, "0"))
    return 60 * float(found[1]) + float(found[2].replace(",", ".")) if found else None


def _digits(digits: str, quantity: str, factor: float, shown: str) -> str:
    if grouped := re.fullmatch(r"([1-9]\d{0,2})([.,])(\d{3})(?:(?!\2)[.,](\d+))?", digits):
        # No mortar weighs 2.100 kg/m³.
        if grouped[4] or (quantity == "density" and factor == 1 and len(grouped[1]) == 1):
            return f"{grouped[1]}{grouped[3]}.{grouped[4] or 0}"
        if factor < 0.01 or (quantity == "strokes" and grouped[2] == ","):
            raise InputError(
                f"{shown} could mean {grouped[1]}.{grouped[3]} or {grouped[1]}{grouped[3]}. "
                "Write it with no thousands mark, or with another number of decimals."
            )
    return digits.replace(",", ".")
