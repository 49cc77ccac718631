"""`report` and `export`, as someone who bills from them sees them."""

import csv
import io
import re
import sqlite3
import time
from datetime import datetime, timedelta
from html.parser import HTMLParser

import pytest
from pytest import approx

from mortar_core import faults, records
from mortarctl.log.database import open_log
from mortarctl.log.store import writing
from tests.support.harness import Harness
from tests.support.journals import real_pump, write

FLOOR = "стяжка, 2 поверх"


@pytest.fixture
def site():
    """Two pumps' work, and the virtual pump's."""
    north, south, virtual = real_pump("north"), real_pump("south"), Harness(flashed=False)
    write(north, "2026-02-28 23:59", 100, FLOOR, mean_kpa=800, peak_kpa=1100)
    write(north, "2026-03-01 00:00", 200.001, FLOOR, mix="вапняний")
    write(north, "2026-03-01 12:00", kind=records.FAULT, code=faults.STORAGE)
    write(north, "2026-03-31 23:59", 400, "wall")
    write(south, "2026-03-01 09:00", 800)
    for purpose in (records.PRIME, records.TEST, records.UNCOMMANDED, records.WASH):
        write(south, "2026-03-01 10:00", 5, purpose=purpose)
    write(south, "2026-04-01 00:00", 1600, "wall", ending=records.CUT_SHORT)
    write(virtual, "2026-03-01 09:00", 50_000, "wall")
    for rig in (north, south, virtual):
        rig.pump.pull_log()


def litres(found, group):
    return {row[group]: row["volume_l"] for row in found[f"by_{group}"]}


def exported(path, separator=","):
    text = path.read_bytes().decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text, newline=""), delimiter=separator))


def test_deliveries_are_totalled_by_day_job_mix_and_pump(site, report):
    found = report()
    assert (found["runs"], found["volume_l"], found["simulated"]) == (5, 3100.001, False)
    assert litres(found, "day") == {
        "2026-02-28": 100,
        "2026-03-01": 1000.001,
        "2026-03-31": 400,
        "2026-04-01": 1600,
    }
    assert litres(found, "job") == {FLOOR: 300.001, "wall": 2000, None: 800}
    assert litres(found, "mix") == {"M100": 2900, "вапняний": 200.001}
    assert litres(found, "pump") == {"north": 700.001, "south": 2400}
    assert [row["volume_l"] for row in found["not_delivered"]] == [5] * 4


def test_filters_choose_whole_local_days_and_never_mix_in_the_simulated(site, report):
    for words, volume_l in {
        "--since 2026-03 --until 2026-03": 1400.001,
        "--since 01.03.2026 --until 2026-03-01": 1000.001,
        "--until 2026-02-28": 100,
        "--since 2026-04-02": 0,
        "--job wall": 2000,
        "--job wall --board north": 400,
        "--mix вапняний": 200.001,
        "--simulated": 50_000,
        "--board sim-test": 50_000,
        "--simulated --board north": 0,
    }.items():
        assert report(*words.split())["volume_l"] == volume_l, words


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the time zone can't be set here")
def test_a_day_of_25_hours_is_one_day(report, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "EET-2EEST,M3.5.0/3,M10.5.0/4")
        time.tzset()
        rig = real_pump()
        for when, volume_l in (("24 23:59", 1), ("25 00:00", 2), ("25 23:59", 4), ("26 00:00", 8)):
            write(rig, f"2026-10-{when}", volume_l)
        rig.pump.pull_log()
        found = report("--since", "2026-10-25", "--until", "2026-10-25")
    time.tzset()
    assert litres(found, "day") == {"2026-10-25": 6}


def test_a_jobs_report_has_only_the_faults_of_its_own_days(site, report):
    assert [len(report("--job", job)["faults"]) for job in (FLOOR, "wall")] == [1, 0]


def test_the_text_says_what_was_cut_short_and_what_was_not_delivered(site, cli):
    out = cli("report").out
    assert "Total: 3100.0 L in 5 runs" in out
    assert "Cut short by a power cut or a reset: 1 run" in out
    assert "wash-out, 5.0 L in 1 run" in out
    assert "Lifetime of south: 2400.0 L" in out
    assert "1 simulated run" in cli("report", "--simulated").out


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--since 2026-02-30", "not a date"),
        ("--since 03/04/2026", "31.03.2026"),
        ("--since 2026-04 --until 2026-03", "Swap"),
        ("--job wal", 'Did you mean "wall"'),
        ("--board nord", 'Did you mean "north"'),
        ("--html home/log.sqlite3", "the log itself"),
        ("--html nowhere/r.html", "can't be written"),
    ],
)
def test_a_choice_that_cannot_be_meant_is_refused(site, cli, words, said):
    assert said in cli("report", *words.split(), code=2).err


def test_more_runs_than_memory_should_hold_are_refused(site, cli, report, monkeypatch):
    monkeypatch.setattr("mortarctl.log.runs.MOST_RUNS", 2)
    assert "shorter period" in cli("report", code=2).err
    assert report("--job", "wall")["runs"] == 2


def pump_from_the_panel(rig):
    rig.port.sleep(4)
    rig.press("start")
    rig.port.sleep(3)
    rig.press("stop")
    rig.port.sleep(4)


def test_a_run_with_no_laptop_is_dated_if_the_board_stays_on_and_else_says_unknown(cli, report):
    rig = Harness()
    for _ in range(2):
        rig.bench.reset(0)
        pump_from_the_panel(rig)
    rig.port.sleep(30)
    before = datetime.now()
    rig.connect()
    rig.pump.pull_log()
    cli("export", "--csv", "runs.csv")
    with open("runs.csv", encoding="utf-8-sig") as file:
        first, second = sorted(csv.DictReader(file), key=lambda row: int(row["record"]))
    assert first["started"] == "time unknown"
    began = datetime.fromisoformat(second["started"]) + timedelta(seconds=37)
    assert before - timedelta(seconds=3) < began < datetime.now() + timedelta(seconds=3)
    assert litres(report(), "day")[None] == float(first["volume_l"]) > 0


def test_an_undated_run_counts_only_in_a_period_that_surely_holds_it(cli, report):
    rig = real_pump()
    write(rig, "2026-03-10 08:00", 1, boot=1)
    write(rig, None, 20, boot=2)
    write(rig, "2026-03-20 08:00", 300, boot=3)
    rig.pump.pull_log()
    for period, (volume_l, doubtful_l) in {
        "--since 2026-03 --until 2026-03": (321, 0),
        "--until 2026-03-15": (1, 20),
        "--since 2026-03-15": (300, 20),
        "--since 2026-03-21": (0, 0),
    }.items():
        found = report(*period.split())
        assert (found["volume_l"], found["doubtful"]["volume_l"]) == (volume_l, doubtful_l)
    assert "Not in the total: 20.0 L" in cli("report", "--until", "2026-03-15").out


def test_a_report_is_made_while_another_program_is_writing(site, report, home):
    with open_log() as database, writing(database):
        database.execute("UPDATE records SET volume_ml = 0")
        assert report()["volume_l"] == 3100.001


def test_a_reader_that_stays_does_not_hold_up_a_pull(site, home):
    reader = sqlite3.connect(home / "log.sqlite3")
    reading = reader.execute("SELECT * FROM records")
    reading.fetchone()
    rig = real_pump("east")
    write(rig, None, 1)
    assert rig.pump.pull_log() == 1
    reader.close()


def test_the_bearings_used_share_is_summed_over_strokes_and_pressures(report, cli, tmp_path):
    (tmp_path / "p.toml").write_text('[bearing]\nrating_n = 20000\nkind = "ball"')
    rig = real_pump()
    for strokes, kpa in ((1_000_000, 1000), (250_000, 2000), (5000, 0), (100_000, -1)):
        write(rig, "2026-03-02 08:00", strokes=strokes, mean_kpa=kpa)
    rig.pump.pull_log()
    # The rod carries 3,927 N for each MPa, and 8,000 N at the continuous limit.
    used = (3927 / 20_000) ** 3 + 0.25 * (7854 / 20_000) ** 3 + 0.1 * (8000 / 20_000) ** 3
    (bearing,) = report("--pump", "p.toml", "--since", "2026-04")["bearings"]
    assert bearing["life_used"] == approx(used, rel=1e-4)
    assert "has used 2.9 % of its rating life" in cli("report", "--pump", "p.toml").out
    assert report()["bearings"] == []


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.text += data


def test_the_page_stands_alone_with_charts_and_faults_and_names_as_text(site, cli, tmp_path):
    name = '</title><script>alert("x")</script> $\\a$'
    rig = real_pump("<b>")
    write(rig, "2026-03-05 08:00", 10, name, mix="<img src=x>")
    rig.pump.pull_log()
    for words, charts in ((), 4), (("--job", name), 1):
        cli("report", "--html", "r.html", *words)
        page = Page(tmp_path / "r.html")
        assert page.tags.count("svg") == charts
        assert not {"script", "img", "b", "link"} & set(page.tags)
        assert all(link.startswith("#") for link in page.links)
        assert name in page.text
        assert ("storage damaged" in page.text) == (FLOOR in page.text) == (not words)
        assert "Simulated" not in page.text


def test_a_simulated_page_says_so_and_an_empty_log_makes_a_page_too(cli, tmp_path):
    cli("report", "--html", "r.html")
    assert "nothing with a known time" in Page(tmp_path / "r.html").text
    rig = Harness(flashed=False)
    write(rig, None, 10, boot=9)
    rig.pump.pull_log()
    cli("report", "--html", "r.html")
    assert "No mortar was delivered" in Page(tmp_path / "r.html").text


@pytest.mark.parametrize(("option", "marks"), [((), ",."), (("--decimal-comma",), ";,")])
def test_the_export_has_what_excel_needs_and_adds_up(site, cli, tmp_path, option, marks):
    cli("export", "--csv", "runs.csv", "--until", "2026-03", *option)
    data = (tmp_path / "runs.csv").read_bytes()
    assert data.startswith(b"\xef\xbb\xbf")
    assert data.count(b"\r\n") == data.count(b"\n") == 5
    rows = exported(tmp_path / "runs.csv", marks[0])
    assert [row["volume_l"] for row in rows] == [
        volume.replace(".", marks[1]) for volume in ("100.0", "200.001", "800.0", "400.0")
    ]
    assert [rows[1][key] for key in ("started", "job", "mix")] == [
        "2026-03-01 00:00:00",
        FLOOR,
        "вапняний",
    ]


@pytest.mark.parametrize("option", [(), ("--decimal-comma",)])
def test_no_cell_is_a_formula_whichever_separator_excel_expects(cli, tmp_path, option):
    rig = real_pump()
    for job in ("=1+1", "+1", "-1+A1", "@SUM(A1)", "a;=1+1", "a,=1+1", 'a";=1', 'a,"=1', "＝1"):
        write(rig, "2026-03-02 08:00", 1, job, mix=job)
    rig.pump.pull_log()
    cli("export", "--csv", "runs.csv", *option)
    text = (tmp_path / "runs.csv").read_text(encoding="utf-8-sig")
    for separator in ",;":
        for line in text.splitlines():
            (cells,) = csv.reader([line], delimiter=separator)
            assert not [cell for cell in cells if re.match("[-=+@＝]", cell)], line
