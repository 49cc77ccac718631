"""Numbered rows of text, their limits, and splitting a text file into them."""

import csv
import io
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from mortarctl.errors import InputError
from mortarctl.text.files import decode

MAX_BYTES = 1024 * 1024
MAX_ROWS = 2000
MAX_COLUMNS = 100
#: Stands for a workbook's formula that was saved with no result.
NOT_RUN = "=formula"
#: Begins the cells of a workbook that are struck through.
STRUCK = "struck out: "
_SEPARATORS = ";\t,|"

#: A row's line in the file, and its cells.
Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet, or a text file as one separator splits it."""

    name: str | None
    separator: str | None
    #: Blank ones are left out.
    rows: list[Row]
    #: Its rows are the file's columns.
    turned: bool = False

    @staticmethod
    def is_long(cells: list[str]) -> bool:
        """Tell a row of values from a label with its one value."""
        return sum(cell[:1].isdigit() for cell in cells) > 2

    def turn(self) -> "Sheet":
        """Return the sheet as it reads when each bucket has a column, and each quantity a row."""
        rows = [cells[:MAX_COLUMNS] for _, cells in self.rows if self.is_long(cells)]
        columns = zip_longest(*rows[:MAX_COLUMNS], fillvalue="")
        turned = [(place, tidy(list(cells))) for place, cells in enumerate(columns, 1)]
        return Sheet(self.name, None, [row for row in turned if row[1]], turned=True)


def cell_at(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def letter(index: int) -> str:
    """Return a column's name in a spreadsheet."""
    return (letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def text_sheets(data: bytes, path: Path) -> list[Sheet]:
    """Return the text as each separator in it would split it."""
    text = decode(data, path)
    return [_split(text, separator, path) for separator in _SEPARATORS if separator in text]


def _split(text: str, separator: str, path: Path) -> Sheet:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = []
    line = 1
    try:
        for row in reader:
            if cells := tidy(row):
                rows.append((line, cells))
            if len(rows) > MAX_ROWS:
                raise InputError(
                    f"{path} is past the limit of {MAX_ROWS} rows. Copy the buckets to a new file."
                )
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{path}, line {line}: a cell is far too long. Look for a quote that is never closed."
        ) from None
    return Sheet(None, separator, rows)


def tidy(row: list[str]) -> list[str]:
    cells = [cell.replace("\u200b", "").replace("\ufeff", "").strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells
