"""The virtual pump's RS-485 bus, led to a pseudo-terminal or to a loopback socket."""

import os
import socket
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from mortar_fw.virtual.board import VirtualBoard
from mortarctl.errors import InputError
from mortarctl.sim.server import BACKLOG_BYTES, MAX_CLIENTS, BusEnd, listen, url
from mortarctl.sim.virtual_pump import RealHostBoard


def board_on_bus(baud: int) -> type[VirtualBoard]:
    class BoardOnBus(RealHostBoard):
        bus_baud = baud

    return BoardOnBus


@contextmanager
def open_bus(where: str) -> Iterator[BusEnd]:
    """Open "pty", or HOST:PORT."""
    if where.lower() == "pty":
        with closing(Terminal()) as terminal:
            yield terminal
    elif ":" in where:
        with listen(where) as listener, closing(Sockets(listener)) as sockets:
            yield sockets
    else:
        raise InputError(
            f"--modbus can't serve {where!r}. Give pty for a serial device, "
            "or an address like 127.0.0.1:5020 for RTU frames over TCP."
        )


class Terminal:
    """Like a serial port, it drops what arrives while no program has it open."""

    def __init__(self) -> None:
        if sys.platform == "win32":
            raise InputError("Windows has no pseudo-terminals. Give --modbus 127.0.0.1:5020.")
        import tty

        self._near, far = os.openpty()
        tty.setraw(far)
        self.name = os.ttyname(far)
        os.close(far)
        os.set_blocking(self._near, False)
        self._in_use = False

    def read(self) -> bytes:
        try:
            data = os.read(self._near, BACKLOG_BYTES)
        except BlockingIOError:
            self._in_use = True
            return b""
        except OSError:
            data = b""
        if self._in_use and not data:
            self._drop_unread()
        self._in_use = bool(data)
        return data

    def write(self, frame: bytes) -> None:
        if self._in_use:
            with suppress(OSError):
                os.write(self._near, frame)

    def close(self) -> None:
        os.close(self._near)

    def _drop_unread(self) -> None:
        """The next master would take a reply that the last one left for its own."""
        import termios

        with suppress(OSError, termios.error):
            far = os.open(self.name, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
            try:
                termios.tcflush(far, termios.TCIFLUSH)
            finally:
                os.close(far)


class Sockets:
    """Clients share the bus as masters would share a cable: each hears every reply."""

    def __init__(self, listener: socket.socket) -> None:
        self.name = url(listener)
        self._listener = listener
        self._clients: list[socket.socket] = []
        listener.setblocking(False)

    def read(self) -> bytes:
        with suppress(OSError):
            client, _ = self._listener.accept()
            self._clients.append(client)
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for client in self._clients[MAX_CLIENTS:]:
            self._drop(client)
        heard = b""
        for client in list(self._clients):
            try:
                data = client.recv(BACKLOG_BYTES)
            except BlockingIOError:
                continue
            except OSError:
                data = b""
            if not data:
                self._drop(client)
            heard += data
        return heard

    def write(self, frame: bytes) -> None:
        for client in self._clients:
            # One that has gone is dropped at the next read.
            with suppress(OSError):
                client.send(frame)

    def close(self) -> None:
        for client in list(self._clients):
            self._drop(client)

    def _drop(self, client: socket.socket) -> None:
        self._clients.remove(client)
        client.close()
