"""A pump that is switched off every night, and sees a laptop once in two months."""

import random
import time
from datetime import datetime, timedelta

import pytest
from pytest import approx

from mortar_fw.panel import menu
from mortarctl.errors import PumpError
from mortarctl.log.board_jobs import held_jobs, send_jobs
from mortarctl.log.database import open_log
from mortarctl.log.jobs import add_job, read_jobs
from mortarctl.log.runs import deliveries
from mortarctl.model.profile import Profile
from tests.support.harness import Harness

NAMES = ("стяжка, 2 поверх", "1-2", "Green Street 4, third floor")
#: As the panel offers them: none, the latest first, then the numbers.
OFFERED = (None, *reversed(NAMES), "#1", "#2")


class Site:
    """Keeps the true time, apart from the board's clock chip."""

    def __init__(self, monkeypatch):
        self._off_s = datetime(2026, 3, 1, 12).timestamp()
        self._job = None
        self.rig = None
        monkeypatch.setattr("time.time", self.now_s)
        self.rig = Harness(Profile.model_validate({"clock": {"fitted": True}}))
        with open_log() as database:
            for name in NAMES:
                add_job(database, name, None)
            send_jobs(self.rig.session, read_jobs(database))

    def now_s(self):
        return self._off_s + (self.rig.port.monotonic() if self.rig else 0)

    def off_until(self, when):
        off_s = round(when.timestamp() - self.now_s())
        self._off_s += off_s
        self.rig.inject(off_s=off_s)
        self.rig.port.sleep(3.5)

    def pick(self, job):
        if job != self._job:
            self.rig.choose(menu.JOB, OFFERED.index(job) - OFFERED.index(self._job))
            self._job = job

    def pump(self, seconds, stop=True):
        """Return when the pump truly started."""
        self.rig.press("start")
        for _ in range(100):
            if self.rig.plant.permit:
                break
            self.rig.port.sleep(0.1)
        assert self.rig.plant.permit, self.rig.pump.status()
        began = datetime.fromtimestamp(self.now_s())
        self.rig.port.sleep(seconds)
        if stop:
            self.rig.press("stop")
        return began

    def visit(self):
        self.rig.connect()
        self.rig.pump.pull_log()
        with open_log() as database:
            return deliveries(database, simulated=True)


@pytest.fixture
def site(monkeypatch):
    """In a time zone whose clocks go forward on 29 March."""
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "EET-2EEST,M3.5.0/3,M10.5.0/4")
        getattr(time, "tzset", int)()
        yield Site(patch)
    getattr(time, "tzset", int)()


def test_after_two_months_every_run_is_on_its_true_day_and_job(site, report):
    draw, truth, job = random.Random(1), [], None
    for day in range(61):
        hour, minute = draw.choice(((0, 1), (7, 30), (7, 30), (23, 58)))
        site.off_until(datetime(2026, 3, 2, hour, minute) + timedelta(days=day))
        if truth:
            truth[-1]["litres"] += site.rig.true_l
        if day % 5 == 0:
            job = OFFERED[(day // 5 + 1) % len(OFFERED)]
            site.pick(job)
        truth.append({"job": job, "litres": -site.rig.true_l})
        # Mostly it is switched off right after STOP, and on some days while it pumps.
        truth[-1]["began"] = site.pump(draw.uniform(1, 2), stop=day % 10 != 3)
    site.off_until(datetime(2026, 5, 4, 9))
    truth[-1]["litres"] += site.rig.true_l
    runs = site.visit()
    assert [(run.day, run.job) for run in runs] == [(t["began"].date(), t["job"]) for t in truth]
    for run, true in zip(runs, truth, strict=True):
        assert run.started.timestamp() == approx(true["began"].timestamp(), abs=3)
        # One stroke either way is what counting whole strokes can do.
        assert run.volume_l - 0.45 <= true["litres"] <= run.volume_l + run.unsure_l + 0.45
    for month, days in (("2026-03", 30), ("2026-04", 30)):
        found = report("--since", month, "--until", month)
        assert (found["runs"], found["doubtful"]["runs"], found["gaps"]) == (days, 0, [])
    assert report()["cut_short"]["runs"] == 6


def test_a_flat_battery_gives_no_date_and_another_laptop_learns_the_jobs(
    site, monkeypatch, tmp_path
):
    site.off_until(datetime(2026, 3, 2, 8))
    site.pick("1-2")
    site.pump(1)
    site.rig.inject(clock_battery_flat=True)
    site.off_until(datetime(2026, 3, 3, 8))
    site.pick(NAMES[2])
    site.pump(1)
    site.off_until(datetime(2026, 3, 9, 8))
    monkeypatch.setenv("MORTARCTL_HOME", str(tmp_path / "another"))
    assert [(str(run.day), run.job) for run in site.visit()] == [
        ("2026-03-02", "1-2"),
        ("None", "Green Str.. floor"),
    ]


def test_the_panel_gets_the_latest_open_jobs_or_those_named(cli):
    with open_log() as database:
        for number in range(18):
            add_job(database, f"Будинок на розі, квартира {number}", None)
    cli("job", "close", "Будинок на розі, квартира 17")
    sent = cli("job", "send", "--port", "sim", "--json").json
    assert [job["name"].split()[-1] for job in sent["jobs"]] == [str(n) for n in range(16, 0, -1)]
    assert "17 jobs are open" in sent["notes"][0]
    assert (
        "Будинок н..тира 0"
        in cli("job", "send", "Будинок на розі, квартира 0", "--port", "sim").out
    )


def test_the_first_releases_firmware_is_not_sent_jobs():
    rig = Harness(flashed=False)
    rig.session.firmware = "0.1.0"
    with pytest.raises(PumpError, match="offers no jobs"):
        send_jobs(rig.session, [])
    assert held_jobs(rig.session) == []
