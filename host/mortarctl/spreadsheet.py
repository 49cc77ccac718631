"""CSV files that a spreadsheet opens as they were meant."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

from mortarctl.files import replacing

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠")


def write_csv(
    path: Path, header: Sequence[str], rows: Iterable[Sequence[object]], bom: bool = True
) -> None:
    """Write UTF-8. Excel needs the byte-order mark to see that, unless all is ASCII."""
    encoding = "utf-8-sig" if bom else "utf-8"
    with replacing(path) as draft, draft.open("w", encoding=encoding, newline="") as file:
        # Text is quoted, so a semicolon in it starts no new cell where that is the separator.
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        file.write(",".join(header) + "\r\n")
        writer.writerows([_cell(value) for value in row] for row in rows)


def _cell(value: object) -> object:
    if value is None or isinstance(value, int | float):
        return value
    text = str(value)
    return "'" + text if text.lstrip(" ").startswith(_FORMULA_STARTS) else text
