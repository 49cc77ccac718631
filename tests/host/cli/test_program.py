"""What all commands share: the help, completion, usage errors and the environment."""

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from mortarctl.cli import build_app
from mortarctl.cli.program import TASKS
from tests.support.messages import ROOT


def test_the_help_puts_each_command_under_a_task(cli):
    tasks = cli("--help").out.partition("Try it:")[2]
    assert [task for task in list(TASKS)[1:] if f"\n{task}:\n" not in tasks] == []
    assert "Other commands" not in tasks
    assert [name for name in get_command(build_app()).commands if f"\n  {name} " not in tasks] == []


@pytest.mark.parametrize("group", [(), ("mix",), ("check",)])
def test_no_line_of_the_help_is_cut_off(group):
    text = CliRunner().invoke(build_app(), [*group, "--help"], terminal_width=60).output
    listed = text.partition("Options:")[2]
    assert "..." not in listed
    assert max(map(len, listed.splitlines())) <= 60


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (("deliver", "5"), "--flow"),
        (("status", "--prot", "sim"), "--prot"),
        (("delivr",), "deliver"),
        (("mix", "show"), "Missing argument"),
        (("console", "--speed", "fast"), "--speed"),
    ],
)
def test_a_usage_error_is_json_when_that_was_asked_for(cli, words, said):
    refused = cli(*words, "--json", code=2)
    assert said in refused.json["error"]
    assert refused.json["notes"] == []
    assert cli(*words, code=2).out == ""


def test_the_environment_stands_for_the_port_and_the_profile(cli, tmp_path, monkeypatch):
    (tmp_path / "big.toml").write_text("[piston]\ndiameter_mm = 150\n")
    monkeypatch.setenv("MORTARCTL_PORT", "sim")
    monkeypatch.setenv("MORTARCTL_PUMP", "big.toml")
    cli("flash")
    assert cli("set", 8, "--json").json["truth"]["flow_m3h"] == pytest.approx(8, rel=0.001)
    assert "no port" in cli("status", "--port", tmp_path / "ttyACM9", code=1).err


def test_an_error_names_the_variable_that_brought_it_and_stop_reads_no_profile(cli, monkeypatch):
    monkeypatch.setenv("MORTARCTL_PORT", "sim")
    monkeypatch.setenv("MORTARCTL_PUMP", "gone.toml")
    assert "MORTARCTL_PUMP names gone.toml" in cli("status", code=2).err
    assert cli("stop", "--json").json["state"] == "idle"


def offered(line):
    asked = {
        "_MORTARCTL_COMPLETE": "complete_bash",
        "COMP_WORDS": line,
        "COMP_CWORD": str(line.count(" ")),
    }
    return CliRunner().invoke(build_app(), env=asked, prog_name="mortarctl").output.split()


def test_tab_completes_commands_options_ports_and_mixes(cli, usb):
    cli("calibrate", "--mix", "M100", "--from", ROOT / "tests/data/buckets.csv")
    assert offered("mortarctl del") == ["deliver"]
    assert offered("mortarctl deliver 5 --fl") == ["--flow"]
    assert offered("mortarctl status --port ") == ["sim"]
    assert offered("mortarctl start --mix M") == ["M100"]
