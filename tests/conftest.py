import json
from dataclasses import dataclass

import pytest
from hypothesis import settings
from typer.testing import CliRunner

from mortarctl.cli import build_app

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Keep every test away from the user's own data and folder."""
    monkeypatch.setenv("MORTARCTL_HOME", str(tmp_path / "home"))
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


@pytest.fixture
def cli():
    """Run mortarctl with these arguments, and check its exit status."""

    def run(*arguments, code=0, typed=None):
        words = [str(argument) for argument in arguments]
        app = build_app("".join(words[:1]))
        done = CliRunner().invoke(app, words, input=typed, catch_exceptions=False)
        assert done.exit_code == code, done.stdout + done.stderr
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
