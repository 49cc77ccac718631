"""Boards on ptys, listed as USB devices in place of the computer's own."""

import os
import select
import subprocess
import sys
import threading
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from tests.support.harness import Harness

PICO, CP2102, MODEM = 0x2E8A, 0x10C4, 0x1199

needs_ptys = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no ptys")


class Controller:
    """The real firmware. Its clock runs on only when it is spoken to."""

    def __init__(self, board_id):
        self.rig = Harness()
        self.rig.board.board_id = board_id
        self.rig.power_cycle()
        #: Sent ahead of the next reply.
        self.noise = b""

    def __call__(self, data):
        port = self.rig.port
        port.write(data)
        port.sleep(0.16)
        noise, self.noise = self.noise, b""
        return noise + port.read(10_000)


class Bus:
    """A device is a function from the bytes that it hears to those that it says."""

    def __init__(self, folder):
        self._folder = folder
        self._plugged = {}
        self.heard = {}
        #: Where a port is plugged in, if the system says.
        self.sockets = {}

    def comports(self):
        return [
            SimpleNamespace(device=name, vid=vendor, location=self.sockets.get(name))
            for name, (vendor, _, _) in self._plugged.items()
        ]

    def plug(self, name, device, vendor=PICO):
        import tty

        board_end, host_end = os.openpty()
        tty.setraw(host_end)
        path = str(self._folder / name)
        os.symlink(os.ttyname(host_end), path)
        pulled = threading.Event()
        self.heard[path] = b""

        def serve():
            while not pulled.is_set():
                if select.select([board_end], [], [], 0.02)[0]:
                    data = os.read(board_end, 1000)
                    self.heard[path] += data
                    os.write(board_end, device(data))
            os.close(board_end)
            os.close(host_end)

        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        self._plugged[path] = vendor, pulled, thread
        return path

    def unplug(self, path):
        _, pulled, thread = self._plugged.pop(path)
        pulled.set()
        thread.join()
        os.remove(path)

    def close(self):
        for path in list(self._plugged):
            self.unplug(path)


@contextmanager
def another_program_on(path, locks):
    """Hold a port open from a second process, as mortarctl does (locked) or a terminal does."""
    script = (
        "import serial, sys\n"
        f"port = serial.Serial({path!r}, exclusive={locks or None})\n"
        "print(flush=True)\n"
        "sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as process:
        assert process.stdout.readline()
        yield process.pid


def forbid(monkeypatch, path):
    """File modes would not do: they don't bind root."""
    plain = os.open

    def guarded(name, *arguments, **options):
        if name == path:
            raise PermissionError(13, "Permission denied")
        return plain(name, *arguments, **options)

    monkeypatch.setattr(os, "open", guarded)
