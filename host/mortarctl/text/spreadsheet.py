"""CSV files that a spreadsheet opens as they were meant."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path

from mortarctl.errors import InputError
from mortarctl.text.files import replacing

_FORMULA_START = "[-=+@\t\r＝＋－＠]"
#: A spreadsheet refuses CSV under such a name, and a file that has it is one of the user's own.
_OTHER_FORMATS = (".xlsx", ".xls", ".ods", ".toml")


def write_csv(
    path: Path,
    header: Sequence[str],
    rows: Iterable[Iterable[object]],
    bom: bool = True,
    decimal_comma: bool = False,
) -> None:
    """Write UTF-8. Excel needs the byte-order mark to see that, unless all is ASCII.

    Where numbers have a decimal comma, Excel expects semicolons between cells.
    """
    if path.suffix.lower() in _OTHER_FORMATS:
        raise InputError(f"{path} would hold CSV, not what its name says. End the name with .csv.")
    encoding = "utf-8-sig" if bom else "utf-8"
    separator, point = ";," if decimal_comma else ",."
    with replacing(path) as draft, draft.open("w", encoding=encoding, newline="") as file:
        file.write(separator.join(header) + "\r\n")
        file.writelines(
            separator.join(_cell(value, point) for value in row) + "\r\n" for row in rows
        )


def _cell(value: object, point: str) -> str:
    # The csv module can't both write a decimal comma and leave that number unquoted.
    if value is None:
        return ""
    if isinstance(value, int | float | datetime):
        return str(value).replace(".", point)
    # An Excel that expects the other separator starts a cell at each one, even within quotes.
    other = ";" if point == "." else ","
    text = re.sub(f'(^|{other})(?=(?:^ +|"*){_FORMULA_START})', r"\1'", str(value))
    return '"' + text.replace('"', '""') + '"'
