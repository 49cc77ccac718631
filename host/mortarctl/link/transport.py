"""The host's end of the serial protocol: one request, sent until it is answered."""

import base64
import re
import secrets
import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import serial

from mortar_core.protocol import COMMANDS, MAX_LINE, MAX_NUMBER, Command, crc16
from mortarctl.errors import LinkError

#: Several tries fit within the firmware's host timeout.
_RETRY_S = 0.3
#: For a board so slow that each answer comes after a second try, and requests would pile up on it.
_SLOW_RETRY_S = 1.2
#: Well over a boot, which begins when a board is plugged in, or is reset as its port opens.
BOOT_S = 8
#: What a board says when no controller is on its way: MicroPython's prompt, or its complaint.
CORRUPT_FLASH = b"filesystem appears to be corrupted"
_NOT_BOOTING = (b">>> ", CORRUPT_FLASH)
_REPLY = re.compile(rb"<(\d{1,9}) (ok|no)((?: [!-)+-;=?-~]+)*)\*([0-9A-F]{4})\r?$")
_COMMANDS = {command.name: command for command in COMMANDS}


@runtime_checkable
class Timekeeper(Protocol):
    """Time as the board lives it. A simulated port keeps its own."""

    def monotonic(self) -> float: ...
    def sleep(self, seconds: float, /) -> None: ...


class Port(Protocol):
    """The part of a pyserial port that the link uses."""

    @property
    def in_waiting(self) -> int: ...
    def read(self, size: int, /) -> bytes: ...
    def write(self, data: bytes, /) -> int | None: ...
    def close(self) -> None: ...


class Silent(LinkError):
    """Nothing answered, though the port is still there."""


class Refused(Exception):
    def __init__(self, refusal: bytes) -> None:
        super().__init__(refusal.decode())
        self.refusal = refusal


@dataclass(frozen=True)
class Answer:
    fields: dict[str, int]
    words: dict[str, str]

    def data(self, word: str) -> bytes:
        try:
            return base64.b64decode(self.words[word])
        except ValueError:
            return b""


def request_line(sequence: int, name: str, *arguments: int, data: bytes | None = None) -> bytes:
    parts = [str(part).encode() for part in (sequence, name, *arguments)]
    text = b" ".join(parts if data is None else [*parts, base64.b64encode(data)])
    return b">%s*%04X\n" % (text, crc16(text, 0, len(text)))


def parse_reply(line: bytes) -> tuple[int, bool, list[bytes]] | None:
    """Return a whole reply's sequence number, verdict and tokens. Noise before it is skipped."""
    found = _REPLY.search(line[-MAX_LINE:])
    if not found or crc16(found.string, found.start(1), found.end(3)) != int(found[4], 16):
        return None
    return int(found[1]), found[2] == b"ok", found[3].split()


class Link:
    def __init__(self, port: Port, name: str, timeout_s: float = 4.0) -> None:
        self.port = port
        self.name = name
        self.timeout_s = timeout_s
        self.clock: Timekeeper = port if isinstance(port, Timekeeper) else time
        #: The latest lines in both directions, for finding out what went wrong.
        self.transcript: deque[bytes] = deque(maxlen=2000)
        #: When a request was last sent, in real time.
        self.spoke_at = time.monotonic()
        # A random start keeps this host's numbers apart from those of the last one.
        self._sequence = secrets.randbelow(MAX_NUMBER)
        self._pending = b""
        self._retry_s = _RETRY_S
        self._lock = threading.Lock()

    def request(self, name: str, *arguments: int, data: bytes | None = None) -> Answer:
        """Return the answer. Raise Refused if the board says no, LinkError if it says nothing."""
        with self._lock:
            self._sequence = (self._sequence + 1) % (MAX_NUMBER + 1)
            try:
                accepted, tokens = self._exchange(
                    request_line(self._sequence, name, *arguments, data=data)
                )
            except (serial.SerialException, OSError) as error:
                raise LinkError(
                    f"The link to {self.name} broke ({error}). Check the cable and connect again."
                ) from None
        if not accepted:
            raise Refused(b" ".join(tokens))
        return self._answer(_COMMANDS[name], tokens)

    def await_boot(self, seconds: float = BOOT_S) -> Answer | None:
        """Return the answer to `hello`; None once no controller can be about to give one."""
        usual_s, self.timeout_s = self.timeout_s, min(2 * _RETRY_S, seconds)
        give_up_at = self.clock.monotonic() + seconds
        try:
            while self.clock.monotonic() < give_up_at and not self.heard(*_NOT_BOOTING):
                with suppress(Silent):
                    return self.request("hello")
            return None
        finally:
            self.timeout_s = usual_s

    def heard(self, *signs: bytes) -> bool:
        return any(sign in line for line in (*self.transcript, self._pending) for sign in signs)

    def silence(self) -> LinkError:
        return Silent(
            f"No controller answers on {self.name}. Check the cable, the port's name, and that "
            "the mortarctl firmware is on the board."
        )

    def close(self) -> None:
        with self._lock:
            self.port.close()

    def _exchange(self, line: bytes) -> tuple[bool, list[bytes]]:
        began_s = self.clock.monotonic()
        while self.clock.monotonic() < began_s + self.timeout_s:
            self.transcript.append(line.strip())
            self.spoke_at = time.monotonic()
            self.port.write(line)
            sent_s = self.clock.monotonic()
            while self.clock.monotonic() < sent_s + self._retry_s:
                received = self._pending + self.port.read(max(1, self.port.in_waiting))
                *lines, pending = received.split(b"\n")
                self._pending = pending[-MAX_LINE:]
                self.transcript.extend(heard[-MAX_LINE:] for heard in lines)
                for reply in map(parse_reply, lines):
                    if reply and reply[0] == self._sequence:
                        if self.clock.monotonic() - began_s < _RETRY_S / 2:
                            self._retry_s = _RETRY_S
                        return reply[1:]
                    if reply and reply[0] == self._sequence - 1:
                        # The last request was answered twice, so it had not been lost.
                        self._retry_s = _SLOW_RETRY_S
        raise self.silence()

    def _answer(self, command: Command, tokens: list[bytes]) -> Answer:
        # Newer firmware may append tokens, after all those that this release knows.
        count = len(command.fields)
        try:
            numbers = [int(token) for token in tokens[:count]]
            words = [token.decode() for token in tokens[count : count + len(command.words)]]
            later = zip(command.later, tokens[count + len(command.words) :], strict=False)
            return Answer(
                dict(zip(command.fields, numbers, strict=True))
                | {name: int(token) for name, token in later},
                dict(zip(command.words, words, strict=True)),
            )
        except ValueError:
            raise LinkError(
                f"The answer to {command.name!r} from {self.name} is not understood. "
                "Use the same release of mortarctl on the board and on this computer."
            ) from None
