"""Jobs, their areas, and the numbers that operators choose."""

from pathlib import Path

import pytest

from mortar_core.settings import JOB_LETTERS
from mortar_fw.panel import font
from mortarctl.log import amendments
from mortarctl.log.board_jobs import panel_names
from mortarctl.log.database import job_tag, open_log
from mortarctl.log.store import writing
from tests.support.journals import real_pump, write


def by_job(found):
    return {row["job"]: row["volume_l"] for row in found["by_job"]}


@pytest.mark.parametrize("typed", ["12.5", "12,5", "12.5m2", "12,5 м²", " 12.5 M² "])
def test_a_job_with_an_area_has_its_litres_per_square_metre(cli, report, typed):
    cli("job", "add", "floor", "--area", typed)
    rig = real_pump()
    for job in ("floor", "wall"):
        write(rig, "2026-03-02 08:00", 500, job)
    rig.pump.pull_log()
    assert [(row["area_m2"], row["l_per_m2"]) for row in report()["by_job"]] == [
        (12.5, 40),
        (None, None),
    ]


def test_the_area_is_in_the_text_and_on_the_page_until_it_is_taken_away(cli):
    rig = real_pump()
    write(rig, None, 500, "floor", boot=9)
    rig.pump.pull_log()
    cli("job", "area", "floor", 12.5)
    assert "500.0  12.5  40.0" in cli("report").out
    cli("report", "--html", "r.html")
    assert '<td class="n">40.0</td>' in Path("r.html").read_text(encoding="utf-8")
    for wrong in ("0", "-5", "1,000", "12 m3", "1e99", "nan"):
        cli("job", "area", "floor", wrong, code=2)
    cli("job", "area", "floor", "none")
    assert "L/m²" not in cli("report").out


def test_jobs_are_renamed_merged_closed_and_opened_again(cli, report):
    rig = real_pump()
    for job, litres in (("flor", 1), ("floor", 20), ("wall", 300)):
        write(rig, "2026-03-02 08:00", litres, job)
    write(rig, "2026-03-02 08:00", 4000, tag=123_456)
    rig.pump.pull_log()
    assert "--merge" in cli("job", "rename", "flor", "floor", code=2).err
    cli("job", "rename", "flor", "floor", "--merge")
    cli("job", "rename", "#123456", "stairs")
    assert by_job(report()) == {"floor": 21, "stairs": 4000, "wall": 300}
    assert report("--job", "floor")["volume_l"] == 21

    def listed(*words):
        return [job["name"] for job in cli("job", "list", *words, "--json").json["jobs"]]

    cli("job", "close", "floor")
    assert (listed(), len(listed("--all"))) == (["wall", "stairs"], 3)
    cli("job", "add", "floor")
    assert listed() == ["floor", "wall", "stairs"]
    assert 'Did you mean "wall"' in cli("job", "close", "wal", code=2).err


def test_an_operators_number_is_named_for_runs_past_and_to_come(cli, report):
    north, south = real_pump("north"), real_pump("south")
    write(north, "2026-03-02 08:00", 1, tag=7)
    write(south, "2026-03-02 08:00", 20, tag=7)
    for rig in (north, south):
        rig.pump.pull_log()
    assert "not yet named: #7" in cli("report", "--job", "#7").out
    assert "job number" in cli("job", "rename", "#7", "floor", code=2).err
    cli("job", "number", 7, "floor", "--board", "north")
    assert "--since" in cli("job", "number", 7, "wall", code=2).err
    cli("job", "number", 7, "wall", "--since", "2026-04")
    cli("job", "number", 100, "wall", code=2)
    write(north, "2026-03-31 23:59", 300, tag=7)
    write(north, None, 4000, tag=7, boot=8)
    write(north, None, 50_000, tag=7, boot=9)
    north.pump.pull_log()
    write(north, "2026-04-01 08:00", 0.5, tag=7, boot=9, uptime_s=60)
    north.pump.pull_log()
    # The run that may be of either month is given to neither job.
    assert by_job(report()) == {"#7": 4020, "floor": 301, "wall": 50_000.5}
    assert report()["amended"]["runs"] == 0
    cli("amend", "--power-up", 8, "--day", "2026-04-01")
    assert by_job(report())["wall"] == 54_000.5
    assert 'On any pump, number 7: job "wall", from 2026-04-01' in cli("job", "list").out


def test_a_new_tag_is_never_an_operators_number(monkeypatch):
    monkeypatch.setattr("secrets.randbelow", lambda _: 0)
    with open_log() as database:
        assert job_tag(database, "floor") == 100


def test_two_jobs_that_drew_one_tag_are_not_joined_silently(caplog):
    with open_log() as database:
        theirs = amendments.Amendment(amendments.NEW_JOB, "wall", tag=job_tag(database, "floor"))
        with writing(database):
            amendments.take(database, [theirs])
    assert 'the same tag for the jobs "floor" and "wall"' in caplog.text


def test_names_fit_the_panel_and_stay_apart():
    names = [
        *(f"Шевченка, будинок {house}, квартира {flat}" for house in (1, 2) for flat in (11, 12)),
        "Müller & Söhne №2",
        "Їжак «Йорж»",
    ]
    shown = panel_names(names)
    assert shown[:2] == ["Шевченка,..ира 11", "Шевченка,..ира 12"]
    assert shown[4:] == ["Muller + Sohne N2", "Їжак 'Йорж'"]
    assert len(set(shown)) == len(names)
    assert max(map(len, shown)) == JOB_LETTERS
    assert [letter for letter in "".join(shown) if font.code(letter) < 0] == []
