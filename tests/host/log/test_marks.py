"""What a record says of its own trustworthiness reaches whoever bills from it."""

import csv
from pathlib import Path

import pytest

from mortar_core import records
from mortar_core.records import Record
from mortarctl.log.database import open_log
from tests.support.journals import real_pump, write

BLIND = records.ENCODER_ASIDE | records.ANGLE_UNKNOWN


@pytest.fixture
def day():
    rig, when = real_pump(), "2026-03-02 08:00"
    write(rig, when, 1, starts=40, span_min=59, marks=records.FROM_NOZZLE | records.CHIP_TIME)
    write(rig, when, kind=records.CHANGE, code=records.SET_ASIDE, value=records.ENCODER_ASIDE)
    write(rig, when, 20, starts=1, marks=BLIND)
    write(rig, when, 300, starts=1, marks=BLIND | records.TRANSMITTER_ASIDE)
    write(rig, when, 4000, starts=1, marks=BLIND, purpose=records.WASH, unsure_ml=9000)
    write(rig, when, 0.5, starts=1, ending=records.CUT_SHORT, unsure_ml=46_010)
    write(rig, when, 0.25, starts=1, unsure_ml=1200)
    # From the first release's firmware: a minute at 3 m³/h.
    write(rig, when, 0.125, ending=records.CUT_SHORT)
    rig.pump.pull_log()


def test_the_totals_say_what_is_unsure_and_a_wash_out_is_not_billed(day, report):
    found = report()
    assert (found["volume_l"], found["angle_unknown"]["volume_l"]) == (321.875, 320)
    assert {row["part"]: row["volume_l"] for row in found["set_aside"]} == {
        "transmitter": 300,
        "encoder": 320,
    }
    assert (found["cut_short"]["runs"], found["unsure_l"]) == (2, 97.21)
    assert [change["name"] for change in found["changes"]] == ["encoder set aside"]


def test_the_text_and_the_page_mark_each_run(day, cli):
    out = cli("report").out
    assert "batch done; angle unknown; transmitter set aside; encoder set aside" in out
    assert "cut short; up to 46.1 L more" in out
    assert "2 runs. Switched off just after stopping: 1 run. Up to 97.3 L may be missing" in out
    assert "In the total, but unsure: 320.0 L in 2 runs" in out
    cli("report", "--html", "r.html")
    assert Path("r.html").read_text(encoding="utf-8").count("<mark>angle unknown</mark>") == 2


def test_the_export_has_the_marks_after_the_first_releases_columns(day, cli):
    cli("export", "--csv", "runs.csv")
    with open("runs.csv", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert " ".join(rows[0]).startswith(
        "started board_id record job mix flow_m3h strokes volume_l duration_s mean_mpa peak_mpa "
        "ending fault purpose simulated not_before not_after "
    )
    keys = ("starts", "span_s", "from_nozzle", "board_clock", "angle_unknown", "set_aside")
    assert [rows[0][key] for key in keys] == ["40", "3540", "True", "True", "False", ""]
    assert [rows[2][key] for key in keys[2:]] == [
        "False",
        "False",
        "True",
        "transmitter and encoder",
    ]
    assert [float(row["unsure_l"]) for row in rows] == [0, 0, 0, 46.01, 1.2, 50]


def test_a_clock_that_was_moved_by_days_is_remarked_on(cli, report):
    rig = real_pump()
    for minutes in (7, -3 * 1440):
        write(rig, "2026-03-02 08:00", kind=records.CHANGE, code=records.CLOCK_SET, value=minutes)
    rig.pump.pull_log()
    assert [change["name"] for change in report()["changes"]] == [
        "clock set forward by 7 min",
        "clock set back by 3 days",
    ]
    assert cli("report").out.count("may be on wrong days") == 1


def test_marks_that_the_first_release_pulled_but_could_not_read_are_found(stored_log, report):
    run = Record()
    run.marks, run.unsure_ml, run.starts, run.ending = BLIND, 1500, 3, records.IDLE
    update = "UPDATE records SET sealed = ?, ending = 'unknown (11)' WHERE number = 6"
    stored_log("version1", (update, (run.encode(),)))
    assert (report()["angle_unknown"]["volume_l"], report()["unsure_l"]) == (4.931, 1.5)
    with open_log() as database:
        assert (
            database.execute("SELECT ending FROM records WHERE number = 6").fetchone()[0] == "idle"
        )
