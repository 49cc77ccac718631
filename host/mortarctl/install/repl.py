"""A board's raw REPL and its files, through mpremote."""

import ast
import base64
import errno
import hashlib
import io
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from typing import Any

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from mortar_core.protocol import BAUD
from mortarctl.errors import LinkError

#: Copied under this name and then renamed, a file is never there in part.
_PART = "install.part"
_CHUNK_BYTES = 3072
_SILENCE_S = 10
#: Hashing every file is the longest that the board is asked to work.
_WORK_S = 60
#: What mpremote raises when a board goes away, or stops in the middle of an answer.
_FAILURES = (TransportError, OSError, struct.error)

_DESCRIBE = """
import os, sys
i = sys.implementation
print(repr((i.name, tuple(i.version)[:3], os.uname().machine, getattr(i, '_mpy', 0) & 255)))
"""
_HASH_TREES = """
import binascii, hashlib, os
def walk(path):
    try:
        mode = os.stat(path)[0]
    except OSError:
        return
    if mode & 0x4000:
        print(repr((path, None)))
        for name in os.listdir(path):
            walk(path + '/' + name)
        return
    digest = hashlib.sha256()
    with open(path, 'rb') as file:
        while block := file.read(1024):
            digest.update(block)
    print(repr((path, binascii.hexlify(digest.digest()).decode())))
for path in %r:
    walk(path)
"""


@dataclass(frozen=True)
class Interpreter:
    name: str
    version: tuple[int, ...]
    machine: str
    bytecode: int


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


class Repl:
    def __init__(self, transport: SerialTransport) -> None:
        self._transport = transport

    def interpreter(self) -> Interpreter:
        return Interpreter(*self.run(_DESCRIBE)[0])

    def hashes(self, *paths: str) -> dict[str, str | None]:
        """Return the SHA-256 of each file at or under these paths, and None for each folder."""
        return dict(self.run(_HASH_TREES % (paths,)))

    def read(self, path: str) -> bytes:
        return bytes(self._transport.fs_readfile(path))

    def write(self, path: str, data: bytes) -> None:
        """Base64 is half as long as the escapes that mpremote's own copy would send."""
        lines = [f"import binascii, os\nf = open({_PART!r}, 'wb')"]
        for at in range(0, len(data), _CHUNK_BYTES):
            if at:
                self.run("\n".join(lines))
                lines.clear()
            chunk = base64.b64encode(data[at : at + _CHUNK_BYTES])
            lines.append(f"f.write(binascii.a2b_base64({chunk!r}))")
        self.run("\n".join([*lines, "f.close()", f"os.rename({_PART!r}, {path!r})"]))

    def rename(self, path: str, new_path: str) -> None:
        self.run(f"import os\nos.rename({path!r}, {new_path!r})")

    def make_folder(self, path: str) -> None:
        self._transport.fs_mkdir(path)

    def remove_folder(self, path: str) -> None:
        self._transport.fs_rmdir(path)

    def remove(self, path: str) -> None:
        with suppress(FileNotFoundError):
            self._transport.fs_rmfile(path)

    def hard_reset(self) -> None:
        """A soft reset from the raw REPL would skip main.py. The wait lets the port close first."""
        self.start("import machine, time\ntime.sleep_ms(200)\nmachine.reset()")

    def start(self, code: str) -> None:
        self._transport.exec_raw_no_follow(code)

    def run(self, code: str) -> list[Any]:
        """Run code on the board, and return the literal on each line that it prints."""
        printed, error = self._transport.exec_raw(code, timeout=_WORK_S)
        if error:
            raise TransportError(error.decode(errors="replace").strip().splitlines()[-1])
        try:
            return [ast.literal_eval(line) for line in printed.decode().splitlines()]
        except (ValueError, SyntaxError):
            raise TransportError("its answer was garbled") from None


class NoRepl(LinkError):
    pass


@contextmanager
def raw_repl(port: str) -> Iterator[Repl]:
    """Interrupt what runs on the board, and yield its REPL. Any failure becomes a LinkError."""
    transport = None
    try:
        try:
            # mpremote prints what it heard when that wasn't a prompt.
            with redirect_stdout(io.StringIO()):
                transport = SerialTransport(port, baudrate=BAUD)
                transport.serial.timeout = transport.serial.write_timeout = _SILENCE_S
                transport.enter_raw_repl()
        except _FAILURES:
            raise NoRepl(f"No MicroPython prompt answers on {port}.") from None
        try:
            yield Repl(transport)
        except _FAILURES as error:
            raise LinkError(_why_cut(port, error)) from None
    finally:
        if transport:
            # mpremote sets the control lines first, which fails once the board has gone.
            with suppress(OSError):
                transport.close()
            transport.serial.close()


def _why_cut(port: str, error: Exception) -> str:
    if "ENODEV" in str(error):
        return (
            "The board has no file system, so nothing was installed. Erase its flash, put "
            "MicroPython on it again, and run `mortarctl install`."
        )
    # MicroPython has no name for this number.
    if (
        re.search(r"ENOSPC|OSError: 28\b", str(error))
        or getattr(error, "errno", None) == errno.ENOSPC
    ):
        return (
            "The board's flash is full, and the pump stays off. Remove other programs' files "
            "(`mpremote ls`, `mpremote rm`), then run `mortarctl install` again."
        )
    return (
        f"The install on {port} was cut short ({str(error).strip()[-200:]}). The pump stays off. "
        "Check the cable, then run `mortarctl install` again."
    )
