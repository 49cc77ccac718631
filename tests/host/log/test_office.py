"""Laptops and the office's PostgreSQL. The server is real, and this module's own."""

import os
import random
import shutil
import socket
import subprocess
import sys
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import pytest

from mortar_core import faults, records
from mortar_core.records import SIZE
from mortarctl.errors import InputError
from mortarctl.log.database import open_log
from mortarctl.log.office import server, sync, tables
from mortarctl.log.office.server import open_server
from mortarctl.log.report import build_report
from mortarctl.model.profile import Profile
from tests.support.journals import journal_bytes, real_pump, write
from tests.support.postgres import NO_POSTGRES, cluster, programs, sql

ROOT = Path(__file__).parents[3]
BEARING = Profile.model_validate({"bearing": {"rating_n": 20_000}})


@pytest.fixture(scope="module")
def postgres():
    if not programs():
        pytest.skip(NO_POSTGRES)
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("PG")]:
            patch.delenv(name)
        with cluster() as running:
            yield running


@pytest.fixture(scope="module")
def shared_url(postgres):
    return postgres.new_database()


@pytest.fixture
def url(shared_url):
    """Emptying a database is much quicker than making one."""
    sql(shared_url, "DROP SCHEMA public CASCADE; CREATE SCHEMA public")
    return shared_url


@pytest.fixture
def at(tmp_path, monkeypatch):
    """Go to a laptop, on a day of March."""

    def go(laptop, day=31):
        monkeypatch.setenv("MORTARCTL_HOME", str(tmp_path / laptop))
        monkeypatch.setattr("time.time", lambda: datetime(2026, 3, day, 20).timestamp())

    go("home")
    return go


def pulled(rig):
    rig.session.set_clock()
    return rig.pump.pull_log()


def synced(url):
    with open_log() as laptop, open_server(url, create=True) as office:
        return sync.sync(laptop, office)


def local_report():
    with open_log() as laptop:
        return build_report(laptop, profile=BEARING).values()


def office_report(url):
    with open_server(url) as office:
        return build_report(office, profile=BEARING).values()


def stored(url):
    return sorted(row[0] for row in sql(url, "SELECT sealed FROM records"))


def by_job(report):
    return {row["job"]: row["volume_l"] for row in report["by_job"]}


def work(rig, draw, day, count):
    """A day's records of every kind."""
    for minute in range(count):
        when = f"2026-03-{day:02} 08:{minute:02}"
        if draw.random() < 0.15:
            write(rig, when, kind=records.FAULT, code=faults.BLOCKAGE)
            continue
        write(
            rig,
            when,
            draw.randrange(1, 500_000) / 1000,
            tag=draw.choice((0, 3, 4)),
            purpose=draw.choice((records.DELIVERY,) * 4 + (records.WASH,)),
            ending=draw.choice((records.STOPPED, records.CUT_SHORT)),
            marks=draw.choice((0, 0, records.ENCODER_ASIDE | records.ANGLE_UNKNOWN)),
            mean_kpa=draw.choice((-1, 500, 900)),
            mix=draw.choice(("M100", "вапняний")),
        )


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and SIGKILL")
def test_laptops_that_sync_at_once_and_are_killed_leave_each_record_once(url, at, cli, tmp_path):
    draw, laptops = random.Random(1), ("a", "b", "c")
    north, south = real_pump("north"), real_pump("south")
    for day, laptop in enumerate(laptops, 2):
        work(north, draw, day, 20)
        work(south, draw, day, 6)
        at(laptop, day)
        pulled(north)
        pulled(south)
        cli("amend", "--board", "north", "--since", f"2026-03-0{day}", "--job", f"flat {day % 2}")
    cli("job", "number", 3, "stairs")
    dying = [
        subprocess.Popen(
            [sys.executable, "-m", "tests.support.dying_sync", str(seed)],
            env=os.environ | {"MORTARCTL_HOME": str(tmp_path / laptop), "MORTARCTL_DB": url},
            cwd=ROOT,
            stdout=subprocess.PIPE,
        )
        for seed, laptop in enumerate(laptops)
    ]
    kills = [int(process.communicate(timeout=200)[0]) for process in dying]
    assert [process.returncode for process in dying] == [0, 0, 0]
    assert min(kills) > 0
    assert stored(url) == sorted(journal_bytes(north) + journal_bytes(south))
    # The last laptop pulled every record, and now gets the others' amendments.
    assert synced(url).new_records == 0
    report = office_report(url)
    assert report == local_report()
    assert set(by_job(report)) == {"flat 0", "flat 1", "stairs", "#4", None}
    for words in ("--job stairs", "--since 2026-03-03 --board south", "--mix вапняний"):
        assert cli("report", *words.split(), "--db", url).out == cli("report", *words.split()).out
    cli("export", "--csv", "office.csv", "--db", url)
    cli("export", "--csv", "laptop.csv")
    assert Path("office.csv").read_bytes() == Path("laptop.csv").read_bytes()
    cli("report", "--html", "office.html", "--job", "stairs", "--db", url)
    assert "Flow and pressure of" in Path("office.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("order", ["abc", "cab", "cba"])
def test_one_laptops_records_fill_anothers_gap(url, at, monkeypatch, order):
    monkeypatch.setattr("mortar_fw.storage.journal.FILES", 2)
    monkeypatch.setattr("mortar_fw.storage.journal.RECORDS_PER_FILE", 4)
    monkeypatch.setattr(sync, "BATCH", 5)
    rig, draw = real_pump(), random.Random(2)
    # The journal holds at most 8, so each sees a part, and nobody sees the start of the last day.
    for day, laptop, count in ((2, "a", 7), (3, "b", 5), (4, "c", 4), (5, "a", 12)):
        work(rig, draw, day, count)
        for name in (laptop, "all"):
            at(name, day)
            pulled(rig)
    for laptop in order:
        at(laptop)
        assert local_report()["gaps"]
        synced(url)
    at("all")
    office, local = office_report(url), local_report()
    (gap,) = office.pop("gaps")
    # When the records were last whole is known only to the laptop that was there.
    assert local.pop("gaps") == [gap | {"not_before": datetime(2026, 3, 4, 20)}]
    assert (gap["records"], gap["not_before"].date(), office) == (4, date(2026, 3, 4), local)


@pytest.mark.parametrize("order", ["ab", "ba"])
@pytest.mark.parametrize("mishap", ["restored", "recovered", "undated"])
def test_what_two_laptops_saw_of_a_mishap_adds_up_as_on_one(url, at, order, mishap):
    rig = real_pump()
    write(rig, "2026-03-02 08:00", 100)
    backup = dict(rig.files.content)
    write(rig, None if mishap == "undated" else "2026-03-03 08:00", 20, uptime_s=0)
    if mishap == "restored":
        write(rig, "2026-03-03 09:00", 4)
    for name in ("a", "all"):
        at(name, 3)
        pulled(rig)
    if mishap == "restored":
        rig.files.content = backup
    elif mishap == "recovered":
        run = records.Record(journal_bytes(rig)[-1])
        run.ending, run.volume_ml, run.strokes = records.CUT_SHORT, 15_000, 45
        run.total_ml, run.total_strokes = 115_000, 345
        rig.files.content["run.a"] = run.encode()
        rig.files.content["journal.1"] = rig.files.content["journal.1"][:-SIZE] + bytes(SIZE)
    at("b", 4)
    rig.bench.reset(0)
    rig.port.sleep(0.2)
    write(rig, "2026-03-04 08:00", 3)
    for name in ("b", "all"):
        at(name, 4)
        pulled(rig)
    for laptop in order:
        at(laptop)
        synced(url)
    at("all")
    report = office_report(url)
    assert report == local_report()
    assert report["volume_l"] == (127 if mishap == "restored" else 123)
    assert (report["gaps"], report["by_day"][-1]["day"]) == ([], "2026-03-04")


def test_names_meet_and_come_back_and_the_later_amendment_wins(url, at, cli):
    north, south = real_pump("north"), real_pump("south")
    for laptop, rig, litres in (("a", north, 100), ("b", south, 20)):
        at(laptop, 2)
        write(rig, "2026-03-02 08:00", litres, "floor")
        write(rig, "2026-03-02 09:00", 1, f"only on {laptop}")
        pulled(rig)
    pulled(north)
    cli("amend", "--board", "north", "--run", 2, "--job", "earlier")
    cli("amend", "--board", "south", "--name", "Синя")
    at("a", 3)
    cli("amend", "--run", 2, "--job", "later")
    cli("job", "area", "floor", 10)
    for laptop in "aba":
        at(laptop)
        cli("sync", "--db", url)
    assert sync.Synced() == synced(url)
    report = office_report(url)
    assert by_job(report) == {"floor": 120, "later": 1, "only on b": 1}
    assert report["by_job"][0]["l_per_m2"] == 12
    assert "only on b" in cli("job", "list").out
    assert cli("report", "--board", "Синя", "--db", url, "--json").json["volume_l"] == 21
    cli("job", "rename", "floor", "screed", "--db", url)
    cli("amend", "--board", "north", "--run", 2, "--day", "2026-03-01", "--db", url)
    at("b")
    assert cli("sync", "--db", url, "--json").json["received_amendments"] == 3
    assert local_report() == office_report(url)
    assert by_job(local_report())["screed"] == 120


def test_an_amendment_waits_for_its_run_and_a_later_date_follows_its_run(url, at, cli):
    rig = real_pump()
    write(rig, None, 10, boot=7, uptime_s=100)
    pulled(rig)
    cli("amend", "--run", 1, "--job", "floor")
    synced(url)
    write(rig, "2026-03-02 08:00", 5, boot=7, uptime_s=700)
    pulled(rig)
    assert synced(url).new_records == 1
    assert office_report(url) == local_report()
    assert [row["day"] for row in local_report()["by_day"]] == ["2026-03-02"]
    at("b")
    synced(url)
    pulled(rig)
    assert by_job(local_report()) == {"floor": 10, None: 5}


def test_a_copied_laptop_a_restored_server_and_a_second_server_lose_nothing(
    postgres, url, at, tmp_path
):
    north, south = real_pump("north"), real_pump("south")
    write(north, "2026-03-02 08:00", 1)
    pulled(north)
    synced(url)
    backup = postgres.new_database(f"TEMPLATE {url.rpartition('/')[2]}")
    shutil.copytree(tmp_path / "home", tmp_path / "copy")
    for laptop, rig, litres in (("copy", south, 20), ("home", north, 300)):
        at(laptop)
        write(rig, "2026-03-03 08:00", litres)
        pulled(rig)
        assert synced(url).new_records == 1
    assert office_report(url)["volume_l"] == 321
    assert [synced(other).new_records for other in (backup, postgres.new_database())] == [1, 2]


def test_a_sync_sends_only_what_is_new(url, at, monkeypatch):
    rig = real_pump()
    work(rig, random.Random(3), 2, 30)
    pulled(rig)
    synced(url)
    write(rig, "2026-03-03 08:00", 1, mix="a\0b")
    pulled(rig)
    sent, send = [], sync._send
    monkeypatch.setattr(sync, "_send", lambda office, rows: sent.extend(rows) or send(office, rows))
    assert (synced(url).new_records, synced(url).new_records, len(sent)) == (1, 0, 1)


def test_the_first_releases_log_syncs_whole(url, stored_log):
    stored_log("version1")
    synced(url)
    assert office_report(url) == local_report()
    assert by_job(local_report()) == {"стяжка": 4.931, None: 6.849}


def test_the_views_keep_their_columns_and_agree_with_the_report(url, at, cli):
    rig, draw = real_pump(), random.Random(4)
    for day in (2, 3):
        work(rig, draw, day, 15)
    write(rig, None, 7, "floor", boot=9)
    pulled(rig)
    cli("amend", "--undated", "--day", "2026-03-05")
    cli("job", "area", "floor", 2)
    synced(url)
    report = office_report(url)
    page = (ROOT / "docs" / "fleet.md").read_text(encoding="utf-8")
    columns = sql(
        url,
        "SELECT table_name, string_agg('`' || column_name || '`', ', ' ORDER BY ordinal_position) "
        "FROM information_schema.columns JOIN information_schema.views "
        "USING (table_schema, table_name) WHERE table_schema = 'public' GROUP BY 1",
    )
    assert len(columns) == 5
    assert [view for view, names in columns if f"| {names} |" not in page] == []
    jobs = sql(url, "SELECT job, volume_l, l_per_m2 FROM job_totals")
    assert {job: float(litres) for job, litres, _ in jobs} == by_job(report)
    assert ("floor", 7, Decimal("3.5")) in jobs
    assert sql(url, "SELECT day, runs FROM daily_totals WHERE job = 'floor'") == [
        (date(2026, 3, 5), 1)
    ]
    ((unsure_l, unknown),) = sql(
        url, "SELECT sum(unsure_l), count(*) FILTER (WHERE angle_unknown) FROM deliveries"
    )
    assert (float(unsure_l), unknown) == (report["unsure_l"], report["angle_unknown"]["runs"])
    assert len(sql(url, "SELECT * FROM faults")) == len(report["faults"]) > 0


def test_the_guides_read_only_role_reports_and_changes_nothing(postgres, at, cli):
    url, rig = postgres.new_database(), real_pump()
    write(rig, "2026-03-02 08:00", 100, "floor")
    pulled(rig)
    page = (ROOT / "docs" / "fleet.md").read_text(encoding="utf-8")
    for line in page.splitlines():
        if line.startswith(("    CREATE ROLE", "    GRANT", "    ALTER DEFAULT")):
            sql(url, line.replace("FOR ROLE fleet", ""))
    reader, laptop = (postgres.url(url.rpartition("/")[2], role) for role in ("accounts", "laptop"))
    for role in ("accounts", "laptop"):
        sql(url, f"ALTER ROLE {role} PASSWORD '{postgres.password}'")
    assert "There is no log" in cli("report", "--db", reader, code=2).err
    at("empty")
    synced(url)
    at("home")
    assert "needs INSERT" in cli("sync", "--db", reader, code=1).err
    assert synced(laptop).new_records == 1
    assert cli("report", "--db", reader, "--json").json["volume_l"] == 100
    cli("export", "--xlsx", "runs.xlsx", "--db", reader)
    assert sql(reader, "SELECT job FROM job_totals") == [("floor",)]
    assert "needs INSERT" in cli("job", "add", "wall", "--db", reader, code=1).err


def test_the_schema_migrates_itself_and_a_newer_one_is_left_alone(url, at, cli, monkeypatch):
    rig = real_pump()
    write(rig, "2026-03-02 08:00", 100)
    pulled(rig)
    synced(url)
    with open_server(url) as connected, monkeypatch.context() as later_release:
        added = ("ALTER TABLE pumps ADD COLUMN colour text",)
        later_release.setattr(server, "MIGRATIONS", (*tables.MIGRATIONS, added))
        assert office_report(url)["volume_l"] == 100
        later_release.undo()
        with pytest.raises(InputError, match="newer release"):
            connected.begin(writing=True)
    assert sql(url, "SELECT colour FROM pumps") == [(None,)]
    write(rig, "2026-03-03 08:00", 20)
    pulled(rig)
    for command in ("sync", "report"):
        assert "Upgrade mortarctl" in cli(command, "--db", url, code=2).err
    assert (len(stored(url)), local_report()["volume_l"]) == (1, 120)


def test_the_first_schema_is_as_it_was_released():
    frozen = (ROOT / "tests/data/version2/office.sql").read_text(encoding="utf-8")
    assert frozen == "".join(f"{statement};\n" for statement in tables.MIGRATIONS[0])


def test_a_database_that_will_not_do_is_refused_and_left_as_it_was(postgres, url, cli):
    sql(url, "CREATE TABLE jobs (title text)")
    assert "a database of its own" in cli("sync", "--db", url, code=1).err
    assert sql(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'") == [("jobs",)]
    latin = postgres.new_database("ENCODING LATIN1 TEMPLATE template0")
    assert "UTF8" in cli("sync", "--db", latin, code=2).err


def test_a_connection_that_breaks_says_so_and_the_next_sync_finishes(url, at, cli, monkeypatch):
    rig = real_pump()
    write(rig, "2026-03-02 08:00", 100)
    pulled(rig)
    with monkeypatch.context() as patch:
        ending = "SELECT pg_terminate_backend(pg_backend_pid())"
        patch.setattr(sync, "_note_pull", lambda office, *_: office.execute(ending))
        assert "Nothing is lost" in cli("sync", "--db", url, code=1).err
    assert (stored(url), synced(url).new_records) == ([], 1)


def test_no_message_and_no_file_holds_a_password(postgres, url, at, cli, tmp_path, monkeypatch):
    right, wrong = postgres.password, "s3cr3t"
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        nobody = f"127.0.0.1:{deaf.getsockname()[1]}/fleet"
        for address, code, said in (
            (url, 0, "new_records"),
            (f'"{url}"'.replace("postgresql", "postgresql+psycopg"), 0, "new_records"),
            (url.replace(right, wrong), 1, "Check the user's name and the password"),
            (postgres.url("missing"), 1, "Check the database's name"),
            (f"postgresql://office:{wrong}@{nobody}", 1, "can't be reached"),
            (f"postgresql://{nobody}?password={wrong}", 1, "Nothing is lost"),
        ):
            done = cli("sync", "--db", address, "--json", code=code)
            assert said in done.out, address
            assert [word for word in (right, wrong) if word in done.out + done.err] == []
    monkeypatch.setenv("MORTARCTL_DB", url)
    assert "Synced with postgresql://office@127.0.0.1" in cli("sync").out
    for words, code in (
        (("sync", url), 2),
        (("report", url, "--json"), 2),
        (("report", "--help"), 0),
        (("report", "--html", "r.html"), 0),
        (("export", "--csv", "r.csv"), 0),
    ):
        done = cli(*words, code=code)
        assert right not in done.out + done.err
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert [path for path in files if right.encode() in path.read_bytes()] == []


@pytest.mark.parametrize(
    "address",
    [
        "postgresql://127.0.0.1:1/fleet?password=a&s3cr3t",
        "postgresql://office:p@s3cr3t@127.0.0.1:1/fleet",
        "postgresql://office:12/s3cr3t@127.0.0.1:1/fleet",
        "postgresql://office:%zzs3cr3t@127.0.0.1:1/fleet",
        "postgresql://office:s3cr3t/fleet",
        "postgresql://127.0.0.1:1?password=p@s3cr3t",
        "postgresql:/office:s3cr3t@127.0.0.1:1/fleet",
        "mysql://office:s3cr3t@127.0.0.1:1/fleet",
    ],
)
def test_an_address_that_cannot_be_read_is_neither_tried_nor_repeated(address, monkeypatch):
    monkeypatch.setattr("psycopg.connect", lambda **_: pytest.fail("It tried to connect."))
    with pytest.raises(InputError, match="@ as %40") as refusal, open_server(address):
        pass
    assert "s3cr3t" not in str(refusal.value)


def test_the_variable_stands_for_the_option_but_site_work_stays_local(url, at, cli, monkeypatch):
    rig = real_pump()
    write(rig, "2026-03-02 08:00", 100)
    pulled(rig)
    assert "No server is named" in cli("sync", code=2).err
    monkeypatch.setenv("MORTARCTL_DB", url)
    cli("sync")
    cli("amend", "--run", 1, "--job", "floor")
    assert by_job(cli("report", "--json").json) == {None: 100}
    assert by_job(cli("report", "--db", "local", "--json").json) == {"floor": 100}
    assert "--db local" in cli("export", "--samples", "--csv", "s.csv", code=2).err


def test_a_missing_extra_is_named(url, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    assert '".[postgres]"' in cli("sync", "--db", url, code=2).err


def test_no_command_pays_for_the_office_or_the_workbook_before_it_needs_them():
    script = (
        "import sys; from mortarctl.cli import build_app; build_app(); "
        "print(*{'psycopg', 'openpyxl', 'sqlite3'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
