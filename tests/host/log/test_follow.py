"""`log --follow`: live samples, through unplugging and reboots."""

import csv
import json
import signal
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest
import serial
from pytest import approx

from mortarctl.errors import LinkError
from mortarctl.link.board_time import read_time
from mortarctl.link.session import Session
from mortarctl.link.transport import Link
from mortarctl.log.database import open_log
from mortarctl.log.follow import Follower
from mortarctl.log.runs import deliveries
from mortarctl.log.samples import trace
from tests.host.cli.test_processes import running
from tests.support.harness import Harness
from tests.support.journals import journal_bytes, logged_bytes


class Cable:
    def __init__(self, port):
        self._port = port
        self.monotonic, self.sleep, self.read = port.monotonic, port.sleep, port.read
        self.in_waiting = 1000
        self.plugged = True

    def write(self, data):
        if not self.plugged:
            raise serial.SerialException("device disconnected")
        return self._port.write(data)

    def close(self):
        """The board has a supply of its own."""


@pytest.fixture
def followed(monkeypatch):
    """Yield a pump, its cable, and a function that follows it for some seconds of its time."""
    rig = Harness()
    cable = Cable(rig.port)
    began_s = int(time.time()) // 120 * 120
    monkeypatch.setattr("time.time", lambda: began_s + rig.port.monotonic())

    def connect():
        return Session(Link(cable, "the cable"))

    with open_log() as database, closing(Follower(connect(), connect, database)) as follower:

        def follow(seconds):
            for _ in range(seconds):
                status = follower.step()
                rig.port.sleep(1.5 - time.time() % 1)
            return status

        follow(4)
        yield rig, cable, follow


def test_a_run_from_the_panel_is_sampled_each_second_and_logged_when_it_ends(followed, cli):
    rig, _, follow = followed
    rig.press("start")
    status = follow(10)
    rig.press("stop")
    follow(5)
    assert logged_bytes() == journal_bytes(rig)
    assert "no samples" in cli("export", "--samples", "--csv", "none.csv", "--until", "2001-01").out
    assert "no samples" not in cli("export", "--samples", "--csv", "samples.csv").out
    with open("samples.csv", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["flow_m3h"]) for row in rows] == approx(
        [0] * 4 + [status.flow_m3h] * 10 + [0] * 5
    )
    assert float(rows[-1]["total_l"]) == cli("report", "--json").json["volume_l"] > 0
    cli("report", "--html", "r.html")
    assert "live samples" in Path("r.html").read_text(encoding="utf-8")
    with open_log() as database:
        (minute,) = trace(database, 1, (0, 2**32), 120)
    assert minute.flow_m3h == approx(status.flow_m3h * 10 / 19)


def test_unplugging_stops_no_run_and_loses_none(followed):
    rig, cable, follow = followed
    rig.press("start")
    follow(2)
    cable.plugged = False
    assert follow(3) is None
    assert rig.plant.permit
    rig.press("stop")
    follow(4)
    cable.plugged = True
    assert follow(1).state == "idle"
    with open_log() as database:
        (run,) = deliveries(database, simulated=True)
    assert (run.ending, run.strokes) == ("stopped", rig.plant.strokes)


def test_after_a_reboot_the_clock_is_set_again_and_the_cut_run_is_logged(followed):
    rig, _, follow = followed
    rig.press("start")
    follow(3)
    rig.bench.reset(0)
    assert follow(5).state == "idle"
    assert read_time(rig.session).time_s == approx(time.time(), abs=2)
    with open_log() as database:
        assert [run.ending for run in deliveries(database, simulated=True)] == ["cut short"]


def test_samples_alone_make_a_chart(followed, cli):
    cli("report", "--html", "r.html")
    assert "live samples" in Path("r.html").read_text(encoding="utf-8")


def test_another_board_on_the_same_port_is_not_taken_for_this_one(monkeypatch):
    from mortarctl import connection

    monkeypatch.setattr(connection, "open_session", lambda *_: Harness(flashed=False).session)
    monkeypatch.setattr("mortarctl.link.ports.usb_ports", list)
    with pytest.raises(LinkError, match="north is not attached"):
        connection.reconnect("north", "COM3")


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_the_command_is_read_beside_and_ends_on_ctrl_c(cli):
    cli("flash", "--port", "sim")
    with running("log", "--follow", "--port", "sim", "--json") as process:
        assert "Following sim-" in process.stderr.readline()
        assert "lifetime 0.0 L (simulated)" in process.stderr.readline()
        assert cli("report", "--json").json["changes"]
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate(timeout=30)
    assert process.returncode == 0
    assert json.loads(out)["new_records"] == len(logged_bytes()) > 0
