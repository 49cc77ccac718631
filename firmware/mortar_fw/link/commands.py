"""Carries out each serial command, as a request or a reading."""

import binascii
import json

from mortar_core import protocol
from mortar_core.protocol import HOST
from mortar_core.table import SLOTS
from mortar_fw.board import SLICES, Board
from mortar_fw.link.reply import Reply
from mortar_fw.link.request import Request
from mortar_fw.requests import Requests

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_DROPPED_REPLIES = 8
_NO_BUS = bytes(8)


class Commands:
    def __init__(self, board: Board, requests: Requests, counters: "Sequence[int] | None") -> None:
        self._board = board
        self._requests = requests
        self._counters = counters or _NO_BUS
        # In pieces until it is stored: a value that grew would need ever larger free blocks.
        self._upload: list[bytes] = []
        self._uploaded = 0

    def tell(self, name: str, request: Request, reply: Reply) -> bytes | None:
        """Answer a command that anyone may send at any time, or return a refusal."""
        pump = self._requests
        first = request.arguments[0]
        if name == "status":
            reply.count = pump.status(reply.fields)
        elif name == "stop":
            pump.stop(HOST)
        elif name == "sensors":
            reply.count = pump.sensors(reply.fields)
            reply.fields[_DROPPED_REPLIES] = reply.dropped
        elif name == "journal":
            reply.count = pump.journal(reply.fields)
        elif name == "time":
            reply.count = pump.time(reply.fields)
        elif name == "clock":
            return pump.set_clock(first, request.arguments[1], False)
        elif name == "hello":
            reply.field(protocol.VERSION)
            reply.field(self._board.simulated)
            reply.words(pump.identity())
        elif name == "bus":
            for value in self._counters:
                reply.field(value)
        elif name == "table":
            return self._table(first, reply)
        elif name == "truth" or name == "screen":
            return self._show_model(name, first, reply)
        elif pump.in_motion():
            return protocol.BUSY
        elif name == "record":
            return _send(pump.record(first), reply)
        else:
            return self._read(first, request.arguments[1], request.arguments[2], reply)
        return None

    def act(self, name: str, request: Request) -> bytes | None:
        """Carry out a command of the session, or return a refusal."""
        pump = self._requests
        values = request.arguments
        if name == "set":
            return pump.set_flow(HOST, values[0])
        if name == "turn":
            return pump.set_angle(HOST, values[0])
        if name == "jog":
            return pump.jog(HOST, values[0])
        if name == "start":
            return pump.start(HOST, values[0], values[1], values[2], values[3])
        if name == "clear":
            return pump.clear(HOST)
        if name == "calendar":
            return pump.set_clock(values[0], values[1], True)
        if name == "select":
            return pump.select(HOST, values[0])
        if name == "drop":
            return pump.drop(values[0])
        try:
            if name == "inject":
                return self._inject(request)
            return pump.change_refusal(HOST) or self._change(name, request)
        except ValueError:
            return protocol.BAD_ARGUMENT

    def _change(self, name: str, request: Request) -> bytes | None:
        first = request.arguments[0]
        if name == "maintenance":
            self._board.enter_maintenance()
        elif name == "store":
            try:
                sealed = b"".join(self._upload)
            except MemoryError:
                return protocol.DAMAGED
            finally:
                self._upload = []
                self._uploaded = 0
            return self._requests.store(first, request.arguments[1], sealed)
        else:
            data = request.data()
            if first not in (0, self._uploaded) or first + len(data) > protocol.MAX_UPLOAD:
                return protocol.OUT_OF_RANGE
            if not first:
                self._upload = []
            if data:
                self._upload.append(data)
            self._uploaded = first + len(data)
        return None

    def _table(self, slot: int, reply: Reply) -> bytes | None:
        summary = self._requests.summary(slot)
        if summary is None:
            return protocol.NOT_FOUND
        reply.field(summary.min_ml_h)
        reply.field(summary.max_ml_h)
        reply.field(summary.crank_mrpm)
        reply.field(summary.geometry)
        reply.field(self._requests.usable(slot))
        reply.words(summary.words)
        return None

    def _read(self, item: int, slot: int, offset: int, reply: Reply) -> bytes | None:
        if not (0 <= item <= protocol.ITEM_JOBS and 0 <= slot < SLOTS and offset >= 0):
            return protocol.OUT_OF_RANGE
        try:
            sealed = self._requests.stored(item, slot)
        except ValueError:
            return protocol.DAMAGED
        if sealed is None:
            return protocol.NOT_FOUND
        reply.field(len(sealed))
        if _send(sealed[offset : offset + protocol.CHUNK_BYTES], reply):
            reply.words(b"-")
        return None

    def _show_model(self, name: str, page: int, reply: Reply) -> bytes | None:
        if not self._board.simulated:
            return protocol.NOT_SIMULATED
        if name == "screen":
            if not 0 <= page < SLICES // 2:
                return protocol.OUT_OF_RANGE
            return _send(self._board.screen(page), reply)
        for value in self._board.truth():
            reply.field(value)
        return None

    def _inject(self, request: Request) -> bytes | None:
        if not self._board.simulated:
            return protocol.NOT_SIMULATED
        changes = json.loads(request.data())
        if not isinstance(changes, dict):
            return protocol.BAD_ARGUMENT
        self._board.inject(changes)
        return None


def _send(data: bytes | None, reply: Reply) -> bytes | None:
    if not data:
        return protocol.NOT_FOUND
    reply.words(binascii.b2a_base64(data).strip())
    return None
