"""Bucket tests in a CSV file or a workbook, as people keep them."""

from collections.abc import Sequence
from pathlib import Path

from mortarctl.calibration.bucket import Bucket
from mortarctl.calibration.bucket_file.headings import Table
from mortarctl.calibration.bucket_file.rows import Rows
from mortarctl.calibration.bucket_file.sheets import MAX_BYTES, text_sheets
from mortarctl.calibration.bucket_file.workbook import is_workbook, workbook_sheets
from mortarctl.errors import InputError
from mortarctl.model.profile import Profile
from mortarctl.text.files import read_bytes
from mortarctl.text.spreadsheet import write_csv


def read_buckets(path: Path, profile: Profile) -> list[Bucket]:
    """The profile's crank speed turns seconds into strokes."""
    data = read_bytes(path, MAX_BYTES)
    sheets = workbook_sheets(data, path) if is_workbook(data) else text_sheets(data, path)
    tables = [table for sheet in sheets if (table := Table.find(sheet))]
    if not tables:
        raise InputError(
            f"{path} has no row of headings. Put one above the buckets, such as "
            "angle_deg,strokes,volume_l, with commas, semicolons or tabs between the columns."
        )
    filled = [table for table in tables if table.sheet.name and table.rows and not table.missing]
    if len(filled) > 1:
        names = " and ".join(repr(table.sheet.name) for table in filled[:2])
        raise InputError(f"{path} has buckets on sheets {names}. Save the one to use by itself.")
    table = filled[0] if filled else max(tables, key=lambda table: table.rank)
    rows = Rows(table, profile.drive.crank_rpm)
    try:
        return rows.buckets()
    except InputError as error:
        raise InputError(f"{path}, line {rows.line}: {error}") from None


def write_buckets(path: Path, buckets: Sequence[Bucket]) -> None:
    """Write a file that `read_buckets` reads back."""
    rows = [bucket.model_dump(exclude={"line"}) for bucket in buckets]
    header = [name for name in rows[0] if any(row[name] not in (None, "") for row in rows)]
    write_csv(path, header, [[row[name] for name in header] for row in rows])
