"""Today's tool on a board that lacks all that came after the first release."""

import pytest

from mortar_core import protocol
from mortar_fw.virtual.physics import Physics
from mortarctl.link.transport import Link, Refused

SIM = ("--port", "sim")


@pytest.fixture(autouse=True)
def first_firmware(monkeypatch):
    request, build = Link.request, Physics.build
    later = {command.name: command.later for command in protocol.COMMANDS}

    def as_it_answered(link, name, *arguments, data=None):
        if name in ("time", "calendar", "bus"):
            raise Refused(protocol.UNKNOWN)
        answer = request(link, name, *arguments, data=data)
        for field in later[name]:
            del answer.fields[field]
        return answer

    monkeypatch.setattr(Link, "request", as_it_answered)
    monkeypatch.setattr("mortar_fw.storage.memory.__version__", "0.1.0")
    monkeypatch.setattr(
        Physics, "build", lambda self, name, size: build(self, name.replace("worm_", "?"), size)
    )


def test_it_is_flashed_commissioned_examined_and_run(cli):
    cli("flash", *SIM)
    assert "can't trim the transmitter" in cli("commission", "--quick", *SIM).err
    findings = cli("doctor", *SIM, "--json").json["findings"]
    assert [one["check"] for one in findings if one["verdict"] == "warning"] == ["firmware"]
    done = cli("deliver", 3, "--flow", 3, *SIM, "--json").json
    assert done["truth"]["volume_l"] == pytest.approx(3, abs=0.33)


def test_what_it_would_ignore_is_refused(cli, tmp_path):
    (tmp_path / "crew.toml").write_text("[nozzle]\nfitted = true\n")
    refused = cli("flash", "--pump", "crew.toml", *SIM, code=1)
    assert "would ignore the profile's [nozzle]" in refused.err
    assert cli("status", *SIM, "--json").json["mix"] is None
    for words in (("clock", "--set"), ("commission", "--zero")):
        assert "firmware, 0.1.0," in cli(*words, *SIM, code=1).err
