"""The commands that pump: which mix they use, and what they say of it and of the run's end."""

import pytest
from pytest import approx

from mortarctl import connect
from tests.support.messages import ROOT

SIM = ("--port", "sim")
BUCKETS = ROOT / "tests/data/buckets.csv"


@pytest.fixture
def two_mixes(cli):
    """The board holds "M 100", and uses the default."""
    cli("calibrate", "--mix", "M 100", "--from", BUCKETS)
    cli("flash", "--mix", "M 100", *SIM)
    cli("flash", *SIM)


@pytest.fixture
def stale(cli, two_mixes, tmp_path):
    """The board's "M 100" is the calibration before the latest."""
    rows = [line.split(",") for line in BUCKETS.read_text().splitlines()[1:]]
    less = "".join(f"{row[0]},{row[1]},{float(row[2]) * 0.89}\n" for row in rows)
    (tmp_path / "less.csv").write_text(f"angle_deg,strokes,volume_l\n{less}")
    cli("calibrate", "--mix", "M 100", "--from", "less.csv")


@pytest.fixture
def ctrl_c_once_pumping(monkeypatch):
    def interrupt(fields):
        raise KeyboardInterrupt

    monkeypatch.setattr("mortarctl.cli.control.at_rest", interrupt)


PUMPING = [("set", 3), ("start",), ("deliver", 2, "--flow", 3)]


@pytest.mark.parametrize("words", PUMPING, ids=lambda words: words[0])
def test_a_held_mix_is_put_in_use_and_a_stale_one_is_said_to_be(
    cli, stale, ctrl_c_once_pumping, words
):
    done = cli(*words, "--mix", "M 100", *SIM, "--json")
    assert done.json["mix"] == "M 100"
    (note,) = done.json["notes"]
    assert "stale" in note
    assert "`mortarctl flash --mix 'M 100' --port sim`" in note
    assert note in done.err
    cli("flash", "--mix", "M 100", *SIM)
    assert cli(*words, *SIM, "--json").json["notes"] == []


def test_the_api_and_the_doctor_say_that_a_table_is_stale(cli, stale, caplog):
    with connect("sim") as pump:
        pump.deliver(2, 3, mix="M 100")
    assert "stale" in caplog.text
    examined = cli("doctor", *SIM, "--json").json
    (table,) = [one for one in examined["findings"] if one["check"] == "table"]
    assert table["verdict"] == "warning"
    assert "stale" in table["remedy"]
    assert examined["notes"] == [table["remedy"]]


def test_a_flow_is_judged_by_the_mix_named_and_a_refusal_selects_nothing(cli, two_mixes):
    most = cli("table", "--mix", "M 100", "--json").json["rows"][0]["flow_m3h"]
    assert most == approx(3.76, abs=0.01)
    assert '"M 100"' in cli("set", 4.5, "--mix", "M 100", *SIM, code=2).err
    unheld = cli("start", "--mix", "M100", *SIM, code=2).err
    assert '"M 100"' in unheld
    assert cli("status", *SIM, "--json").json["mix"] == "default"


def test_start_fails_when_a_limit_ends_its_run(cli, tmp_path):
    (tmp_path / "weak.toml").write_text("[pressure]\nresume_s = 0\n")
    (tmp_path / "stiff.toml").write_text("pressure_mpa = 1.9\n")
    cli("flash", "--pump", "weak.toml", *SIM)
    ended = cli("start", *SIM, "--plant", "stiff.toml", "--json", code=1).json
    assert "flow limited" in ended["error"]
    assert cli("report", "--json").json["volume_l"] == ended["volume_l"] > 0
