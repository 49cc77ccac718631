"""`runs` and `amend`: a month with no dates and no jobs becomes a bill."""

import csv
from datetime import datetime
from pathlib import Path

import pytest

from mortar_core import records
from mortarctl.log.database import open_log
from mortarctl.text.numbers import parse_numbers, spans
from tests.support.journals import journal_bytes, logged_bytes, real_pump, write


@pytest.fixture
def rig():
    """Runs 2 to 6 have no date, in power-ups 5 and 6."""
    rig = real_pump()
    write(rig, "2026-02-27 08:00", 1, "wall", boot=4)
    for boot, litres in ((5, 20), (5, 300), (6, 4000), (6, 50_000)):
        write(rig, None, litres, boot=boot)
    write(rig, None, 7, boot=6, purpose=records.WASH)
    write(rig, "2026-04-02 08:00", 0.5, "wall", boot=7)
    rig.pump.pull_log()
    return rig


def litres(found, group):
    return {row[group]: row["volume_l"] for row in found[f"by_{group}"]}


def test_a_power_up_gets_a_day_and_chosen_runs_a_job(rig, cli, report):
    march = ("--since", "2026-03", "--until", "2026-03")
    assert (report(*march)["runs"], report(*march)["doubtful"]["runs"]) == (0, 4)
    listed = cli("runs", "--by-power-up", "--undated", *march).out
    assert "run numbers" in listed.splitlines()[0]
    assert "4-6          54000.0  unknown: 2026-02-27 to 2026-04-02" in listed
    assert "320.0 L in 2 runs" in cli("amend", "--power-up", 5, "--day", "05.03.2026").out
    cli("amend", "--power-up", 6, "--day", "2026-03-31", "--job", "floor", "--reason", "diary")
    cli("amend", "--run", "2,5", "--job", "wall")
    found = report(*march)
    assert litres(found, "day") == {"2026-03-05": 320, "2026-03-31": 54_000}
    assert litres(found, "job") == {"floor": 4000, "wall": 50_020, None: 300}
    assert (found["doubtful"]["runs"], found["amended"]["runs"]) == (0, 4)
    assert found["not_delivered"][0]["volume_l"] == 7
    assert report("--job", "wall", *march)["volume_l"] == 50_020
    assert report("--until", "2026-02")["volume_l"] == 1
    assert logged_bytes() == journal_bytes(rig)
    with open_log() as database:
        query = "SELECT tag, time_s FROM records WHERE number BETWEEN 2 AND 6"
        assert set(map(tuple, database.execute(query))) == {(0, None)}


def test_every_form_of_the_report_marks_what_was_amended(rig, cli):
    before = datetime.now().replace(microsecond=0)
    cli("amend", "--run", 1, "--job", "<floor>", "--day", "2026-02-26", "--reason", "<b>diary")
    for entry in cli("amend", "--list", "--json").json["amendments"]:
        assert before <= datetime.fromisoformat(entry["time"]) <= datetime.now()
    out = cli("report").out
    assert "batch done; job amended; day amended" in out
    assert 'run 1: job "<floor>" (<b>diary)' in out
    assert "given later: 1.0 L in 1 run" in out
    cli("report", "--html", "r.html")
    page = Path("r.html").read_text(encoding="utf-8")
    assert "<mark>day amended</mark>" in page
    assert "&lt;b&gt;diary" in page
    cli("export", "--csv", "runs.csv")
    with open("runs.csv", encoding="utf-8-sig") as file:
        row = next(csv.DictReader(file))
    assert [row[key] for key in ("started", "day", "job", "recorded_job", "amended")] == [
        *("2026-02-27 08:00:00", "2026-02-26", "<floor>", "wall", "job and day")
    ]


def test_the_latest_amendment_counts_though_the_clock_goes_back(rig, cli, report, monkeypatch):
    first = cli("amend", "--of-job", "wall", "--job", "floor", "--json").json["amendments"][0]
    monkeypatch.setattr("time.time", lambda: 1000)
    second = cli("amend", "--run", 1, "--no-job", "--json").json["amendments"][0]
    assert litres(report(), "job") == {"floor": 0.5, None: 54_321}
    cli("amend", "--undo", second["id"].upper())
    assert litres(report(), "job")["floor"] == 1.5
    cli("amend", "--undo", first["id"])
    assert (litres(report(), "job")["wall"], report()["amendments"]) == (1.5, [])
    assert cli("amend").out.count("[undone]") == 2
    cli("amend", "--undo", first["id"], code=2)


def test_a_day_that_cannot_be_is_taken_with_a_note(rig, cli):
    assert "run 2-3 can't have been on" in cli("amend", "--power-up", 5, "--day", "2026-01-05").err


def test_a_pumps_name_is_shown_and_chooses_it(rig, cli, report):
    cli("amend", "--name", "Синя")
    assert "Lifetime of Синя (north)" in cli("report").out
    (pump,) = report("--board", "Синя")["by_pump"]
    assert (pump["pump"], pump["name"]) == ("north", "Синя")
    south = real_pump("south")
    write(south, None, 1)
    south.pump.pull_log()
    assert "--board: north, south" in cli("amend", "--name", "Red", code=2).err
    assert "--board: north, south" in cli("amend", "--run", 1, "--job", "x", code=2).err
    for taken in ("Синя", "north"):
        assert "already" in cli("amend", "--name", taken, "--board", "south", code=2).err


def test_a_number_that_a_board_uses_again_is_another_run(rig, cli, report):
    wiped = real_pump()
    write(wiped, "2026-05-02 08:00", 9)
    backup = dict(wiped.files.content)
    write(wiped, "2026-05-02 09:00", 90)
    wiped.pump.pull_log()
    journal = wiped.controller.journal.id
    assert f"{journal} (2026-05-02)" in cli("amend", "--run", 2, "--job", "x", code=2).err
    cli("amend", "--run", 2, "--journal", journal, "--job", "floor")
    wiped.files.content = backup
    wiped.bench.reset(0)
    for volume_l in (900, 1):
        write(wiped, "2026-05-03 09:00", volume_l)
    wiped.pump.pull_log()
    assert litres(report(), "job")["floor"] == 90


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--job floor", "Say which runs"),
        ("--run 2", "what they get"),
        ("--run 2,99 --job floor", "no run 99"),
        ("--power-up 9 --job floor", "No run fits"),
        ("--run 5-2 --job floor", "12-20"),
        ("--run 2 --job floor --day 2026-03", "is a month"),
        ("--run 2 --job floor --no-job", "more than one"),
        ("--run 2 --job floor --name Red", "more than one"),
        ("--run 2 --job=", "not empty"),
        ("--of-job wal --job floor", 'Did you mean "wall"'),
        ("--undo %%%%%%%%", "not the id"),
    ],
)
def test_an_amendment_that_cannot_be_meant_changes_nothing(rig, cli, words, said):
    assert said in cli("amend", *words.split(), code=2).err
    with open_log() as database:
        assert [row["value"] for row in database.execute("SELECT * FROM amendments")] == ["wall"]


@pytest.mark.parametrize("typed", [["3,7-9"], ["3, 7 – 9"], ["7..9", "3"], ["3;7 8 9,"]])
def test_numbers_are_read_as_people_type_them(typed):
    assert spans([number for span in parse_numbers(typed, "run") for number in span]) == "3,7-9"
