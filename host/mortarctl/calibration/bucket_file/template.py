"""A blank sheet of bucket tests, to print or to fill in."""

from pathlib import Path

from mortarctl.calibration.bucket import strokes_to_fill
from mortarctl.errors import InputError
from mortarctl.model.flow import FlowModel
from mortarctl.model.profile import Profile
from mortarctl.text.files import replacing
from mortarctl.text.spreadsheet import write_csv

HOW = (
    "Prime the pump until no air comes. For each row, set the angle and pump its strokes into the "
    "bucket; if you pump another number, write that. Fill in the two weights and the density, or "
    "else the volume. A blank density or empty weight repeats the one above. The pressure is "
    "optional. Write void in the note of a spoilt bucket."
)
_HEADER = (
    "Angle (deg)",
    "Strokes",
    "Empty bucket (kg)",
    "Full bucket (kg)",
    "Density (kg/m3)",
    "Volume (L)",
    "Pressure (MPa)",
    "Note",
)
#: Nine buckets that show any smooth bend, as shares of the way from the shortest stroke.
_PLACES = (1, 0.75, 0.5, 0.25, 0, 0, 0.25, 0.75, 1)


def write_template(path: Path, profile: Profile, bucket_l: float) -> None:
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(
            f"{path} can't be written in that format. End the name with .xlsx or .csv."
        )
    if path.exists():
        raise InputError(f"{path} exists, and may hold readings. Choose another name.")
    angles = map(FlowModel(profile).round_angle_deg, _PLACES)
    blanks = [None] * (len(_HEADER) - 2)
    rows = [[angle, strokes_to_fill(profile, angle, bucket_l), *blanks] for angle in angles]
    if path.suffix.lower() == ".csv":
        write_csv(path, _HEADER, rows, bom=False)
        return
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Border, Font, Side

    book = Workbook()
    sheet, guide = book.worksheets[0], book.create_sheet("How to")
    sheet.title = "Buckets"
    for row in (_HEADER, *rows):
        sheet.append(list(row))
    line = Side("thin")
    for cells in sheet.iter_rows():
        for cell in cells:
            cell.border = Border(left=line, right=line, top=line, bottom=line)
            cell.font = Font(bold=cell.row == 1)
    for name in "ABCDEFGH":
        sheet.column_dimensions[name].width = 10 if name == "B" else 17
    sheet.page_setup.orientation = "landscape"
    guide["A1"] = HOW
    guide["A1"].alignment = Alignment(wrap_text=True)
    guide.column_dimensions["A"].width = 90
    with replacing(path) as draft:
        book.save(draft)
