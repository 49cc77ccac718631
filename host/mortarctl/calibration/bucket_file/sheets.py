"""Numbered rows of text, their limits, and splitting a text file into them."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path

from mortarctl.errors import InputError
from mortarctl.text.files import decode

MAX_BYTES = 1024 * 1024
MAX_ROWS = 2000
MAX_COLUMNS = 100
#: Stands for a workbook's formula that was saved with no result.
NOT_RUN = "=formula"
_SEPARATORS = ";\t,|"


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet, or a text file as one separator splits it."""

    name: str | None
    separator: str | None
    #: Each with its line in the file. Blank ones are left out.
    rows: list[tuple[int, list[str]]]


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
