"""Serves the virtual pump on a loopback socket."""

import ipaddress
import selectors
import socket
import threading
import time
from typing import Protocol

from mortar_core.protocol import MAX_LINE
from mortar_core.settings import TICK_MS
from mortarctl.errors import InputError
from mortarctl.sim.virtual_pump import VirtualPump

#: Like a UART's buffer: what the firmware has no time to read is lost.
BACKLOG_BYTES = 4096
MAX_CLIENTS = 16


class BusEnd(Protocol):
    """Where a Modbus master reaches the virtual pump."""

    #: What a master opens.
    name: str

    def read(self) -> bytes: ...

    def write(self, frame: bytes) -> None: ...


def listen(address: str) -> socket.socket:
    host, _, port = address.rpartition(":")
    host = "127.0.0.1" if host in ("", "localhost") else host.strip("[]")
    try:
        ip = ipaddress.ip_address(host)
        usable = ip.is_loopback and 0 <= int(port) <= 65_535
    except ValueError:
        usable = False
    if not usable:
        raise InputError(
            f"{address!r} is not a loopback address and port, and the link has no password. "
            "Write it like 127.0.0.1:7000, or 127.0.0.1:0 for any free port."
        )
    try:
        family = socket.AF_INET6 if ip.version == 6 else socket.AF_INET
        return socket.create_server((host, int(port)), family=family)
    except OSError as error:
        raise InputError(
            f"Can't listen on {address}: {error.strerror}. Try another port."
        ) from None


def url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"socket://[{host}]:{port}" if ":" in host else f"socket://{host}:{port}"


class Server:
    """Clients share the link a whole line at a time. Each hears every reply and picks its own."""

    def __init__(
        self, pump: VirtualPump, listener: socket.socket, speed: float, bus: BusEnd | None = None
    ) -> None:
        self._bus = bus
        self._pump = pump
        self._listener = listener
        self._tick_s = TICK_MS / 1000 / speed
        self._selector = selectors.DefaultSelector()
        self._partial: dict[socket.socket, bytes] = {}

    def run(self, stop: threading.Event) -> None:
        self._selector.register(self._listener, selectors.EVENT_READ)
        due_at = time.monotonic()
        try:
            while not stop.is_set():
                self._receive(max(0.0, due_at - time.monotonic()))
                now = time.monotonic()
                if now >= due_at:
                    # A computer too slow for the speed runs flat out, and owes no ticks later.
                    due_at = max(due_at + self._tick_s, now - 0.1)
                    self._tick()
                    self._send()
        finally:
            for client in list(self._partial):
                self._drop(client)
            self._selector.close()

    def _tick(self) -> None:
        heard = self._pump.board.from_bus
        # Left unread, the rest holds a flooding master back, as the baud rate would.
        if self._bus and len(heard) < BACKLOG_BYTES:
            heard += self._bus.read()
        self._pump.tick()
        reply = self._pump.board.to_bus
        if self._bus and reply:
            self._bus.write(bytes(reply))
            reply.clear()

    def _receive(self, wait_s: float) -> None:
        for key, _ in self._selector.select(min(wait_s, 0.1)):
            assert isinstance(key.fileobj, socket.socket)
            if key.fileobj is self._listener:
                self._accept()
            else:
                self._read(key.fileobj)

    def _accept(self) -> None:
        client, _ = self._listener.accept()
        if len(self._partial) >= MAX_CLIENTS:
            client.close()
            return
        client.setblocking(False)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._selector.register(client, selectors.EVENT_READ)
        self._partial[client] = b""

    def _read(self, client: socket.socket) -> None:
        try:
            data = client.recv(BACKLOG_BYTES)
        except OSError:
            data = b""
        if not data:
            self._drop(client)
            return
        lines, end, partial = (self._partial[client] + data.replace(b"\r", b"\n")).rpartition(b"\n")
        self._partial[client] = partial[-MAX_LINE:]
        backlog = self._pump.board.from_host
        if len(backlog) < BACKLOG_BYTES:
            backlog += lines + end

    def _send(self) -> None:
        replies = self._pump.board.to_host
        if not replies:
            return
        for client in list(self._partial):
            try:
                client.send(replies)
            except BlockingIOError:
                continue
            except OSError:
                self._drop(client)
        replies.clear()

    def _drop(self, client: socket.socket) -> None:
        self._selector.unregister(client)
        del self._partial[client]
        client.close()
