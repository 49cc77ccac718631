"""The tool as separate processes, over a real socket and with real signals."""

import json
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

import mortarctl

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@contextmanager
def running(*words):
    command = [sys.executable, "-m", "mortarctl", *map(str, words)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def url(cli):
    with running("sim", "--listen", "127.0.0.1:0", "--speed", 20) as server:
        address = server.stdout.readline().strip()
        assert address.startswith("socket://127.0.0.1:")
        cli("flash", "--port", address)
        yield address


def wait_for(pump, state):
    for _ in range(1000):
        if (status := pump.status()).state == state:
            return status
        time.sleep(0.02)
    pytest.fail(f"the pump stayed {status.state}")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_stops_the_pump_and_logs_the_run(cli, how):
    cli("flash", "--port", "sim")
    with running("start", "--port", "sim", "--json") as process:
        assert "Pumping" in process.stderr.readline()
        time.sleep(0.1)
        process.send_signal(how)
        out, _ = process.communicate(timeout=30)
    status = json.loads(out)
    assert (process.returncode, status["state"]) == (0, "idle")
    assert status["strokes"] == status["truth"]["strokes"] > 0
    assert cli("report", "--json").json["volume_l"] == status["volume_l"]


def test_ctrl_c_ends_a_batch_early(cli, url):
    with (
        running("deliver", "9m3", "--flow", 3, "--port", url) as process,
        mortarctl.connect(url) as watcher,
    ):
        wait_for(watcher, "pumping")
        process.send_signal(signal.SIGINT)
        _, err = process.communicate(timeout=30)
        assert watcher.status().state == "idle"
    assert process.returncode == 1
    assert "the pump is stopped" in err
    assert " stopped" in cli("report").out


def test_a_killed_host_stops_its_run_and_the_job_is_not_lost(cli, url):
    with mortarctl.connect(url) as watcher:
        with running("start", "--job", "north wall", "--port", url):
            wait_for(watcher, "pumping")
        wait_for(watcher, "idle")
        watcher.pull_log()
    report = cli("report").out
    assert "north wall" in report
    assert "host lost" in report


def test_a_program_that_is_busy_elsewhere_keeps_its_run_until_it_closes(url):
    with mortarctl.connect(url) as pump:
        pump.start()
        time.sleep(2)
        assert pump.status().state == "pumping"
    with mortarctl.connect(url) as pump:
        assert pump.status().state == "idle"


def test_one_virtual_board_is_not_powered_up_twice(cli, url):
    assert "in use by another program" in cli("status", "--port", "sim", code=1).err
