"""Finds a sheet's tables: their rows of headings, and what lies above and beside them."""

import re
from dataclasses import dataclass, field, replace
from itertools import pairwise, zip_longest

from mortarctl.calibration.bucket_file import vocabulary as words
from mortarctl.calibration.bucket_file.cells import is_number
from mortarctl.calibration.bucket_file.choices import LineError
from mortarctl.calibration.bucket_file.columns import QUANTITIES, Column, column, unit_in
from mortarctl.calibration.bucket_file.sheets import MAX_COLUMNS, Row, Sheet, cell_at

#: A bucket needs one of each.
NEEDED = (("angle",), ("strokes", "seconds"), ("volume", "mass"))
_MAX_TABLES = 50
#: A heading has a number below it within this many rows.
_NEAR = 8


@dataclass
class Table:
    sheet: Sheet
    line: int
    columns: list[Column]
    #: The rows between the table before, or the top of the sheet, and the headings.
    above: list[Row]
    #: The rows down to the next table with other headings.
    rows: list[Row] = field(default_factory=list)
    #: Where the same headings come again.
    repeats: list[int] = field(default_factory=list)
    heading_lines: list[int] = field(default_factory=list)
    #: The parts of rows that lie to the right of the table.
    beside: list[Row] = field(default_factory=list)

    @property
    def kinds(self) -> set[str]:
        return {c.kind for c in self.columns} | {k for c in self.columns for k, _ in c.amounts}

    @property
    def rank(self) -> int:
        return sum(bool(self.kinds.intersection(either)) for either in NEEDED)


def find_tables(sheet: Sheet, named: set[str]) -> list[Table]:
    """`named` are headings that the user has given, in normal spelling."""
    rows = [(line, cells[:MAX_COLUMNS]) for line, cells in sheet.rows]
    numbers = [{at for at, cell in enumerate(cells) if is_number(cell)} for _, cells in rows]
    tables: list[Table] = []
    loose: list[Row] = []
    index = 0
    while index < len(rows):
        line, cells = rows[index]
        below = set().union(*numbers[index + 1 : index + 1 + _NEAR])
        texts, height = _stacked(rows[index : index + 4], below)
        last = tables[-1] if tables else None
        if (
            last
            and texts
            and _spelt(texts) == _spelt([c.heading for c in last.columns], len(texts))
        ):
            last.repeats.append(line)
        elif texts and _heads(texts, below, numbers[index + height : index + height + 1], named):
            if last:
                loose = _taken_back(last.rows)
            tables.append(Table(sheet, line, [column(text) for text in texts], loose))
            if len(tables) > _MAX_TABLES:
                raise LineError(line, f"the limit is {_MAX_TABLES} tables. Keep the one to use.")
        else:
            (last.rows if last else loose).append((line, cells))
            index += 1
            continue
        tables[-1].heading_lines += [line for line, _ in rows[index : index + height]]
        index += height
    return [part for table in tables for part in _side_by_side(table)]


def _spelt(texts: list[str], most: int = MAX_COLUMNS) -> list[str]:
    return [column(text).heading.casefold() for text in texts[:most]]


def _heads(texts: list[str], below: set[int], next_row: list[set[int]], named: set[str]) -> bool:
    # A label with its number beside it is no heading.
    labels = [
        text
        for at, text in enumerate(texts)
        if text and not is_number(text) and not is_number(cell_at(texts, at + 1))
    ]
    over = [text for at, text in enumerate(texts) if at in below and text in labels]
    if any(words.normal(text) in named for text in over):
        return True
    kinds = {column(text).kind for text in over}
    rank = sum(bool(kinds.intersection(either)) for either in NEEDED)
    whole = len(over) >= 2 and bool(next_row and next_row[0]) and not any(map(is_number, texts))
    if rank >= 2 or (whole and bool(kinds & QUANTITIES.keys())):
        return True
    # A form that is not filled in has its headings all the same.
    kinds = {column(text).kind for text in labels[:20]} if len(labels) > 2 else set()
    return all(kinds.intersection(either) for either in NEEDED)


def _stacked(rows: list[Row], below: set[int]) -> tuple[list[str], int]:
    """Return the headings that begin at the first row, and how many rows they take."""
    line, texts = rows[0]
    wordy = [at for at, cell in enumerate(texts) if cell and not is_number(cell)]
    if not wordy or sum(is_number(cell) for cell in texts[: wordy[0] + 3]) > 1:
        return [], 1
    height = 1
    for next_line, lower in rows[1:]:
        if next_line > line + 2 * height:
            break
        if _numbers_the_columns(lower) and len(texts) > 2:
            height += 1
            break
        if not _continues(texts, lower, below):
            break
        texts, height = _joined(texts, lower), height + 1
    return (texts, height) if sum(map(bool, texts)) > 1 else ([], 1)


def _numbers_the_columns(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(filled) > 2 and filled == [str(n + 1) for n in range(len(filled))] and cells[1] != ""


def _continues(upper: list[str], lower: list[str], below: set[int]) -> bool:
    """Tell whether a row is the lower half of headings: units, or the parts of a merged cell."""
    width = max(below, default=0) + 1
    filled = [cell for cell in lower[:width] if cell]
    numbered = [cell for cell in filled if is_number(cell)]
    if not filled or any(map(is_number, upper[:width])):
        return False
    if numbered and (lower[0] or len(numbered) < 2 or set(numbered) - set("123456789")):
        return False
    units = [not re.search(r"\w", unit_in(words.normal(cell[:40]))[2]) for cell in filled]
    if sum(map(bool, upper)) > 1 and 2 * sum(units) > len(units) and any(lower[1:]):
        return True
    if len(filled) < 2:
        return False
    tall = any(cell_at(upper, at) and not cell_at(lower, at) for at in below)
    wide = any(cell_at(lower, at) and not cell_at(upper, at) for at in below)
    first = next(at for at, cell in enumerate(upper) if cell)
    group = column(upper[first])
    inset = any(lower[:first]) and bool(group.kind in QUANTITIES or group.repeat)
    return wide and (tall or inset)


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    joined, group = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        group = top or group * bool(bottom)
        own, shared = column(bottom), column(group).kind
        apart = own.kind in ("note", "harmless") or (
            own.kind in QUANTITIES and shared in QUANTITIES and own.kind != shared
        )
        if not top and apart:
            group = ""
        joined.append(f"{group} {bottom}".strip())
    return joined


def _taken_back(rows: list[Row]) -> list[Row]:
    """Remove and return the rows of words at the end, which are the next table's caption."""
    start = len(rows)
    while start and not _is_full(rows[start - 1][1]):
        start -= 1
    caption, rows[start:] = rows[start:], []
    return caption


def _is_full(cells: list[str]) -> bool:
    flags = [is_number(cell) for cell in cells if cell]
    return flags == [True] or any(a and b for a, b in pairwise(flags))


def _side_by_side(table: Table) -> list[Table]:
    """Part a table from the notes, or the second table, to its right."""
    full = [cells for _, cells in table.rows if _is_full(cells)]
    width = max([len(table.columns), *(len(cells) for cells in full)])
    columns = table.columns + [Column("")] * (width - len(table.columns))
    counts = [sum(is_number(cell_at(cells, at)) for cells in full) for at in range(width)]
    blank = [
        not columns[at].heading and not any(cell_at(c, at) for c in full) for at in range(width)
    ]
    for at in range(2, width):
        left, right = _cut(table, columns, 0, at), _cut(table, columns, at, MAX_COLUMNS)
        if left.rank < 2 or blank[at]:
            continue
        begins = blank[at - 1] or columns[at].heading in (c.heading for c in columns[:at])
        if begins and right.rank == len(NEEDED) == left.rank:
            return [left, *_side_by_side(right)]
        loose = blank[at - 1] or (at >= len(table.columns) and not counts[at])
        summary = columns[at].kind == "angle" and "angle" in left.kinds
        measured = columns[at].heading and counts[at] and not summary
        if loose and not measured and (summary or 2 * counts[at] < len(full)):
            left.beside = [(table.line, [c.heading for c in columns[at:]]), *right.rows]
            if at >= len(table.columns) and table.columns[-1].kind == "note":
                # A note with commas in it, and no quotes.
                left.rows = table.rows
            return [left]
    return [replace(table, columns=columns)]


def _cut(table: Table, columns: list[Column], start: int, end: int) -> Table:
    rows = [(line, [""] * start + cells[start:end]) for line, cells in table.rows]
    kept = [Column("")] * start + columns[start:end]
    return replace(table, columns=kept, rows=[row for row in rows if any(row[1])])
