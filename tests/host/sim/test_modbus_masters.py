"""Masters that we did not write, running the examples of docs/modbus.md on `mortarctl sim`."""

import json
import os
import re
import select
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from pymodbus import FramerType
from pymodbus.client import ModbusTcpClient
from pytest import approx

import mortarctl
from tests.host.cli.test_processes import running
from tests.support.modbus import frame, words

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
PAGE = (Path(__file__).parents[3] / "docs" / "modbus.md").read_text(encoding="utf-8")


@pytest.fixture
def served(cli):
    """Yield the virtual pump, over its serial link, and the device of its bus."""
    cli("flash", "--port", "sim")
    with running("sim", "--modbus", "pty", "--speed", 30) as server:
        url, device = (server.stdout.readline().strip() for _ in range(2))
        with mortarctl.connect(url) as pump:
            yield pump, device


def true_l(pump):
    return pump.status().truth.volume_l


def test_pymodbus_runs_a_batch(served, monkeypatch, capsys):
    pump, device = served
    monkeypatch.setenv("PUMP", device)
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], {})
    assert f"It prints `{capsys.readouterr().out.strip()}`" in PAGE
    assert true_l(pump) == approx(20, abs=0.4)
    assert pump.status().truth.flow_m3h == approx(2.8, rel=0.002)


@pytest.mark.skipif(not shutil.which("mbpoll"), reason="needs mbpoll: apt-get install mbpoll")
def test_mbpoll_runs_a_batch(served):
    pump, device = served
    *writes, (polling, _) = re.findall(r"^    \$ (mbpoll .*)\n    (.*)", PAGE, re.MULTILINE)
    options = {"shell": True, "env": os.environ | {"PUMP": device}, "text": True}
    for command, printed in writes:
        assert subprocess.check_output(command, timeout=20, **options).strip() == printed
    # Only to a terminal does it print as it goes.
    near, far = os.openpty()
    with (
        open(near) as screen,
        subprocess.Popen(polling, stdout=far, start_new_session=True, **options) as master,
    ):
        os.close(far)
        try:
            until = time.monotonic() + 60
            while not (status := pump.status()).volume_l or status.state != "idle":
                assert time.monotonic() < until, status
                time.sleep(0.1)
            while screen.readline().split() != ["[8]:", f"{1000 * status.volume_l:.0f}"]:
                assert time.monotonic() < until
        finally:
            os.killpg(master.pid, signal.SIGTERM)
    assert true_l(pump) == approx(20, abs=0.4)
    assert status.truth.flow_m3h == approx(2.8, rel=0.002)


def test_a_reply_that_one_master_left_unread_does_not_reach_the_next(served):
    pump, device = served
    for function in (3, 4):
        port = os.open(device, os.O_RDWR | os.O_NOCTTY)
        assert not select.select([port], [], [], 0)[0]
        os.write(port, frame(1, function, words(0, 1)))
        assert select.select([port], [], [], 20)[0]
        os.close(port)
        pump.status()
        pump.status()


def test_rtu_frames_are_served_over_tcp_to_one_client_after_another():
    with running("sim", "--modbus", "127.0.0.1:0", "--json") as server:
        host, port = json.loads(server.stdout.readline())["modbus"].split("//")[1].split(":")
        for _ in range(2):
            with ModbusTcpClient(host, port=int(port), framer=FramerType.RTU) as bus:
                assert bus.read_device_information().information[0] == b"mortarctl"
                assert bus.read_holding_registers(100, count=2).registers == [1, 0]
                assert bus.read_coils(0).exception_code == 1


def test_a_wrong_place_for_the_bus_is_refused(cli):
    assert "Give pty" in cli("sim", "--modbus", "COM3", code=2).err
    assert "127.0.0.1:7000" in cli("sim", "--modbus", "127.0.0.1:99999", code=2).err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        assert "another port" in cli("sim", "--modbus", address, code=2).err
