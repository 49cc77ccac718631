"""Tells the rows of a table that are no buckets: comments, sums, and buckets marked as spoilt."""

import re

from mortarctl.calibration.bucket_file import vocabulary as words
from mortarctl.calibration.bucket_file.cells import begins_as_number, is_number
from mortarctl.calibration.bucket_file.choices import LineError
from mortarctl.calibration.bucket_file.columns import QUANTITIES
from mortarctl.calibration.bucket_file.headings import Table
from mortarctl.calibration.bucket_file.sheets import NOT_RUN, STRUCK, cell_at

WORDS = "no reading"
SUMMARY = "a sum or a mean"
#: A bucket's number, or a spreadsheet's error such as #REF! or #N/A.
_NOT_A_COMMENT = re.compile(r"#(\d+|#*|[^\W\d]/[^\W\d]|[^\W\d]+(/0)?[!?])")
_LONGEST = 200


def set_aside(table: Table) -> dict[int, str]:
    """Return why each line that is no bucket is not one, as far as its words tell."""
    measured = [at for at, found in enumerate(table.columns) if found.kind in QUANTITIES]
    angles = [at for at in measured if table.columns[at].kind == "angle"]
    reasons: dict[int, str] = {}
    seen: set[str] = set()
    only_sums = True
    for line, cells in table.rows:
        readings = [cell_at(cells, at) for at in measured]
        angle = cell_at(cells, angles[0]) if angles else ""
        first = next(cell for cell in cells if cell)
        if any(re.match(r"#\d", cell) for cell in readings) or (
            first.startswith("#") and not _NOT_A_COMMENT.fullmatch(first)
        ):
            reasons[line] = "a comment"
        elif any(cell.startswith(STRUCK) for cell in readings):
            reasons[line] = "struck out"
        elif not any(map(begins_as_number, cells)) and angle != NOT_RUN:
            reasons[line] = WORDS
        elif seen and _is_labelled_sum(first) and not only_sums:
            reasons[line] = SUMMARY
        elif reason := _by_its_words(table, cells, is_number(angle), angle in seen):
            reasons[line] = reason
        else:
            _check_split(table, line, cells, measured)
            only_sums &= _is_labelled_sum(first)
            seen.add(angle)
    return reasons


def _is_labelled_sum(first: str) -> bool:
    """Such a row may sum up the angles too. The Slavic adjective may also mean "medium"."""
    text = words.normal(first[:_LONGEST])
    return bool(words.SUMMARY.match(text)) and not re.match(r"середній|средний", text)


def is_spilt(cells: list[str]) -> bool:
    return any(_says(words.SPILT, cell) for cell in cells if cell and not is_number(cell))


def _says(pattern: re.Pattern[str], cell: str) -> bool:
    text = words.normal(cell[:_LONGEST])
    return bool(pattern.search(text) and not words.NOT_THIS.search(text))


def _by_its_words(table: Table, cells: list[str], has_angle: bool, repeated: bool) -> str:
    for at, cell in enumerate(cells):
        kind = table.columns[at].kind if at < len(table.columns) else "note"
        if not cell or is_number(cell) or kind in ("mix", "condition", "harmless"):
            continue
        text = words.normal(cell[:_LONGEST])
        if _says(words.VOID, cell):
            return "marked as void"
        if words.PRIMING.match(text) and not re.search(r"done|ok|after|після|после", text):
            return "priming"
        if kind == "note" and not words.SUMMARY.fullmatch(text.rstrip(".:")):
            continue
        # The first row at an angle sums up nothing, and "max" beside an angle is its name.
        if words.SUMMARY.search(text) and (repeated or not has_angle):
            return SUMMARY
        if words.EXTREME.match(text) and not has_angle and not any(cells[:at]):
            return SUMMARY
    return ""


def _check_split(table: Table, line: int, cells: list[str], measured: list[int]) -> None:
    """Refuse a row whose cells may not be under their own headings."""
    separator = table.sheet.separator
    if separator is None or not measured:
        return
    if any(re.search(rf"\n[\d.]*[{separator}] *\d+[{separator}] *\d", cell) for cell in cells):
        raise LineError(line, "a quote is opened and takes in the rows below. Close or remove it.")
    # Each decimal comma pushes the cells after it along, and the last into the note or beyond.
    headed = max(at for at, found in enumerate(table.columns) if found.heading) + 1
    after = max(measured) + 1
    spare = after >= headed or table.columns[after].kind == "note"
    pushed = spare and re.fullmatch(r"[\d.]+", cell_at(cells, after))
    whole = all(cell.isdigit() for cell in cells[after - 1 : after + 1])
    if separator == "," and pushed and (whole or len(cells) > max(headed, after + 1)):
        raise LineError(
            line,
            "a decimal comma seems to have split a number in two, since commas also part the "
            "columns. Write decimals with a point, or save with semicolons.",
        )
