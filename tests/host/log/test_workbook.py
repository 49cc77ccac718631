"""`export --xlsx`, read back by a library that did not write it; and the UTC offset."""

import csv
import time
import zipfile
from datetime import date, datetime

import pytest
from python_calamine import CalamineWorkbook

from mortarctl.log import workbook
from tests.support.journals import real_pump, write


def sheets(path):
    book = CalamineWorkbook.from_path(path)
    tables = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    return {
        name: [dict(zip(header, row, strict=True)) for row in rows]
        for name, (header, *rows) in tables.items()
    }


def test_cells_are_typed_and_a_name_stays_text(cli):
    jobs = ["1-2", "=1+1", "007", "TRUE", "#N/A", "1e5", "'a", "стяжка <&>"]
    rig = real_pump()
    for job in jobs:
        write(rig, "2026-03-02 08:00", 200.001, job, mix="a\x01_x0041_")
    write(rig, None, 5, boot=9)
    rig.pump.pull_log()
    cli("job", "area", "1-2", 10)
    cli("export", "--xlsx", "runs.xlsx", "--csv", "runs.csv")
    book = sheets("runs.xlsx")
    *rows, undated = book["Deliveries"]
    assert [row["job"] for row in rows] == jobs
    assert [rows[0][key] for key in ("started", "day", "volume_l", "strokes")] == [
        *(datetime(2026, 3, 2, 8), date(2026, 3, 2), 200.001, 600)
    ]
    assert rows[0]["simulated"] is False
    assert (undated["started"], undated["job"]) == ("time unknown", "")
    assert {row["job"]: row["l_per_m2"] for row in book["By job"]}["1-2"] == 20
    assert "time unknown: 5.0 L" in book["Remarks"][1]["remark"]
    with zipfile.ZipFile("runs.xlsx") as parts, open("runs.csv", encoding="utf-8-sig") as file:
        cells = parts.read("xl/worksheets/sheet1.xml")
        assert next(csv.reader(file)) == list(rows[0])
    assert b"<f>" not in cells
    assert b"a_x0001__x005F_x0041_" in cells


def test_rows_past_a_sheets_limit_go_on_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS_A_SHEET", 2)
    workbook.write_workbook(tmp_path / "n.xlsx", [("N", ["n"], ([n] for n in range(4)))])
    found = {name: [row["n"] for row in rows] for name, rows in sheets("n.xlsx").items()}
    assert found == {"N": [0, 1], "N 2": [2, 3]}


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("", "No file is named"),
        ("--xlsx runs.csv", "End the name with .xlsx"),
        ("--csv runs.xlsx", "Use --xlsx"),
        ("--xlsx nowhere/runs.xlsx", "can't be written"),
    ],
)
def test_a_file_that_would_not_open_is_refused(cli, words, said):
    assert said in cli("export", *words.split(), code=2).err


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the time zone can't be set here")
def test_the_hour_that_repeats_in_autumn_is_told_apart_by_its_offset(cli, monkeypatch):
    rig = real_pump()
    for offset in ("+03:00", "+02:00"):
        write(rig, f"2026-10-25 03:30{offset}", 1)
    rig.pump.pull_log()
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "EET-2EEST,M3.5.0/3,M10.5.0/4")
        time.tzset()
        cli("export", "--xlsx", "runs.xlsx")
    time.tzset()
    rows = sheets("runs.xlsx")["Deliveries"]
    assert [(row["started"], row["utc_offset_h"], row["iso_time"]) for row in rows] == [
        (datetime(2026, 10, 25, 3, 30), 3, "2026-10-25T03:30:00+03:00"),
        (datetime(2026, 10, 25, 3, 30), 2, "2026-10-25T03:30:00+02:00"),
    ]
