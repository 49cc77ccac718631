import pytest

from mortarctl.doctor import examination


@pytest.fixture
def on_port(cli, monkeypatch):
    """Examine whatever is behind a port object."""

    def run(port, *options, code):
        monkeypatch.setattr(examination, "open_port", lambda name: port)
        return cli("doctor", "--port", "test", "--json", *options, code=code)

    return run
