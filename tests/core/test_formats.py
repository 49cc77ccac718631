"""What an earlier release stored still opens, whole. The samples are frozen: never remake them."""

import base64
import json
import shutil
import sqlite3
import tomllib
from contextlib import closing
from pathlib import Path

import pytest
from pytest import approx

from mortar_core.sealed import unseal
from mortar_core.wiring import Wiring
from mortar_fw.safety.latch import bits
from mortarctl.log.database import open_log
from mortarctl.log.samples import trace
from mortarctl.model.profile import load_profile
from tests.support.harness import Harness, MemoryFiles
from tests.support.journals import journal_bytes, logged_bytes

FIRST = Path(__file__).parents[1] / "data" / "version1"


@pytest.fixture
def flash():
    """A board's data folder, as a power cut in the middle of a run left it."""
    stored = json.loads((FIRST / "flash.json").read_bytes())
    return {name: base64.b64decode(text) for name, text in stored.items()}


@pytest.fixture
def log(home):
    home.mkdir()
    with closing(sqlite3.connect(home / "log.sqlite3")) as database:
        database.executescript((FIRST / "log.sql").read_text(encoding="utf-8"))


def test_a_board_boots_with_all_that_it_stored(flash):
    rig = Harness(flashed=False, files=MemoryFiles(flash))
    status, memory = rig.pump.status(), rig.controller.memory
    assert (status.fault, status.warnings, status.total_l) == (None, (), 56.871)
    assert [rig.session.table(slot).mix for slot in (0, 1)] == ["default", "вапняний"]
    for name in ("settings", "commissioning", "choices"):
        stored = json.loads(unseal(flash[name + ".a"]))
        del stored["version"]
        assert {key: getattr(getattr(memory, name), key) for key in stored} == stored
    rig.pump.deliver(2, 2.5)
    assert rig.plant.plate_deg == approx(115.48, abs=0.1)


def test_a_log_gives_the_same_report(log, cli):
    report = cli("report", "--json").json
    assert [(row["job"], row["volume_l"]) for row in report["by_job"]] == [
        ("стяжка", 4.931),
        (None, 6.849),
    ]
    assert (report["by_day"][-1]["day"], report["by_day"][-1]["volume_l"]) == (None, 3.835)
    assert [row["purpose"] for row in report["not_delivered"]] == ["prime", "test", "wash-out"]
    assert [gap["volume_l"] for gap in report["gaps"]] == [7]
    assert [fault["name"] for fault in report["faults"]] == ["emergency stop"]
    assert (len(report["changes"]), report["lifetimes"][0]["volume_l"]) == (5, 18.78)
    with open_log() as database:
        for step_s in (1, 60):
            assert trace(database, 1, (0, 2**32), step_s)[0].flow_m3h == approx(2.5, abs=0.001)


def test_a_pull_goes_on_where_that_log_left_off(flash, log, cli):
    rig = Harness(flashed=False, files=MemoryFiles(flash))
    assert rig.pump.pull_log() == 1
    assert logged_bytes() == journal_bytes(rig)
    assert cli("report", "--job", "стяжка", "--json").json["volume_l"] == 43.022


def test_a_mix_gives_the_same_angle(home, cli):
    (home / "mixes").mkdir(parents=True)
    shutil.copy(FIRST / "mix-b73b9146.json", home / "mixes")
    row = cli("angle", 2.5, "--mix", "вапняний", "--json").json
    assert row["angle_deg"] == approx(115.48, abs=0.01)


def test_the_virtual_pump_keeps_its_name(home, cli):
    (home / "sim").mkdir(parents=True)
    shutil.copy(FIRST / "machine.json", home / "sim")
    assert cli("flash", "--port", "sim", "--json").json["board_id"] == "sim-5e56c9b8"


def test_a_profile_and_a_wiring_file_keep_every_value():
    profile = load_profile(FIRST / "pump.toml").model_dump()
    stored = tomllib.loads((FIRST / "pump.toml").read_text(encoding="utf-8"))
    del stored["version"]
    for section, values in stored.items():
        assert values.items() <= profile[section].items()
    text = (FIRST / "wiring.json").read_text(encoding="utf-8")
    assert json.loads(text).items() <= (vars(Wiring(text)) | {"version": 1}).items()


def test_a_board_of_the_second_release_boots_with_its_faults_its_job_and_its_batch():
    """Its delivery from the nozzle met a plug, and then the emergency stop."""
    stored = json.loads((FIRST.with_name("version2") / "flash.json").read_bytes())
    flash = {name: base64.b64decode(text) for name, text in stored.items()}
    rig = Harness(flashed=False, files=MemoryFiles(flash))
    status, controller = rig.pump.status(), rig.controller
    assert (status.total_l, status.batch_l) == (28.539, 31.587)
    assert controller.latch.tripped == bits(22, 30)
    assert controller.memory.jobs.jobs == [(controller.sequence.order.tag, "стяжка")]
    for name in ("settings", "choices"):
        stored = json.loads(unseal(flash[name + ".a"]))
        del stored["version"]
        assert {key: getattr(getattr(controller.memory, name), key) for key in stored} == stored
