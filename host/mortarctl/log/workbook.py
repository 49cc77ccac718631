"""Excel workbooks with typed cells: text stays text, whatever it looks like."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from mortarctl.text.files import replacing

#: A title, a header and rows.
Sheet = tuple[str, Sequence[str], Iterable[Sequence[object]]]

#: Excel's limit, less the header. Further rows go on another sheet.
ROWS_A_SHEET = 1_048_575
_ROWS_MEASURED = 200
_WIDEST = 100
#: What XML can't hold, and text that Excel would take for the escape of such a character.
_NEEDS_ESCAPE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_workbook(path: Path, sheets: Iterable[Sheet]) -> None:
    # Opened first, since a workbook that is begun and never saved leaves scratch files behind.
    with replacing(path) as draft, draft.open("wb") as file:
        book = Workbook(write_only=True)
        for title, header, rows in sheets:
            rest = iter(rows)
            for part in count(1):
                first = list(islice(rest, min(_ROWS_MEASURED, ROWS_A_SHEET)))
                if part > 1 and not first:
                    break
                sheet = book.create_sheet(title if part == 1 else f"{title} {part}")
                _begin(sheet, header, first)
                for row in chain(first, islice(rest, ROWS_A_SHEET - len(first))):
                    sheet.append([_cell(sheet, value) for value in row])
        book.save(file)


def _begin(sheet: Any, header: Sequence[str], first: list[Sequence[object]]) -> None:
    for index, column in enumerate(zip(header, *first, strict=True), 1):
        # Excel shows a date that is too wide for its column as ####.
        width = max(len(str(value)) for value in column if value is not None)
        sheet.column_dimensions[get_column_letter(index)].width = min(max(width, 10) + 2, _WIDEST)
    sheet.freeze_panes = "A2"
    cells = [_cell(sheet, name) for name in header]
    for cell in cells:
        cell.font = Font(name="Calibri", size=11, bold=True)
    sheet.append(cells)


def _cell(sheet: Any, value: object) -> Any:
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, _NEEDS_ESCAPE.sub(lambda c: f"_x{ord(c[0]):04X}_", value))
        # openpyxl would make a formula of "=1+1" and an error of "#N/A". The format keeps it
        # text when someone edits the cell.
        cell.data_type, cell.number_format = "s", "@"
        return cell
    if isinstance(value, date):
        cell = WriteOnlyCell(sheet, value)  # type: ignore[arg-type]
        cell.number_format = "yyyy-mm-dd" + " hh:mm:ss" * isinstance(value, datetime)
        return cell
    return value
