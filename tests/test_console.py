"""The console's server, with no browser: its guards, its STOP, and what it does about loss."""

import asyncio
import http.client
import json
import signal
import socket
import sqlite3
import sys
import threading
from contextlib import closing, contextmanager

import aiohttp
import pytest

from mortarctl.console import server
from mortarctl.console.shared_link import Cancelled, SharedLink
from mortarctl.link import Link
from tests.console_rig import PATIENCE_S, in_background, running_console, until
from tests.test_processes import running

HANDSHAKE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}
ROUTES = ("/", "/main.js", "/report.json", "/report.html", "/report.csv", "/socket")


class Page:
    """What the page's script does: it merges what it is sent, answers, and asks."""

    def __init__(self, url):
        self.view = {}
        self.replies = {}
        self.frozen = False
        self._url = url
        self._outbox = []
        self._asked = 0

    def send(self, do, **details):
        self._asked += 1
        self._outbox.append(json.dumps({"do": do, "id": self._asked, **details}))
        return self._asked

    def reply(self, number):
        until(lambda: number in self.replies, "the console replied")
        return self.replies.pop(number)

    def ask(self, do, **details):
        """Return the error, if there is one."""
        return self.reply(self.send(do, **details))

    def shows(self, key, value=None):
        def shown():
            live = self.view.get("live", {})
            return key in live and value in (None, live[key]) and live

        return until(shown, f"the page showed {key} {value}")

    async def talk(self, stop):
        async with (
            aiohttp.ClientSession() as client,
            client.ws_connect(self._url + "socket", origin=self._url.rstrip("/")) as line,
        ):
            async for message in line:
                news = message.json()
                self.view |= news
                self.replies |= dict(news["replies"])
                if stop.is_set():
                    return
                if not self.frozen:
                    await line.send_str(self._outbox.pop(0) if self._outbox else "seen")


@contextmanager
def open_page(url):
    page = Page(url)
    with in_background(lambda stop: asyncio.run(page.talk(stop))):
        page.shows("state")
        yield page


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
    assert page.ask("start", flow="3.784") is None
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
        assert page.ask("press", button="start") is None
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
        assert page.ask("set", flow="3") is None


def test_stop_overtakes_a_slow_action_which_then_starts_nothing(console, home):
    with open_page(console.url) as page, closing(sqlite3.connect(home / "log.sqlite3")) as other:
        assert get(console, "/report.json").status == 200
        # Naming a new job needs the log, which another program now holds.
        other.execute("BEGIN IMMEDIATE")
        slow = page.send("start", flow="3", job="held up")
        assert "still under way" in page.ask("set", flow="2")
        assert page.ask("stop") is None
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
            ("batch", {"flow": "3", "volume": "0.1"}, "from one stroke"),
            ("batch", {"flow": "3", "volume": "1e9"}, "to 500 m³"),
            ("batch", {"flow": "3", "volume": "5", "job": "ї" * 101}, "Shorten it"),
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


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_newcomer_can_pump_at_once_and_ctrl_c_stops_and_logs_the_run(cli):
    with (
        running("console", "--port", "sim", "--speed", 10, "--http-port", 0, "--json") as process,
        open_page(json.loads(process.stdout.readline())["url"]) as page,
    ):
        assert page.ask("start", flow="3.8", job="first go") is None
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
