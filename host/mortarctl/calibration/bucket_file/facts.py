"""Values that a sheet gives once for all its buckets, such as "Density: 2.05 kg/L"."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mortarctl.calibration.bucket_file import vocabulary as words
from mortarctl.calibration.bucket_file.cells import is_date, is_number, number_or_none, unit_of
from mortarctl.calibration.bucket_file.columns import QUANTITIES, column, printable, unit_in

_LONGEST = 400
_VALUE = re.compile(r"(?<![\w.,:/-])\d+(?: \d{3}(?!\d))?(?:[.,]\d+)?(?![\d/-]|[.,:]\d)")
_CLAUSE = re.compile(r"[;|\n]|[,.](?= )")
_RANGES = {"speed": (10, 600), "pressure": (0, 30), "angle": (0, 360), "density": (300, 5000)}


@dataclass(frozen=True)
class Fact:
    role: str
    value: float
    line: int
    text: str
    #: It stands beside the buckets, so its line says nothing of which it is for.
    beside: bool = False


def facts_in(line: int, cells: Sequence[str], beside: bool = False) -> Iterator[Fact]:
    """Find a label with its number in the next cell, or both in one."""
    filled = [cell[:_LONGEST] for cell in cells if cell]
    taken = False
    for index, cell in enumerate(filled):
        after = filled[index + 1 : index + 3]
        if taken:
            taken = False
        elif after and is_number(after[0]) and not is_number(cell):
            unit = after[1] if after[1:] and _is_unit(after[1]) else ""
            taken = True
            yield from labelled(line, cell, after[0], beside, unit)
        elif re.search(r"\d", cell):
            yield from _in_words(line, cell, beside)


def labelled(
    line: int, label: str, value: str, beside: bool = False, unit: str = ""
) -> Iterator[Fact]:
    shown = printable(f"{label.strip(' :=-–—')} {value} {unit}")[:80]
    unit = re.sub(r"^[\d\s.,]+", "", value) if unit_of(value)[0] else unit
    found = column(f"{label} {unit}")
    role, text = found.role, words.normal(label)
    if role == "mass" and words.VESSEL.search(text) and not words.MORTAR.search(text):
        role = "tare"
    if role not in (*QUANTITIES, "tare") or role == "mass" or is_date(value):
        return
    if found.marks & {"motor", "clock"} or (role == "seconds" and not found.factor):
        return
    # A pump's ratings, and sums below the table, are not what the buckets were made at.
    if words.EXTREME.search(unit_in(text)[2]) or (words.SUMMARY.search(text) and role != "density"):
        return
    amount = number_or_none(value, found)
    least, most = _RANGES.get(role, (1e-6, 1e6))
    if amount is not None and least <= amount <= most and (found.factor or role != "pressure"):
        yield Fact(role, amount, line, shown, beside)


def _in_words(line: int, cell: str, beside: bool) -> Iterator[Fact]:
    start = 0
    for found in _VALUE.finditer(cell):
        if found.start() < start:
            continue
        tail = cell[found.end() :]
        unit = re.match(r"\s*(°(?![CС])|[^\W\d]+(?:/[^\W\d]+)?[23³]?)", tail)
        written = unit[0] if unit and unit_of(f"1 {unit[1]}")[0] else ""
        *earlier, label = _CLAUSE.split(cell[start : found.start()])
        if earlier and _is_unit(label):
            label = f"{earlier[-1]},{label}"
        if not re.search(r"[^\W\d]", label) and written:
            # "20 L bucket"
            label = _CLAUSE.split(re.split(r"\d", tail[len(written) :])[0])[0]
        start = found.end() + len(written)
        value = found[0] + written
        facts = list(labelled(line, label, value, beside))
        if not facts and unit_of(value)[0] in ("angle", "strokes", "density"):
            text = words.normal(label)
            others = (words.OTHER_STUFF, words.SUMMARY, words.EXTREME, words.HARMLESS)
            if not any(pattern.search(text) for pattern in others):
                facts = list(labelled(line, "", value, beside))
        yield from facts


def _is_unit(cell: str) -> bool:
    quantity, _, rest = unit_in(words.normal(cell))
    return bool(quantity) and not re.search(r"\w", rest)
