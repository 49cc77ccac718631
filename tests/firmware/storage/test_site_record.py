"""The record of a pump that is switched off every night, and seldom sees a laptop."""

import logging
import time

import pytest
from pytest import approx

from mortar_core import faults, protocol, records
from mortar_core.settings import Jobs
from mortar_fw.panel import menu
from mortar_fw.storage.journal import FILES, RECORDS_PER_FILE
from mortarctl.flashing import store
from mortarctl.model.profile import Clock, Nozzle, Profile
from tests.firmware.panel.test_panel import screen
from tests.support.harness import Harness, MemoryFiles

DAY_S = 86_400
WITH_CLOCK = Profile(clock=Clock(fitted=True))


def a_run(rig, seconds=2):
    rig.press("start")
    rig.port.sleep(3 + seconds)
    rig.press("stop")
    rig.port.sleep(4)
    return rig.controller.journal.totals


def overnight(rig):
    rig.inject(off_s=DAY_S)
    rig.port.sleep(0.5)


@pytest.fixture
def laptop_says(monkeypatch):
    now_s = time.time()

    def connect(rig, ahead_s):
        monkeypatch.setattr("mortarctl.link.session.time.time", lambda: now_s + ahead_s)
        rig.connect()
        return now_s + ahead_s

    return connect


def test_the_clock_chip_dates_a_run_with_no_laptop():
    rig = Harness(WITH_CLOCK)
    overnight(rig)
    run = a_run(rig)
    assert run.time_s == approx(time.time() + DAY_S, abs=30)
    assert run.marks == records.CHIP_TIME


@pytest.mark.parametrize("failure", ["clock_battery_flat", "clock_missing"])
def test_a_failed_clock_gives_a_warning_and_no_date(failure):
    rig = Harness(WITH_CLOCK)
    rig.inject(**{failure: True})
    overnight(rig)
    assert a_run(rig).time_s == 0
    assert rig.controller.latch.warnings == faults.TIME_UNKNOWN


@pytest.mark.parametrize("profile", [None, WITH_CLOCK])
@pytest.mark.parametrize("ahead_s", [-56 * 365 * DAY_S, -3 * DAY_S])
def test_a_laptop_whose_clock_has_gone_back_dates_nothing_and_says_so(
    profile, ahead_s, laptop_says, caplog
):
    rig = Harness(profile)
    a_run(rig)
    overnight(rig)
    a_run(rig)
    overnight(rig)
    with caplog.at_level(logging.WARNING):
        wrong_s = laptop_says(rig, ahead_s)
    assert "dates no runs" in caplog.text
    assert not rig.session.clock_trusted
    assert a_run(rig).time_s == (approx(wrong_s - ahead_s + 2 * DAY_S, abs=90) if profile else 0)


def test_one_laptop_in_the_future_does_not_lock_the_right_one_out(laptop_says, caplog):
    rig = Harness()
    laptop_says(rig, 5 * 365 * DAY_S)
    a_run(rig)
    overnight(rig)
    right_s = laptop_says(rig, DAY_S)
    assert "far after this computer's clock" in caplog.text
    assert rig.controller.journal.totals.code == records.CLOCK_SET
    assert a_run(rig).time_s == approx(right_s, abs=30)


def test_a_laptop_in_the_future_does_not_move_a_running_clock_chip(laptop_says):
    rig = Harness(WITH_CLOCK)
    wrong_s = laptop_says(rig, 365 * DAY_S)
    assert a_run(rig).time_s == approx(wrong_s - 365 * DAY_S, abs=30)


def test_a_job_is_picked_by_name_or_by_number_and_kept():
    rig, jobs = Harness(), Jobs()
    jobs.jobs = [(5000, "Школа №3"), (2, "Flat 2")]
    rig.session.ask("open")
    store(rig.session, protocol.ITEM_JOBS, 0, jobs.encode())
    tags = []
    for clicks in (1, 1, 1, 1, -9):
        rig.choose(menu.JOB, clicks)
        overnight(rig)
        tags.append(a_run(rig).tag)
    assert tags == [5000, 2, 1, 3, 0]
    rig.choose(menu.JOB, 2)
    rig.press("push", 1)
    rig.turn(menu.JOB)
    assert "Job Flat 2" in screen(rig)


@pytest.mark.parametrize("damage", ["emptied", "removed", "halved", "zeroed"])
def test_no_single_damaged_file_takes_the_total_back_or_has_a_number_used_twice(damage):
    whole = Harness()
    for litres in (3, 4, 5):
        whole.pump.deliver(litres, 2.8)
    total_l, last = whole.pump.status().total_l, whole.controller.journal.last
    newest = whole.controller.journal.read(last)
    for name, content in whole.files.content.items():
        files = MemoryFiles(whole.files.content)
        spoilt = {"halved": content[: len(content) // 2], "zeroed": bytes(len(content))}
        files.content[name] = spoilt.get(damage, b"")
        if damage == "removed":
            files.remove(name)
        rig = Harness(flashed=False, files=files)
        status = rig.pump.status()
        assert status.total_l == total_l, name
        if name.startswith("journal"):
            assert status.fault.code == faults.STORAGE
            assert rig.controller.journal.last > last
            assert rig.controller.journal.read(last) in (newest, bytes(records.SIZE))


def test_two_months_of_shifts_from_the_nozzle_fit_the_journal():
    """An hour of a shift with 300 starts in eight, with a STOP and a change of flow in it."""
    rig = Harness(Profile(nozzle=Nozzle(fitted=True)))
    before = rig.controller.journal.last
    for start in range(38):
        if start in (0, 20):
            rig.press("stop")
            rig.port.sleep(4)
            rig.press("start")
        if start == 10:
            rig.turn(-4)
            rig.press("push")
        for closed in (True, False):
            rig.inject(nozzle=closed)
            rig.port.sleep(3)
        # Only the time between the starts is left out.
        rig.controller.clock.uptime_s += 3600 // 38 - 6
    rig.pump.stop()
    assert rig.controller.journal.totals.starts > 15
    in_two_months = (rig.controller.journal.last - before) * 8 * 52
    assert in_two_months < (FILES - 1) * RECORDS_PER_FILE / 2
