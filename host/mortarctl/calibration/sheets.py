"""Turns a text file or a workbook into numbered rows of text."""

import csv
import io
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

from mortarctl.errors import InputError
from mortarctl.files import decode, read_bytes

MAX_BYTES = 1024 * 1024
MAX_ROWS = 2000
MAX_COLUMNS = 100
_MAX_UNPACKED_BYTES = 8 * MAX_BYTES
_MAX_SHEETS = 20
_SEPARATORS = ";\t,|"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(
    rb"""<(?:\w{1,20}:)?c\s[^<>]{0,200}?\br=["']([A-Za-z]+)(\d+)["'][^<>/]*>"""
)
_OTHER_FORMAT = "Save it as .xlsx, with no password, or as CSV."


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet, or a text file as one separator splits it."""

    name: str | None
    separator: str | None
    #: Each with its line in the file. Blank ones are left out.
    rows: list[tuple[int, list[str]]]


def read_sheets(path: Path) -> list[Sheet]:
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(_OLD_WORKBOOK):
        raise InputError(f"{path} is an old or a locked workbook. {_OTHER_FORMAT}")
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, path)
    text = decode(data, path)
    return [_split(text, separator, path) for separator in _SEPARATORS if separator in text]


def _split(text: str, separator: str, path: Path) -> Sheet:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = []
    line = 1
    try:
        for row in reader:
            if cells := _tidy(row):
                rows.append((line, cells))
            if len(rows) > MAX_ROWS:
                raise _too_large(path)
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{path}, line {line}: a cell is far too long. Look for a quote that is never closed."
        ) from None
    return Sheet(None, separator, rows)


def _workbook(data: bytes, path: Path) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    damaged = InputError(f"{path} is damaged, or is not an .xlsx workbook. {_OTHER_FORMAT}")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.infolist()
            if not any(part.filename.lower() == "xl/workbook.xml" for part in parts):
                raise damaged
            if sum(part.file_size for part in parts) > _MAX_UNPACKED_BYTES:
                raise _too_large(path)
            # The reader fills in the whole rectangle, so one stray cell could use up all memory.
            for part in parts:
                for cell in _FILLED_CELL.finditer(archive.read(part)):
                    if _far(cell[1].upper(), cell[2]):
                        raise _too_large(path)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, RuntimeError, ValueError, EOFError, OSError):
        raise damaged from None
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if len(book.sheet_names) > _MAX_SHEETS:
            raise _too_large(path)
        sheets = []
        for name in book.sheet_names:
            grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            rows = [(line, _tidy([_text(c) for c in row])) for line, row in enumerate(grid, 1)]
            sheets.append(Sheet(name, None, [row for row in rows if row[1]]))
    except InputError:
        raise
    except (CalamineError, ValueError, OverflowError, OSError):
        raise damaged from None
    return sheets


def _far(letters: bytes, digits: bytes) -> bool:
    if len(letters) > 2 or len(digits) > 7:
        return True
    column = sum((letter - ord("@")) * 26**place for place, letter in enumerate(letters[::-1]))
    return column > MAX_COLUMNS or int(digits) > MAX_ROWS


def _text(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell)
    text = f"{cell:.15g}"
    # With a fourth decimal, its point can't be taken for a thousands mark.
    return text + "0" if re.search(r"\.\d{3}$", text) else text


def _tidy(row: list[str]) -> list[str]:
    cells = [cell.replace("\u200b", "").replace("\ufeff", "").strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _too_large(path: Path) -> InputError:
    return InputError(
        f"{path} is beyond the limit of {MAX_ROWS} rows, {MAX_COLUMNS} columns, {_MAX_SHEETS} "
        f"sheets and {_MAX_UNPACKED_BYTES // 2**20} MiB unpacked. Copy the buckets to a new file."
    )
