"""A table's columns as their headings, their cells and the user's choices together show them."""

import re
import statistics
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from mortarctl.calibration.bucket_file.cells import (
    has_colon,
    is_date,
    is_number,
    number_or_none,
    unit_of,
)
from mortarctl.calibration.bucket_file.choices import Choice
from mortarctl.calibration.bucket_file.columns import QUANTITIES, Column
from mortarctl.calibration.bucket_file.headings import Table
from mortarctl.calibration.bucket_file.remarks import set_aside
from mortarctl.calibration.bucket_file.sheets import cell_at, letter
from mortarctl.calibration.bucket_file.vocabulary import normal

#: Times that rise down the sheet from more than this, read as minutes and seconds, are a clock's.
_LONGEST_FILL_S = 300


def place_of(choice: Choice, table: Table) -> int | None:
    """Return the column that a choice names, by its heading or else by its letter."""
    names = (
        [normal(found.heading) for found in table.columns],
        [letter(at).lower() for at in range(len(table.columns))],
    )
    target = normal(choice.target)
    return next((each.index(target) for each in names if target in each), None)


class Survey:
    def __init__(self, table: Table, choices: Sequence[Choice]) -> None:
        chosen = {at: c for c in choices if (at := place_of(c, table)) is not None}
        self.columns = [
            chosen[at].applied(found.heading) if at in chosen else found
            for at, found in enumerate(table.columns)
        ]
        self.table = replace(table, columns=self.columns)
        self._values: dict[tuple[int, Column], list[float | None]] = {}
        self.aside = set_aside(self.table)
        rows = [cells for line, cells in table.rows if line not in self.aside]
        self._rows = [cells for cells in rows if sum(map(is_number, cells)) > 1] or rows
        self.columns[:] = [self._by_its_cells(at, found) for at, found in enumerate(self.columns)]

    def cells(self, at: int) -> list[str]:
        return [cell for cells in self._rows if (cell := cell_at(cells, at))]

    def values(self, at: int, read_as: Column | None = None) -> list[float | None]:
        key = (at, read_as or self.columns[at])
        if key not in self._values:
            self._values[key] = [number_or_none(cell_at(row, at), key[1]) for row in self._rows]
        return self._values[key]

    def numbers(self, at: int, read_as: Column | None = None) -> list[float]:
        return [value for value in self.values(at, read_as) if value is not None]

    def typical(self, at: int) -> float:
        return statistics.median(self.numbers(at) or [0])

    def is_numeric(self, at: int) -> bool:
        numbers = sum(map(is_number, self.cells(at)))
        return numbers > 0 and 3 * numbers >= len(self.cells(at))

    def is_constant(self, at: int) -> bool:
        return len(set(self.numbers(at))) == 1 < len(self.numbers(at))

    def target(self, at: int) -> str:
        """Return what names a column in a --column option."""
        headings = [normal(found.heading) for found in self.columns]
        unique = headings[at] and headings.count(headings[at]) == 1 and not is_number(headings[at])
        return self.columns[at].heading if unique else letter(at)

    def name(self, at: int) -> str:
        heading = self.columns[at].heading
        return repr(heading) if self.target(at) == heading else f"column {letter(at)}"

    def _by_its_cells(self, at: int, found: Column) -> Column:
        cells = [cell for cell in self.cells(at) if is_number(cell)]
        worded = self.cells(at) and not any(re.search(r"\d|^[#=]", c) for c in self.cells(at))
        if worded and found.kind in QUANTITIES and found.factor is None:
            # Such as "Weighed by".
            return replace(found, kind="harmless")
        if not cells or "chosen" in found.marks:
            return found
        if found.kind in ("", "label", "mix", "condition"):
            units = {unit_of(cell)[0] for cell in cells}
            if all(map(is_date, cells)):
                return replace(found, kind="harmless")
            if all(map(has_colon, cells)):
                found = replace(found, kind="seconds")
            elif len(units) == 1 and units <= QUANTITIES.keys() and found.kind != "condition":
                return replace(found, kind=units.pop(), marks=frozenset({"vague"}))
            elif all(re.fullmatch(r"\d+([./-]\d)?\.?", cell) for cell in cells) and _counts(cells):
                return replace(found, kind=found.kind or "label") if not found.part else found
            elif found.kind != "condition" and (
                "vague" in found.marks or any(re.search(r"[.,]\d", cell) for cell in cells)
            ):
                # "Reading" and "Mortar" may head the measurement itself.
                return replace(found, kind="")
        if found.kind == "seconds" and not found.part and self._is_clock(at, found, cells):
            return replace(found, kind="harmless")
        if found.kind == "angle" and found.factor is None and "vague" in found.marks:
            # A plate's positions may be numbered marks.
            return found if max(self.numbers(at) or [0]) > 20 else replace(found, kind="")
        return found

    def _is_clock(self, at: int, found: Column, cells: list[str]) -> bool:
        if "clock" in found.marks or all(map(is_date, cells)):
            return True
        times = self.numbers(at, found)
        if not all(map(has_colon, cells)) or min(times, default=0) < _LONGEST_FILL_S:
            return False
        others = [c for c in self.columns if c.kind in ("strokes", "seconds") and c is not found]
        return any(c.heading != found.heading for c in others) and not found.repeat


def _counts(cells: list[str]) -> bool:
    """Tell whether numbers count the buckets: each is the next, or the count begins again."""
    numbers = [int(re.split(r"\D", cell)[0][:9]) for cell in cells]
    steps = [0 <= b - a <= 2 or b == numbers[0] for a, b in pairwise(numbers)]
    return numbers[0] <= 1 and all(steps) and max(numbers) > 1
