import csv
import sqlite3

import pytest
from pytest import approx

from mortar_core.records import SIZE
from mortarctl.errors import LinkError
from mortarctl.log.database import open_log
from mortarctl.log.runs import deliveries
from tests.support.harness import Harness


def logged(simulated=True):
    with open_log() as database:
        return deliveries(database, simulated)


def pump_unlogged(rig, runs):
    for _ in range(runs):
        rig.session.start(0, batch_ml=1000)
        rig.session.finish_batch()


def test_a_pull_cut_at_every_request_and_repeated_logs_each_run_once():
    rig = Harness()
    pump_unlogged(rig, 5)
    request = rig.link.request
    for attempt in range(rig.controller.journal.last - 1):
        # The journal's extent twice, a look at the last record copied, and one new record.
        answers = iter(range(4 if attempt else 3))

        def cut_short(*words, answers=answers, **data):
            if next(answers, None) is None:
                raise LinkError("cut")
            return request(*words, **data)

        rig.link.request = cut_short
        with pytest.raises(LinkError):
            rig.pump.pull_log()
    rig.link.request = request
    assert [rig.pump.pull_log() for _ in range(2)] == [1, 0]
    assert len(logged()) == 5
    assert sum(run.strokes for run in logged()) == rig.plant.strokes


def test_a_board_that_was_wiped_is_logged_anew():
    for _ in range(2):
        Harness().pump.deliver(1, 2.8)
    assert len(logged()) == 2


def test_a_damaged_record_is_noted_and_the_rest_are_logged(caplog):
    rig = Harness()
    pump_unlogged(rig, 3)
    data = rig.files.content["journal.1"]
    rig.files.content["journal.1"] = data[: -2 * SIZE] + bytes(SIZE) + data[-SIZE:]
    rig.pump.pull_log()
    assert len(logged()) == 2
    assert "can't be read" in caplog.text


def test_a_logged_run_that_the_board_recovers_from_its_checkpoint_is_not_counted_twice():
    rig = Harness()
    rig.pump.deliver(1, 2.8)
    rig.files.content["journal.1"] = rig.files.content["journal.1"][:-SIZE] + bytes(SIZE)
    rig.power_cycle()
    rig.pump.pull_log()
    assert [run.ending for run in logged()] == ["batch done"]


@pytest.mark.parametrize("pulled_before", [True, False])
def test_an_emptied_journal_file_neither_doubles_a_run_nor_takes_the_total_back(
    report, pulled_before
):
    rig = Harness()
    pump_unlogged(rig, 3)
    total_l = rig.pump.status().total_l
    if pulled_before:
        rig.pump.pull_log()
    rig.files.content["journal.1"] = b""
    rig.power_cycle()
    rig.pump.pull_log()
    found = report()
    assert found["runs"] == (3 if pulled_before else 1)
    assert found["volume_l"] + sum(gap["volume_l"] for gap in found["gaps"]) == approx(total_l)
    assert found["lifetimes"][0]["volume_l"] == total_l


def test_simulated_runs_leave_the_report_once_there_is_a_real_one(cli):
    rig = Harness()
    simulated_l = rig.pump.deliver(2, 2.8).volume_l
    assert cli("report", "--json").json["volume_l"] == simulated_l
    real = Harness()
    real.session.simulated = False
    real_l = real.pump.deliver(5, 2.8).volume_l
    report = cli("report", "--json").json
    assert (report["runs"], report["volume_l"], report["simulated"]) == (1, real_l, False)
    assert cli("report", "--simulated", "--json").json["volume_l"] == simulated_l


@pytest.mark.parametrize(
    ("job", "cell"),
    [
        ("стяжка, 2 поверх", "стяжка, 2 поверх"),
        ("=1+1", "'=1+1"),
        ("[red]'); DROP TABLE records; --", "[red]'); DROP TABLE records; --"),
    ],
)
def test_a_job_name_stays_text(cli, tmp_path, job, cell):
    volume_l = Harness().pump.deliver(2, 2.8, job=job).volume_l
    assert job in cli("report").out
    cli("export", "--csv", "runs.csv")
    with (tmp_path / "runs.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = csv.DictReader(file)
    assert (row["job"], float(row["volume_l"])) == (cell, approx(volume_l))


def test_a_log_that_cannot_be_used_is_left_alone_and_nothing_is_pumped(cli, home):
    cli("flash", "--port", "sim")
    (home / "log.sqlite3").write_bytes(b"not a database" * 100)
    assert "move it aside" in cli("deliver", 5, "--flow", 2.8, "--port", "sim", code=2).err
    assert cli("status", "--port", "sim", "--json").json["total_l"] == 0
    (home / "log.sqlite3").unlink()
    database = sqlite3.connect(home / "log.sqlite3")
    database.execute("PRAGMA user_version = 99")
    database.close()
    assert "newer release" in cli("report", code=2).err
