"""The first release's tool with this firmware, and each release's log with this tool."""

import json
import subprocess
import sys
import threading
from contextlib import closing
from sqlite3 import connect

import pytest

from mortar_core import records
from mortarctl.log import database
from mortarctl.model.profile import Profile
from mortarctl.sim import server
from tests.support import first_release
from tests.support.harness import Harness
from tests.support.journals import journal_bytes, logged_bytes, write


@pytest.fixture
def first_tool(tmp_path):
    """Run the first release's command line."""
    try:
        environment = first_release.unpack(tmp_path / "first")
    except LookupError as why:
        pytest.skip(str(why))

    def run(*words):
        done = subprocess.run(
            [sys.executable, "-m", "mortarctl", *words, "--json"],
            env=environment,
            capture_output=True,
            timeout=120,
        )
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


def version(home):
    with closing(connect(home / "log.sqlite3")) as log:
        return log.execute("PRAGMA user_version").fetchone()[0]


def test_the_first_releases_tool_pulls_from_this_firmware(first_tool, home, report):
    rig = Harness(Profile.model_validate({"clock": {"fitted": True}, "nozzle": {"fitted": True}}))
    rig.port.sleep(4)
    rig.press("start")
    for asks in (True, False) * 2:
        rig.inject(nozzle=asks)
        rig.port.sleep(2.5)
    rig.press("stop")
    rig.port.sleep(4)
    write(rig, None, kind=records.CHANGE, code=records.SET_ASIDE, value=records.ENCODER_ASIDE)
    write(rig, None, 20, tag=7, ending=records.HOPPER_LOW, marks=records.ANGLE_UNKNOWN)
    stop = threading.Event()
    with server.listen("127.0.0.1:0") as listener:
        serving = threading.Thread(target=server.Server(rig, listener, speed=2).run, args=(stop,))
        serving.start()
        try:
            pulled = first_tool("log", "--port", server.url(listener))
        finally:
            stop.set()
            serving.join()
    old = first_tool("report")
    assert (pulled["new_records"], version(home)) == (rig.controller.journal.last, 1)
    assert old["volume_l"] == pytest.approx(rig.true_l + 20, abs=0.5)
    new = report()
    assert (new["by_day"], new["angle_unknown"]["volume_l"]) == (old["by_day"], 20)
    assert logged_bytes() == journal_bytes(rig)
    assert records.Record(logged_bytes()[-3]).starts == 2


def test_the_first_releases_jobs_keep_their_tags(stored_log, cli):
    stored_log("version1", ("INSERT INTO jobs VALUES (7, 'drawn by chance')",))
    jobs = cli("job", "list", "--json").json["jobs"]
    assert {job["name"]: job["tags"] for job in jobs} == {
        "стяжка": [230648724],
        "drawn by chance": [7],
    }
    cli("job", "rename", "стяжка", "screed")
    assert cli("report", "--job", "screed", "--json").json["volume_l"] == 4.931


def test_a_migration_that_fails_leaves_the_log_as_it_was(stored_log, home, cli, monkeypatch):
    stored_log("version1")
    first, second = database.MIGRATIONS[:2]
    with monkeypatch.context() as patch:
        patch.setattr(database, "MIGRATIONS", (first, (*second, "DROP TABLE missing")))
        cli("report", code=2)
    assert version(home) == 1
    assert cli("report", "--json").json["volume_l"] == 11.78


def test_a_log_of_version_2_gives_the_same_report(stored_log, report, cli):
    stored_log("version2")
    found = report()
    assert [(row["job"], row["volume_l"], row["l_per_m2"]) for row in found["by_job"]] == [
        ("1-2", 300, None),
        ("стяжка", 4021, 40.21),
    ]
    assert [row["day"] for row in found["by_day"]] == ["2026-03-02", "2026-03-03", "2026-03-04"]
    assert (found["unsure_l"], found["angle_unknown"]["volume_l"]) == (46, 4000)
    assert found["by_pump"][0]["name"] == "Синя"
    assert cli("amend", "--list").out.count("[undone]") == 1
