"""A console for tests, on a virtual pump that the test watches by a cable of its own."""

import asyncio
import json
import queue
import select
import socket
import threading
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from unittest import mock

import aiohttp
import pytest

from mortarctl.console.launch import run_console, virtual_pump
from mortarctl.link.session import Session, at_rest
from mortarctl.link.transport import Link
from mortarctl.status import ending_name

#: Generous, for a busy computer. A test that passes never waits this long.
PATIENCE_S = 30


def until(condition, what):
    give_up_at = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        if time.monotonic() > give_up_at:
            pytest.fail(f"waited in vain until {what}")
        time.sleep(0.05)
    return result


@contextmanager
def in_background(work):
    """Run `work(stop)` in a thread until the block ends."""
    stop = threading.Event()
    thread = threading.Thread(target=work, args=(stop,))
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def _address(url):
    return "127.0.0.1", int(url.strip("/").rpartition(":")[2])


class Cable:
    """Between the console and the pump. It can be pulled out, or can go deaf without a sign."""

    def __init__(self, listener, pump_url):
        self.plugged = True
        self.carries = True
        self.url = f"socket://127.0.0.1:{listener.getsockname()[1]}"
        self._listener = listener
        self._pump = _address(pump_url)

    def run(self, stop):
        while not stop.is_set():
            if select.select([self._listener], [], [], 0.05)[0]:
                with (
                    self._listener.accept()[0] as near,
                    socket.create_connection(self._pump) as far,
                    suppress(OSError),
                ):
                    self._carry(near, far, stop)

    def _carry(self, near, far, stop):
        for end in (near, far):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while self.plugged and not stop.is_set():
            for source in select.select([near, far], [], [], 0.05)[0]:
                if not (data := source.recv(4096)):
                    return
                if self.carries:
                    (far if source is near else near).sendall(data)


class Console:
    def __init__(self, url, cable, pump_url):
        self.url = url
        self.port = _address(url)[1]
        self.cable = cable
        self._pump = _address(pump_url)

    def ask_pump(self, name, *arguments):
        """Ask past the console. A new connection each time has no old replies to wade through."""
        with closing(Link(_Plug(self._pump), "the virtual pump", PATIENCE_S)) as link:
            return link.request(name, *arguments)

    def truth(self):
        return self.ask_pump("truth").fields

    def press(self, button):
        """Press a button as someone at the pump would."""
        self.command("inject", data=json.dumps({button: True, "release_ms": 100}).encode())

    def command(self, name, *arguments, data=None):
        with closing(Link(_Plug(self._pump), "the virtual pump", PATIENCE_S)) as link:
            link.request("open")
            link.request(name, *arguments, data=data)

    def at_rest(self):
        return at_rest(self.ask_pump("status").fields)

    def ending(self):
        return ending_name(self.ask_pump("status").fields)


class _Plug:
    """A port on a socket. pyserial's own sleeps on closing."""

    in_waiting = 4096

    def __init__(self, address):
        self._socket = socket.create_connection(address)
        self.write, self.close = self._socket.sendall, self._socket.close

    def read(self, size):
        return self._socket.recv(size) if select.select([self._socket], [], [], 0.05)[0] else b""


@contextmanager
def running_console(speed=10, plant=None, before=None, pump=None):
    """`before` is given a session with the pump, ahead of the console."""
    with ExitStack() as stack:
        # While the cable is out, the console would try whatever is plugged into this computer.
        stack.enter_context(mock.patch("serial.tools.list_ports.comports", list))
        pump_url = stack.enter_context(virtual_pump(plant, speed))
        if before:
            with closing(
                Session(Link(_Plug(_address(pump_url)), "the pump", PATIENCE_S))
            ) as session:
                before(session)
        cable = Cable(stack.enter_context(socket.create_server(("127.0.0.1", 0))), pump_url)
        stack.enter_context(in_background(cable.run))
        ready = queue.Queue()
        options = {"port": cable.url, "pump": pump, "plant": None, "speed": None, "http_port": 0}
        stack.enter_context(
            in_background(lambda stop: run_console(**options, on_ready=ready.put, stop=stop))
        )
        yield Console(ready.get(timeout=PATIENCE_S), cable, pump_url)


class Page:
    """What the page's script does: it merges what it is sent, answers, and asks."""

    def __init__(self, url):
        self.view = {}
        self.replies = {}
        self.frozen = False
        self.closed_with = None
        self._url = url
        self._outbox = []
        self._asked = 0

    def send(self, do, **details):
        self._asked += 1
        ask = {"do": do, "id": self._asked, "seen_s": self.view["time_s"], **details}
        self._outbox.append(json.dumps(ask))
        return self._asked

    def reply(self, number):
        until(lambda: number in self.replies, "the console replied")
        return self.replies.pop(number)

    def ask(self, do, **details):
        """Return the error, if there is one."""
        return self.reply(self.send(do, **details))

    def does(self, do, **details):
        error = self.ask(do, **details)
        assert error is None, error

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
            self.closed_with = line.close_code


@contextmanager
def open_page(url):
    page = Page(url)
    with in_background(lambda stop: asyncio.run(page.talk(stop))):
        page.shows("state")
        yield page
