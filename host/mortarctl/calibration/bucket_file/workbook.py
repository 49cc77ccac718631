"""Turns an .xlsx workbook into numbered rows of text."""

import io
import re
import zipfile
import zlib
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path
from xml.etree import ElementTree

from mortarctl.calibration.bucket_file.sheets import (
    MAX_BYTES,
    MAX_COLUMNS,
    MAX_ROWS,
    NOT_RUN,
    STRUCK,
    Sheet,
    tidy,
)
from mortarctl.errors import InputError

_MAX_UNPACKED_BYTES = 8 * MAX_BYTES
_MAX_SHEETS = 20
_ZIP = b"PK\x03\x04"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_CELL = rb"<(?:\w{1,20}:)?c\s[^<>]{0,200}?"
_FILLED_CELL = re.compile(_CELL + rb"""\br=["']([A-Za-z]+)(\d+)["'][^<>/]{0,200}>""")
_ERROR_CELL = re.compile(b"(" + _CELL + rb"""\bt=)["']e["']""")
_FORMULA_NOT_RUN = re.compile(rb"</f>(?:<v\s?/>|<v></v>)?</c>")
_TYPED_CELL = re.compile(rb"<c [^<>]{0,200}\bt=")
_VALUE_CELL = re.compile(rb"<c ([^<>/]{1,200})><v>([^<>]{1,40})</v>")
_STYLES = "xl/styles.xml"
_OTHER_FORMAT = "Save it as .xlsx, with no password, or as CSV."


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_WORKBOOK))


def workbook_sheets(data: bytes, path: Path) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    if data.startswith(_OLD_WORKBOOK):
        raise InputError(f"{path} is an old or a locked workbook. {_OTHER_FORMAT}")
    try:
        vetted = _vetted(data, path)
        book = CalamineWorkbook.from_filelike(_marking_struck(vetted))
        if len(book.sheet_names) > _MAX_SHEETS:
            raise _too_large(path)
        sheets = []
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            if last_row >= MAX_ROWS or last_column >= MAX_COLUMNS:
                raise _too_large(path)
            sheets.append(_sheet(name, sheet.to_python(skip_empty_area=False)))
        return sheets
    except InputError:
        raise
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        ElementTree.ParseError,
        RuntimeError,
        ValueError,
        OverflowError,
        EOFError,
        OSError,
    ):
        raise _damaged(path) from None
    except BaseException as error:
        # The reader is written in Rust. Its panic is no Exception, and can't be imported.
        if type(error).__name__ != "PanicException":
            raise
        raise _damaged(path) from None


def _vetted(data: bytes, path: Path) -> io.BytesIO:
    """Return a copy that is within the limits, and in which no failed formula reads as blank.

    A blank angle repeats the one above, so #REF! there would be misread without a word.
    """
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(copy, "w") as vetted:
        if not any(name.lower() == "xl/workbook.xml" for name in archive.namelist()):
            raise _damaged(path)
        if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED_BYTES:
            raise _too_large(path)
        for name in filter(None, dict.fromkeys(archive.namelist())):
            with archive.open(name) as part:
                xml = part.read(_MAX_UNPACKED_BYTES)
            # The reader fills in the whole rectangle, so one stray cell could use up all memory.
            if any(_far(cell[1].upper(), cell[2]) for cell in _FILLED_CELL.finditer(xml)):
                raise _too_large(path)
            if xml.count(b"</f>") > MAX_ROWS * MAX_COLUMNS:
                raise _too_large(path)
            xml = _FORMULA_NOT_RUN.sub(_shown_as_not_run, xml)
            vetted.writestr(name, _ERROR_CELL.sub(rb'\1"str"', xml))
    copy.seek(0)
    return copy


def _marking_struck(vetted: io.BytesIO) -> io.BytesIO:
    """Return the workbook with STRUCK in place of each value that is struck through."""
    with zipfile.ZipFile(vetted) as archive:
        styles = archive.read(_STYLES) if _STYLES in archive.namelist() else b""
        if b"strike" not in styles:
            return io.BytesIO(vetted.getvalue())
        root = ElementTree.fromstring(styles)
        fonts = [
            any(mark.get("val") not in ("0", "false") for mark in font.iterfind("{*}strike"))
            for font in root.iterfind("{*}fonts/{*}font")
        ]
        struck = {
            b"%d" % index
            for index, style in enumerate(root.iterfind("{*}cellXfs/{*}xf"))
            if any(fonts[int(style.get("fontId", 0)) :][:1])
        }

        def marked(cell: re.Match[bytes]) -> bytes:
            style = re.search(rb'\bs="(\d+)"', cell[1])
            if not style or style[1] not in struck or re.search(rb'\bt="(?!n")', cell[1]):
                return cell[0]
            place = re.sub(rb'\bt="n"', b"", cell[1])
            return b'<c %s t="str"><v>%s%s</v>' % (place, STRUCK.encode(), cell[2])

        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as changed:
            for name in archive.namelist():
                changed.writestr(name, _VALUE_CELL.sub(marked, archive.read(name)))
    return io.BytesIO(copy.getvalue())


def _shown_as_not_run(found: re.Match[bytes]) -> bytes:
    """A program that writes a formula leaves no result. One that gave "" has the type str."""
    before = found.string[max(0, found.start() - 1000) : found.start()]
    if _TYPED_CELL.match(before, max(0, before.rfind(b"<c "))):
        return found[0]
    return f"</f><v>{NOT_RUN}</v></c>".encode()


def _far(letters: bytes, digits: bytes) -> bool:
    if len(letters) > 2 or len(digits) > 7:
        return True
    column = sum((letter - ord("@")) * 26**place for place, letter in enumerate(letters[::-1]))
    return column > MAX_COLUMNS or int(digits) > MAX_ROWS


def _sheet(name: str, grid: Sequence[Sequence[object]]) -> Sheet:
    rows = [(line, tidy([_text(cell) for cell in row])) for line, row in enumerate(grid, 1)]
    return Sheet(name, None, [row for row in rows if row[1]])


def _text(cell: object) -> str:
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:07.4f}"
    if not isinstance(cell, float):
        return str(cell)
    text = f"{cell:.15g}"
    # With a fourth decimal, its point can't be taken for a thousands mark.
    return text + "0" if re.search(r"\.\d{3}$", text) else text


def _damaged(path: Path) -> InputError:
    return InputError(f"{path} is damaged, or is not an .xlsx workbook. {_OTHER_FORMAT}")


def _too_large(path: Path) -> InputError:
    return InputError(
        f"{path} is beyond the limit of {MAX_ROWS} rows, {MAX_COLUMNS} columns, {_MAX_SHEETS} "
        f"sheets and {_MAX_UNPACKED_BYTES // 2**20} MiB unpacked. Copy the buckets to a new file."
    )
