"""The console's server, with no browser: its guards, its STOP, and what it does about loss."""

import http.client
import json
import signal
import socket
import sqlite3
import sys
import threading
from contextlib import closing

import aiohttp
import pytest

from mortar_core import protocol
from mortar_core.settings import Settings
from mortarctl.console import controls, server
from mortarctl.console.shared_link import Cancelled, SharedLink
from mortarctl.flashing import Image, flash
from mortarctl.link.transport import Link
from mortarctl.model.flow import FlowModel, Mix
from mortarctl.model.profile import load_profile
from tests.host.cli.test_processes import running
from tests.support.console_rig import PATIENCE_S, open_page, running_console, until

HANDSHAKE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}
ROUTES = ("/", "/main.js", "/report.json", "/report.html", "/report.csv", "/socket")


@pytest.fixture
def console():
    with running_console() as started:
        yield started


def get(console, path, **headers):
    with closing(
        http.client.HTTPConnection("127.0.0.1", console.port, timeout=PATIENCE_S)
    ) as connection:
        connection.request("GET", path, headers=(HANDSHAKE if path == "/socket" else {}) | headers)
        response = connection.getresponse()
        response.text = response.read().decode()
        return response


def pump_from(console, page):
    page.does("start", flow="3.784")
    until(lambda: console.truth()["permit"], "the pump ran")


def test_it_listens_on_loopback_only():
    with server.listen(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


def test_foreign_hosts_and_other_sites_are_refused_on_every_route(console):
    own = f"127.0.0.1:{console.port}"
    foreign = f"pump.example:{console.port}"
    for headers in (
        {"Host": foreign},
        {"Host": foreign, "Origin": f"http://{foreign}"},
        {"Host": f"127.0.0.1.example:{console.port}"},
        {"Host": "127.0.0.1"},
        {"Origin": "https://pump.example"},
        {"Origin": f"http://127.0.0.1:{console.port + 1}"},
        {"Origin": "null"},
        {"Origin": f"http://{own}", "Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ):
        for route in ROUTES:
            assert get(console, route, **headers).status == 403, (route, headers)
    assert get(console, "/socket").status == 403
    for host in (own, f"localhost:{console.port}"):
        assert get(console, "/", Host=host).status == 200
        assert get(console, "/socket", Host=host, Origin=f"http://{host}").status == 101


def test_no_page_may_be_framed_and_the_printable_report_runs_no_script(console):
    for route in ("/", "/missing", "/report.html"):
        response = get(console, route)
        assert response.headers["X-Frame-Options"] == "DENY"
        assert "frame-ancestors 'none'" in response.headers["Content-Security-Policy"]
    assert response.status == 200
    assert "default-src 'none'" in response.headers["Content-Security-Policy"]


def test_a_run_stops_when_the_last_page_is_gone_and_not_before(console):
    with open_page(console.url) as second:
        with open_page(console.url) as first:
            pump_from(console, first)
        strokes = console.truth()["strokes"]
        until(lambda: console.truth()["strokes"] > strokes + 20, "it pumped on")
        second.shows("state", "pumping")
    until(console.at_rest, "the pump stood")
    assert console.ending() == "stopped"


def test_a_frozen_page_counts_as_gone(console, monkeypatch):
    with open_page(console.url) as page:
        pump_from(console, page)
        monkeypatch.setattr(server, "PAGE_SILENCE_S", 0.5)
        until(lambda: console.truth()["strokes"] > 10, "it pumped on")
        page.frozen = True
        until(console.at_rest, "the pump stood")
    assert console.ending() == "stopped"


def test_a_run_started_at_the_virtual_panel_stops_with_the_page(console):
    with open_page(console.url) as page:
        page.does("press", button="start")
        until(lambda: console.truth()["permit"], "the pump ran")
    until(console.at_rest, "the pump stood")


def test_a_run_that_no_page_started_outlives_the_pages(console):
    console.press("start")
    with open_page(console.url) as page:
        page.shows("state", "pumping")
    strokes = console.truth()["strokes"]
    until(lambda: console.truth()["strokes"] > strokes + 20, "it pumped on")


@pytest.mark.parametrize("how", ["plugged", "carries"])
def test_a_lost_link_shows_no_numbers_and_is_found_again_with_the_pump_off(console, how):
    with open_page(console.url) as page:
        pump_from(console, page)
        setattr(console.cable, how, False)
        assert page.shows("lost").keys() == {"lost"}
        until(console.at_rest, "the pump stood")
        if how == "plugged":
            assert "Press STOP on the pump itself" in page.ask("stop")
            assert page.ask("start", flow="3")
        setattr(console.cable, how, True)
        assert page.shows("state", "idle")["ending"] == "host lost"
        page.does("set", flow="3")


def test_stop_overtakes_a_slow_action_which_then_starts_nothing(console, home):
    with open_page(console.url) as page, closing(sqlite3.connect(home / "log.sqlite3")) as other:
        assert get(console, "/report.json").status == 200
        # Naming a new job needs the log, which another program now holds.
        other.execute("BEGIN IMMEDIATE")
        slow = page.send("start", flow="3", job="held up")
        assert "still under way" in page.ask("set", flow="2")
        page.does("stop")
        assert slow not in page.replies
        other.rollback()
        assert "STOP came first" in page.reply(slow)
        assert console.at_rest()
        assert console.truth()["angle_mdeg"] == console.truth()["strokes"] == 0


def test_stop_is_the_links_next_request_however_many_wait(monkeypatch):
    sent, answer, cancelled = [], threading.Event(), threading.Event()

    def slowly(link, name, *arguments, data):
        sent.append(name)
        answer.wait(PATIENCE_S)

    monkeypatch.setattr(Link, "request", slowly)
    link = SharedLink(Link(None, "nothing"), cancelled)
    threads = []
    for name in ("record", "screen", "table", "stop"):
        threads.append(threading.Thread(target=link.request, args=(name,)))
        threads[-1].start()
        until(lambda: len(sent) + len(link._waiting) == len(threads), "it queued")
    answer.set()
    for thread in threads:
        thread.join()
    assert sent == ["record", "stop", "screen", "table"]
    cancelled.set()
    with pytest.raises(Cancelled):
        link.request("start", 0, 0, 0, 0)


def test_bad_input_is_explained_and_moves_nothing(console):
    with open_page(console.url) as page:
        for do, details, cause in (
            ("set", {"flow": "4.2"}, "more than this pump gives"),
            ("start", {"flow": ""}, "is not a flow"),
            ("batch", {"flow": "3", "volume": ""}, "is not a volume"),
            ("batch", {"flow": "3", "volume": "0.1"}, "at least one stroke"),
            ("batch", {"flow": "3", "volume": "1e9"}, "at most 500 m³"),
            ("batch", {"flow": "3", "volume": "5", "job": "ї" * 101}, "Shorten it"),
            ("set", {"flow": "3" * 5000}, "at most 40 characters"),
            ("start", {"flow": "3", "seen_s": page.view["time_s"] - 60}, "held up"),
            ("calibrate", {"mix": " ", "volume": "20"}, "one line of text"),
            ("calibrate", {"mix": "M100", "volume": "1"}, "Use one of at least"),
            ("select", {"slot": 5}, "doesn't hold that"),
            ("measured", {"volume": "17"}, "No calibration is under way"),
            ("switch", {"key": "efficiency"}, "no such switch"),
            ("jog", {}, "can't do that"),
        ):
            assert cause in page.ask(do, **details)
        page.send("turn", clicks="many")
        assert "not understood" in page.reply(0)
    assert console.truth()["angle_mdeg"] == console.truth()["strokes"] == 0
    refused = get(console, "/report.json?since=soon")
    assert refused.status == 400
    assert "soon" in refused.text


def test_an_oversize_request_ends_its_page_and_that_pages_run(console):
    with open_page(console.url) as page:
        pump_from(console, page)
        page.send("set", flow="3", job="x" * server.MAX_ASK_BYTES)
        assert until(lambda: page.closed_with, "it closed") == aiohttp.WSCloseCode.MESSAGE_TOO_BIG
        until(console.at_rest, "the pump stood")
    assert console.truth()["angle_mdeg"] < 1000


def test_a_late_stop_counts_and_a_failed_action_leaves_the_page_its_stop(console, monkeypatch):
    monkeypatch.setattr(controls, "set_flow", lambda *_: 1 / 0)
    with open_page(console.url) as page:
        pump_from(console, page)
        assert "ZeroDivisionError" in page.ask("set", flow="3")
        page.does("stop", seen_s=page.view["time_s"] - 60)
        until(console.at_rest, "the pump stood")


def test_a_console_opened_on_a_running_pump_shows_its_curve_and_then_the_boards_own_limit():
    def run_with_a_weaker_gearbox(session):
        image = Image(FlowModel(load_profile(None), Mix("M100", 0.8, 150, dead_stroke_mm=3)))
        settings = Settings(image.settings)
        settings.steady_kpa = 1500
        image.settings = settings.encode()
        flash(session, image)
        session.ask("inject", data=b'{"start": true, "release_ms": 100}')
        session.wait(lambda fields: fields["state"] == protocol.PUMPING)

    with (
        running_console(before=run_with_a_weaker_gearbox) as console,
        open_page(console.url) as page,
    ):
        running = until(lambda: page.view["held"]["curve"], "the page had a curve")
        assert page.view["held"]["mixes"] == [[0, "M100"]]
        assert page.view["held"]["limit_mpa"] is None
        page.does("stop")
        assert until(lambda: page.view["held"]["limit_mpa"], "the page had the limit") == 1.5
        assert dict(running) == pytest.approx(dict(page.view["held"]["curve"]), rel=1e-4)


def test_a_log_that_cannot_be_used_is_shown_and_starts_no_unrecorded_job(home):
    home.mkdir()
    (home / "log.sqlite3").write_text("not a database" * 100)
    with running_console() as console, open_page(console.url) as page:
        assert "move it aside" in until(lambda: page.view["log"]["trouble"], "the page said so")
        assert "move it aside" in page.ask("start", flow="3", job="floor")
        assert console.truth()["angle_mdeg"] == console.truth()["strokes"] == 0


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_newcomer_can_pump_at_once_and_ctrl_c_stops_and_logs_the_run(cli):
    with (
        running("console", "--port", "sim", "--speed", 10, "--http-port", 0, "--json") as process,
        open_page(json.loads(process.stdout.readline())["url"]) as page,
    ):
        page.does("start", flow="3.8", job="first go")
        page.shows("state", "pumping")
        assert "taken as this pump's maximum" in page.view["note"][1]
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=PATIENCE_S)
    assert (process.returncode, out) == (0, "")
    assert "Traceback" not in err
    report = cli("report").out
    assert "first go" in report
    assert "cut short" not in report


def test_bad_options_are_explained(cli):
    assert "Add --port sim" in cli("console", "--speed", 2, code=2).err
    assert "0.1 to 20" in cli("console", "--port", "sim", "--speed", "nan", code=2).err
    assert "not a TCP port" in cli("console", "--port", "sim", "--http-port", 70000, code=2).err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        busy = cli("console", "--port", "sim", "--http-port", taken.getsockname()[1], code=2)
    assert "another --http-port" in busy.err
