import json
import shlex
from dataclasses import dataclass
from functools import cache

import pytest
from hypothesis import settings
from typer.main import get_command
from typer.testing import CliRunner

from mortarctl.cli import build_app
from mortarctl.text.shell import SUGGESTION

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Keep every test away from the user's own data and folder."""
    monkeypatch.setenv("MORTARCTL_HOME", str(tmp_path / "home"))
    for variable in ("MORTARCTL_PORT", "MORTARCTL_PUMP", "MORTARCTL_DB"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "home"


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@cache
def parse(suggested):
    """Raise a usage error unless a command's words are all known and none is missing."""
    command, words = get_command(build_app()), shlex.split(suggested)
    while hasattr(command, "commands"):
        command = command.commands[words.pop(0)]
    command.make_context(suggested, words)


@pytest.fixture
def cli():
    """Run mortarctl, and check its exit status and the form of any command that it suggests."""

    def run(*arguments, code=0, typed=None):
        words = [str(argument) for argument in arguments]
        app = build_app("".join(words[:1]))
        done = CliRunner().invoke(app, words, input=typed, catch_exceptions=False)
        assert done.exit_code == code, done.stdout + done.stderr
        for suggested in SUGGESTION.findall(done.stdout * ("--json" not in words) + done.stderr):
            parse(suggested)
        return Result(done.exit_code, done.stdout, done.stderr)

    return run


@pytest.fixture
def usb(tmp_path, monkeypatch):
    """An empty USB bus, in place of the computer's."""
    from tests.support.usb_bus import Bus

    bus = Bus(tmp_path)
    monkeypatch.setattr("serial.tools.list_ports.comports", bus.comports)
    yield bus
    bus.close()
