"""Bucket files as people save them read like the clean one, or are refused with line and cause."""

import csv
import io
import zipfile
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pytest import approx

from mortarctl.calibration.bucket import MAX_BUCKETS
from mortarctl.calibration.bucket_file.reader import read_buckets
from mortarctl.calibration.bucket_file.sheets import MAX_BYTES, MAX_COLUMNS, MAX_ROWS
from mortarctl.calibration.verdict import judge
from mortarctl.errors import InputError
from mortarctl.model.profile import Profile

CLEAN = (Path(__file__).parents[2] / "data" / "buckets.csv").read_text()
HEAD, *ROWS = csv.reader(io.StringIO(CLEAN))
VALUES = [tuple(float(cell) for cell in row[:3]) for row in ROWS]
BODY = CLEAN.partition("\n")[2]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
PROFILE = Profile()
SHEET = "xl/worksheets/sheet1.xml"


def read(content):
    path = Path("buckets")
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_buckets(path, PROFILE)


def values(content):
    return [approx((b.angle_deg, b.strokes, b.volume_l), rel=1e-4) for b in read(content)]


def table(head, row):
    return "\n".join([head, *(row(*each) for each in VALUES)])


def workbook(*sheets, **cells):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets or [[HEAD, *VALUES]]:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    for place, value in cells.items():
        sheet[place] = value
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def repacked(data, part, change):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(saved, "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return saved.getvalue()


BOOK = workbook()
WEIGHED = table(
    "Angle (°),Strokes,Weight (kg),Density (kg/m³)", lambda a, n, v: f"{a},{n},{v * 2.1:.4f},2100"
)
SAVED = {
    "semicolons and decimal commas": SEMICOLONS,
    "Excel's sep line": "sep=;\n" + SEMICOLONS,
    "quoted decimal commas": table(
        ",".join(HEAD), lambda a, n, v: f'{a},{n},"{v}"'.replace(".0", "").replace(".", ",")
    ),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces after commas": CLEAN.replace(",", ", "),
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "title rows": "Bucket tests, pump 2\nVolume by level,,,\n\n" + CLEAN,
    "a remark under the headings": CLEAN.replace("\n", "\nMorning shift, cold, dry\n", 1),
    "blank rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "headings as words": "ANGLE,No. of strokes,Volume (L),Notes\n" + BODY,
    "headings as symbols": 'α,Strokes,"V, L"\n' + BODY,
    "Ukrainian headings": ("Кут, °;Ходи;Об'єм, л\n" + BODY.replace(",", ";")).encode("cp1251"),
    "a row of units": "angle,strokes,volume\ndeg,,ml\n"
    + table("", lambda a, n, v: f"{a},{n},{v * 1000:.0f}"),
    "another order": table(
        "Litres,date,Strokes,Plate angle", lambda a, n, v: f"{v},4.3.2026,{n},{a}"
    ),
    "units in the cells": table("angle,strokes,volume", lambda a, n, v: f"{a}°,{n},{v} L"),
    "seconds": table("angle,Time (s),litres", lambda a, n, v: f"{a},{n * 60 * 9.6 / 1460:.4f},{v}"),
    "weighed": WEIGHED,
    "weighed, in Windows-1252": WEIGHED.encode("cp1252"),
    "weighed, in Windows-1251": WEIGHED.encode("cp1251", errors="replace"),
    "one density for all": WEIGHED.replace(",2100", ',"2,100"', 1).replace(",2100", ","),
    "density in kg/L": WEIGHED.replace("kg/m³", "kg/L").replace(",2100", ",2.1"),
    "a total and a signature": CLEAN + "Total,390,120.29\nChecked by the foreman\n",
    "an unlabelled total": CLEAN + f",,{sum(v for _, _, v in VALUES):.2f}\n",
    "a row commented out": CLEAN + "# 90,60,12.00,spilt\n",
    "a row commented out tightly": CLEAN + "#90,60,12.00\n",
    "numbered buckets": table("No.,angle,strokes,litres", lambda a, n, v: f"#1,{a},{n},{v}"),
    "headings repeated": CLEAN.replace("\n90,", f"\n{','.join(HEAD)}\n90,"),
    "a column for the mix": table("Mix,angle,strokes,litres", lambda a, n, v: f"M100,{a},{n},{v}"),
    "xlsx": BOOK,
    "xlsx with a cover sheet": workbook(
        [["Pump 2"]], [["Tests"], [], *([None, *r] for r in [HEAD, *ROWS])]
    ),
    "xlsx with a sum never worked out": workbook(C8="=SUM(C2:C7)"),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_as_saved_reads_like_the_clean_one(name):
    assert values(SAVED[name]) == VALUES


def test_a_windows_1251_note_is_kept():
    assert read(f"{SEMICOLONS}0;50;20,6;розчин, М100".encode("cp1251"))[-1].note == "розчин, М100"


def test_a_blank_angle_repeats_the_one_above():
    rows = [HEAD, [90, 60, 19.2], [None, 60, 19.3], [180, 99, 19.4], ["same", 99, 19.5]]
    text = "\n".join(",".join(str(cell or "") for cell in row) for row in rows)
    for content in (text, workbook(rows)):
        assert [bucket.angle_deg for bucket in read(content)] == [90, 90, 180, 180]


def test_lines_are_those_that_an_editor_or_a_spreadsheet_shows():
    text = 'Tests\n\nangle,strokes,litres,note\n0,50,20.6,"two\nlines"\n\n90,60,19.2\n'
    assert [bucket.line for bucket in read(text)] == [4, 7]
    assert read(workbook([[], [], HEAD, [], VALUES[0]]))[0].line == 5


def test_pressure_is_read_in_its_own_unit():
    assert read("angle,strokes,litres,Pressure (bar)\n0,50,20.6,8")[0].pressure_mpa == approx(0.8)


TOP = "angle,strokes,litres,note\n0,50,20.6\n"
REFUSED = {
    "line 3: a decimal comma seems to have split": TOP + "90,60,19,23",
    "line 3: 'about 19' under 'litres' is not a number": TOP + "90,60,about 19",
    "line 3: 'NaN' under": TOP + "90,60,NaN",
    "line 3: '19.Mar' under 'litres' is a date": TOP + "90,60,19.Mar",
    "line 3: '-19' under 'litres' is impossible": TOP + "90,60,-19",
    "line 3: '900' under 'angle' is impossible": TOP + "900,60,19",
    "line 3: '#REF!' under 'angle'": TOP + "#REF!,60,19",
    "line 3: '#N/A' under 'angle'": TOP + "#N/A,60,19",
    "line 3: there are neither strokes nor seconds": TOP + "90,,19",
    "2 tables of buckets.*line 4: --table A4": TOP + "litres,strokes,angle\n19,60,90",
    "line 3: a quote is opened": TOP + '90,60,19.2,"wet\n180,99,19.5\n',
    "line 2: the angle is blank": "angle,strokes,litres\n,50,20.6",
    "line 2: '20.600' under 'ml' could mean": "angle;strokes;ml\n0;50;20.600",
    "line 2: there is a mass but no density": "angle,strokes,kg\n0,50,43",
    "line 2: No mortar has a density of 2.1": "angle,strokes,kg,kg/m3\n0,50,43,2.1",
    "line 2: the volume is 20.6 L, but": "angle,strokes,litres,kg,density\n0,50,20.6,50,2100",
    "line 3 .mix B.: --table A3": "mix,angle,strokes,litres\nA,0,50,20\nB,0,50,18",
    "line 1: both 'volume' and 'litres'": "angle,strokes,volume,litres\n0,50,20,21",
    "under 'Volume .gal.' has a unit": "angle,strokes,Volume (gal)\n0,50,5.4",
    "line 1: a column is missing. Add strokes": "angle,litres\n0,20",
    "line 1: 'kg' may or may not include": "angle,strokes,kg,tare,density\n0,50,44,1,2100",
    "line 1: there are no buckets": ",".join(HEAD),
    "no row of headings": BODY,
    "semicolons or tabs between": CLEAN.replace(",", " "),
    "not a text file": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 200)),
    "line 4: '#REF!' under 'angle_deg'": workbook(A4="#REF!"),
    "line 4: a formula has no result": workbook(A4="=A3+30"),
    "line 5: a formula has no result": workbook(C5="=41.8/2.1"),
    "line 4: .* is a date": workbook(C4=datetime(2026, 3, 19)),
    "To use sheet 'Sheet1'": workbook([HEAD, *VALUES], [HEAD, *VALUES]),
    "is damaged": BOOK[:900],
    "old or a locked workbook": b"\xd0\xcf\x11\xe0" + bytes(600),
    "limit of 1024 KiB": CLEAN + " " * MAX_BYTES,
    f"limit of {MAX_ROWS} rows. Copy": CLEAN + "words\n" * MAX_ROWS,
    f"line {MAX_BUCKETS + 2}: the limit is {MAX_BUCKETS} buckets": TOP + "0,5,2.1\n" * MAX_BUCKETS,
    f"{MAX_COLUMNS} columns": workbook(XFD1048576="stray"),
    "beyond the limit": repacked(
        BOOK,
        SHEET,
        lambda xml: xml.replace(
            b"</sheetData>", b'<row r="9999"><c><v>1</v></c></row></sheetData>'
        ),
    ),
    "8 MiB unpacked": repacked(BOOK, SHEET, lambda xml: xml + b" " * 9 * MAX_BYTES),
    "line 3: a cell is far too long": TOP + '"' + "x" * 200_000,
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_ambiguous_or_too_large_is_refused_with_its_line_and_cause(message):
    with pytest.raises(InputError, match=message):
        read(REFUSED[message])


fuzz = settings(max_examples=100, suppress_health_check=list(HealthCheck))
PIECES = st.sampled_from(
    [*',;\t|"\n\r.-#°e0', "1e99", "1e-99", "999999", "0,5", "kg", "ml", "angle", "rpm", "\ufeff"]
) | st.text("19 /'=%\0³ї٣\u2212\u00a0", max_size=3)


def read_or_refuse(content):
    """Whatever is read can be judged, and whatever passes is a curve that a pump can have."""
    try:
        buckets = read(content)
    except InputError as error:
        assert str(error).startswith("buckets")  # noqa: PT017
        return
    verdict = judge(PROFILE, "fuzz", buckets)
    if verdict.refusal is None:
        model = verdict.fit.model(PROFILE, "fuzz")
        assert 0 < model.min_m3h < model.max_m3h <= model.flow_theoretical_m3h(0) * 1.000001


def edited(content, edits):
    for place, length, piece in edits:
        start = place % (len(content) + 1)
        content = content[:start] + piece + content[start + length :]
    return content


def edits(pieces):
    return st.lists(st.tuples(st.integers(0, 9999), st.integers(0, 4), pieces), max_size=5)


@fuzz
@given(st.sampled_from([CLEAN, SEMICOLONS, WEIGHED]), edits(PIECES))
def test_fuzzed_text_is_read_or_refused(text, changes):
    read_or_refuse(edited(text, changes).encode(errors="replace"))


@fuzz
@given(
    st.sampled_from([CLEAN.encode(), CLEAN.encode("utf-16"), BOOK]), edits(st.binary(max_size=4))
)
def test_fuzzed_bytes_are_read_or_refused(data, changes):
    read_or_refuse(edited(data, changes))


@fuzz
@given(
    st.sampled_from([SHEET, "xl/workbook.xml", "xl/styles.xml", "xl/_rels/workbook.xml.rels"]),
    edits(st.sampled_from([b"", b"9", b"99999", b"Z", b"<", b'"', b"-1", b' t="s"', b"</row>"])),
)
def test_a_fuzzed_workbook_is_read_or_refused(part, changes):
    read_or_refuse(repacked(BOOK, part, lambda xml: edited(xml, changes)))


@fuzz
@given(
    st.lists(st.tuples(st.integers(0, 180), st.integers(1, 999), st.integers(1, 9999)), min_size=1),
    st.sampled_from(",;\t"),
    st.sampled_from(".,"),
    st.permutations(range(4)),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1251"]),
    st.text('abвг ,;"\t', max_size=8),
)
def test_any_table_in_any_dialect_reads_back(rows, separator, point, order, encoding, note):
    cells = [[a, n, f"{v / 100:.2f}".replace(".", point), note] for a, n, v in rows]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([r[i] for i in order] for r in [HEAD, *cells])
    assert values(text.getvalue().encode(encoding)) == [(a, n, v / 100) for a, n, v in rows]
