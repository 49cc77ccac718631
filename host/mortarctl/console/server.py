"""Serves the page, and keeps a socket with each open copy of it."""

import asyncio
import json
import socket
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path

from aiohttp import WSMsgType, web
from aiohttp.typedefs import Handler
from pydantic import ValidationError

from mortarctl.console import guards
from mortarctl.console.page_api import Ask, PageApi
from mortarctl.console.reports import Reports
from mortarctl.errors import InputError, MortarError

#: A page answers what it is sent. One that is silent for this long is frozen, and counts as gone.
PAGE_SILENCE_S = 5.0
_SHOW_S = 0.1
MAX_ASK_BYTES = 16_384
_USUAL_PORT = 8750
_STATIC = Path(__file__).with_name("static")
# Windows takes these from its registry, where they are often wrong.
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_TYPES |= {".svg": "image/svg+xml"}


def listen(port: int | None) -> socket.socket:
    """Return a loopback listener. With no port, on the usual one, or any other if that is taken."""
    if port is not None and not 0 <= port <= 65_535:
        raise InputError(f"{port} is not a TCP port. Give one up to 65535, or 0 for any free one.")
    try:
        return socket.create_server((guards.ADDRESS, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return listen(0)
        raise InputError(
            f"Can't listen on port {port}: {error.strerror}. Give another --http-port."
        ) from None


def url(listener: socket.socket) -> str:
    return f"http://{guards.ADDRESS}:{listener.getsockname()[1]}/"


async def serve(
    api: PageApi,
    reports: Reports,
    listener: socket.socket,
    on_ready: Callable[[], None],
    stop: threading.Event,
) -> None:
    async def page_socket(request: web.Request) -> web.StreamResponse:
        return await _Page(api, stop).talk(request)

    app = web.Application(middlewares=[guards.own_pages_only(listener.getsockname()[1]), _explain])
    app.on_response_prepare.append(guards.add_headers)
    app.router.add_get("/socket", page_socket)
    app.router.add_get("/report.json", reports.totals)
    app.router.add_get("/report.html", reports.printable)
    app.router.add_get("/report.csv", reports.spreadsheet)
    app.router.add_get("/report.xlsx", reports.workbook)
    for path in _STATIC.iterdir():
        if path.suffix in _TYPES:
            app.router.add_get("/" if path.stem == "index" else f"/{path.name}", _file(path))
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=2)
    await runner.setup()
    try:
        await web.SockSite(runner, listener).start()
        on_ready()
        while not stop.is_set():
            await asyncio.sleep(_SHOW_S)
    finally:
        await runner.cleanup()


def _file(path: Path) -> Handler:
    body = path.read_bytes()

    async def send(request: web.Request) -> web.StreamResponse:
        return web.Response(body=body, content_type=_TYPES[path.suffix], charset="utf-8")

    return send


@web.middleware
async def _explain(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except MortarError as error:
        raise web.HTTPBadRequest(text=str(error)) from None


class _Page:
    def __init__(self, api: PageApi, stop: threading.Event) -> None:
        self.api = api
        self._stop = stop
        self._socket = web.WebSocketResponse(timeout=1, compress=False, max_msg_size=MAX_ASK_BYTES)
        self._under_way: list[tuple[int, Future[None]]] = []

    async def talk(self, request: web.Request) -> web.StreamResponse:
        await self._socket.prepare(request)
        self.api.watch.page_opened()
        tasks = [asyncio.create_task(self._hear()), asyncio.create_task(self._show())]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            self.api.watch.page_gone()
            for task in tasks:
                task.cancel()
        await asyncio.wait(tasks)
        with suppress(TimeoutError, ConnectionError):
            for task in done:
                task.result()
        await self._socket.close()
        return self._socket

    async def _hear(self) -> None:
        while (message := await self._socket.receive(PAGE_SILENCE_S)).type is WSMsgType.TEXT:
            if message.data == "seen":
                continue
            number = 0
            try:
                ask = Ask.model_validate_json(message.data)
                number = ask.id
                begun = self.api.begin(ask)
            except ValidationError:
                begun = _failed(InputError("That request is not understood. Reload the page."))
            except MortarError as error:
                begun = _failed(error)
            self._under_way.append((number, begun))

    async def _show(self) -> None:
        shown: dict[str, object] = {}
        while not self._stop.is_set():
            # Taken before the view, so that a page has the outcome by the time it has the reply.
            finished = [entry for entry in self._under_way if entry[1].done()]
            view = self.api.view()
            # `live` goes every time: it paces the charts, and silence means a lost link.
            news = {key: part for key, part in view.items() if shown.get(key, ()) != part}
            news["live"] = view["live"]
            news["replies"] = [(number, _error(self.api, future)) for number, future in finished]
            self._under_way = [entry for entry in self._under_way if entry not in finished]
            shown = view
            await self._socket.send_str(json.dumps(news))
            await asyncio.sleep(_SHOW_S)


def _failed(error: MortarError) -> Future[None]:
    future: Future[None] = Future()
    future.set_exception(error)
    return future


def _error(api: PageApi, future: Future[None]) -> str | None:
    try:
        future.result()
    except MortarError as error:
        return api.worded(str(error))
    except Exception as error:
        # Letting it close the socket would take STOP from the page, and explain nothing.
        return f"The console failed to do that ({error!r}). Try again, or start the console anew."
    return None
