"""A wrong clock dates no run silently, and does not keep the right one out."""

from datetime import datetime

import pytest

from mortar_core import protocol
from mortarctl.link.transport import Refused
from tests.support.journals import real_pump, write


@pytest.fixture
def clock(monkeypatch):
    def set_to(when):
        time_s = datetime.fromisoformat(when).timestamp()
        monkeypatch.setattr("time.time", lambda: time_s)

    set_to("2026-03-01 12:00")
    return set_to


@pytest.fixture(params=["this release", "first release"])
def visit(request, clock, caplog):
    """Switch a pump on, pump with no laptop, then connect and pull. Return what was said."""
    rig = real_pump()

    def go(when, litres, dated=None):
        rig.bench.reset(0)
        rig.port.sleep(0.4)
        write(rig, dated, litres)
        clock(when)
        caplog.clear()
        if request.param == "first release":
            as_the_first_release(rig)
        rig.session.set_clock()
        rig.pump.pull_log()
        return caplog.text

    go.rig = rig
    return go


def as_the_first_release(rig):
    """That firmware takes any time, and knows no `time` command."""
    rig.session.firmware = "0.1.0"

    def request(name, *arguments, **data):
        if name == "time":
            raise Refused(protocol.UNKNOWN)
        return (
            None if name == "clock" else type(rig.link).request(rig.link, name, *arguments, **data)
        )

    rig.link.request = request


def days(found):
    return {row["day"]: row["volume_l"] for row in found["by_day"]}


def test_a_computer_in_1970_dates_nothing_and_says_so(visit, report):
    assert visit("2026-03-02 12:00", 1) == ""
    assert "1970-01-02" in visit("1970-01-02 12:00", 20)
    assert days(report()) == {"2026-03-02": 1, None: 20}
    assert report("--since", "2026-03", "--until", "2026-03")["doubtful"]["volume_l"] == 20
    assert visit("2026-03-20 12:00", 300) == ""
    assert days(report()) == {"2026-03-02": 1, "2026-03-20": 300, None: 20}
    assert report("--since", "2026-04")["doubtful"]["runs"] == 0


def test_a_clock_behind_its_own_last_visit_dates_nothing(visit, report):
    visit("2026-03-20 12:00", 1)
    assert "before its last visit to this pump, at 2026-03-20" in visit("2026-03-05 12:00", 20)
    assert days(report()) == {"2026-03-20": 1, None: 20}


def test_a_clock_behind_the_journal_dates_nothing(visit, report):
    write(visit.rig, "2026-03-20 08:00", 1)
    assert "dates no runs" in visit("2026-03-05 12:00", 20)
    assert days(report()) == {"2026-03-20": 1, None: 20}


def test_a_clock_in_the_future_does_not_lock_the_right_one_out(visit, report, cli):
    visit("2026-03-02 12:00", 1)
    assert "long after its last visit" in visit("2035-01-01 12:00", 20, dated="2035-01-01 11:00")
    write(visit.rig, None, 300, boot=99)
    assert "2035-01-01" in visit("2026-03-20 12:00", 4000)
    assert days(report()) == {"2026-03-02": 1, "2026-03-20": 4000, "2035-01-01": 20, None: 300}
    assert visit("2026-03-21 12:00", 0.5) == ""
    out = cli("report", "--since", "2026-03", "--until", "2026-03").out
    assert "Dated in the future: 20.0 L in 1 run" in out
    assert "Not in the total: 300.0 L" in out
    cli("amend", "--since", "2035-01", "--day", "2026-03-10")
    assert (days(report())["2026-03-10"], report()["future"]["runs"]) == (20, 0)


def test_a_clock_that_is_months_behind_hides_no_undated_run_from_its_month(visit, report):
    visit("2026-10-01 12:00", 1)
    write(visit.rig, None, 20, boot=50)
    visit.rig.bench.reset(0)
    visit("2026-10-15 12:00", 0)
    for boot in (60, 61):
        write(visit.rig, None, 300, boot=boot)
    assert "2026-01-05" in visit("2026-01-05 12:00", 0)
    visit("2026-01-06 12:00", 0)
    found = report("--since", "2026-10", "--until", "2026-10")
    assert found["volume_l"] + found["doubtful"]["volume_l"] == 621


def test_a_clock_that_was_a_week_ahead_is_overruled_by_the_clock_command(clock, cli):
    cli("flash", "--port", "sim")
    clock("2026-03-08 12:00")
    cli("log", "--port", "sim")
    clock("2026-03-01 13:00")
    assert "clock --set" in cli("log", "--port", "sim").err
    cli("clock", "--set", "--port", "sim")
    assert cli("log", "--port", "sim").err == ""


def test_a_date_of_1970_on_the_board_is_no_date(visit, report):
    write(visit.rig, "1970-01-02 08:00", 20, boot=99)
    visit("2026-03-02 12:00", 1)
    assert days(report()) == {"2026-03-02": 1, None: 20}


def test_a_computer_that_gets_its_time_while_connected_dates_runs_from_then(visit, clock, report):
    visit("1970-01-02 12:00", 1)
    clock("2026-03-02 12:00")
    write(visit.rig, None, 20)
    visit.rig.pump.pull_log()
    assert days(report()) == {"2026-03-02": 21}
