"""The commands that change something, and what the host must have for each."""

import json

from mortar_core import faults, protocol, records
from mortar_core.protocol import COMMANDS, Command
from mortar_core.table import SLOTS
from mortar_fw.link.queries import Queries
from mortar_fw.link.reply import Reply
from mortar_fw.link.request import Request

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from mortar_fw.controller import Controller

_MOVING = ("set", "turn", "jog", "start")
_STORING = ("put", "store", "select", "drop", "maintenance")
#: A paused batch is the operator's. These would replace it, or change what START goes on with.
_NOT_WHILE_PAUSED = _STORING + ("jog", "start")
_LAST_DAY = 49_000  # a record holds Unix time in 32 bits


class Commands(Queries):
    def __init__(self, controller: "Controller") -> None:
        super().__init__(controller)
        self._upload = b""
        self._handlers: dict[str, Callable[[Request, Reply], bytes | None]] = {
            command.name: getattr(self, command.name)
            for command in COMMANDS
            if hasattr(self, command.name)
        }

    def run(self, command: Command, request: Request, reply: Reply) -> bytes | None:
        """Carry out a command, or return a refusal."""
        controller = self._controller
        if command.name in _MOVING and not controller.memory.remote():
            return protocol.REMOTE_OFF
        if command.name in _STORING and controller.sequence.busy():
            return protocol.BUSY
        if controller.sequence.paused and command.name in _NOT_WHILE_PAUSED:
            return protocol.BUSY
        try:
            return self._handlers[command.name](request, reply)
        except OSError:
            controller.latch.trip(faults.STORAGE)
            return protocol.WRITE_FAILED

    def stop(self, request: Request, reply: Reply) -> bytes | None:
        self._controller.sequence.stop()
        return None

    def clock(self, request: Request, reply: Reply) -> bytes | None:
        days = request.arguments[0]
        seconds = request.arguments[1]
        if not (0 < days < _LAST_DAY and 0 <= seconds < 86_400):
            return protocol.OUT_OF_RANGE
        self._controller.clock.set_calendar(days, seconds)
        return None

    def set(self, request: Request, reply: Reply) -> bytes | None:
        return self._controller.sequence.set_flow(request.arguments[0])

    def turn(self, request: Request, reply: Reply) -> bytes | None:
        return self._controller.sequence.set_angle(request.arguments[0])

    def jog(self, request: Request, reply: Reply) -> bytes | None:
        return self._controller.sequence.jog(request.arguments[0])

    def start(self, request: Request, reply: Reply) -> bytes | None:
        purpose = request.arguments[0]
        batch_ml = request.arguments[1]
        batch_strokes = request.arguments[2]
        tag = request.arguments[3]
        if not (
            (records.DELIVERY <= purpose <= records.TEST or purpose == records.WASH)
            and 0 <= batch_ml <= protocol.MAX_BATCH_ML
            and 0 <= batch_strokes <= protocol.MAX_BATCH_STROKES
            and not (batch_ml and batch_strokes)
            and tag >= 0
        ):
            return protocol.OUT_OF_RANGE
        return self._controller.sequence.start(purpose, batch_ml, batch_strokes, tag, True)

    def clear(self, request: Request, reply: Reply) -> bytes | None:
        return self._controller.protections.clear()

    def put(self, request: Request, reply: Reply) -> bytes | None:
        offset = request.arguments[0]
        try:
            data = request.data()
        except ValueError:
            return protocol.BAD_ARGUMENT
        if offset not in (0, len(self._upload)) or offset + len(data) > protocol.MAX_UPLOAD:
            return protocol.OUT_OF_RANGE
        self._upload = self._upload[:offset] + data
        return None

    def store(self, request: Request, reply: Reply) -> bytes | None:
        controller = self._controller
        item, slot, _, _ = request.arguments
        if not (0 <= item <= protocol.ITEM_TABLE and 0 <= slot < SLOTS):
            return protocol.OUT_OF_RANGE
        sealed = self._upload
        self._upload = b""
        refusal = controller.memory.store(item, slot, sealed)
        if refusal:
            return refusal
        if item == protocol.ITEM_TABLE:
            controller.changed(records.TABLE_STORED, slot)
        elif item == protocol.ITEM_SETTINGS:
            controller.changed(records.SETTINGS)
        else:
            controller.plate.forget()
            controller.changed(records.COMMISSIONING)
        return None

    def select(self, request: Request, reply: Reply) -> bytes | None:
        slot = request.arguments[0]
        memory = self._controller.memory
        if not 0 <= slot < SLOTS or memory.summaries[slot] is None:
            return protocol.NOT_FOUND
        if not memory.usable(slot):
            return protocol.OTHER_GEOMETRY
        if slot != memory.choices.slot:
            memory.select(slot)
            self._controller.changed(records.MIX, slot)
        return None

    def drop(self, request: Request, reply: Reply) -> bytes | None:
        slot = request.arguments[0]
        memory = self._controller.memory
        if not 0 <= slot < SLOTS or memory.summaries[slot] is None:
            return protocol.NOT_FOUND
        memory.drop(slot)
        self._controller.changed(records.TABLE_DROPPED, slot)
        return None

    def maintenance(self, request: Request, reply: Reply) -> bytes | None:
        self._controller.board.enter_maintenance()
        return None

    def inject(self, request: Request, reply: Reply) -> bytes | None:
        board = self._controller.board
        if not board.simulated:
            return protocol.NOT_SIMULATED
        try:
            changes = json.loads(request.data())
            if not isinstance(changes, dict):
                return protocol.BAD_ARGUMENT
            board.inject(changes)
        except ValueError:
            return protocol.BAD_ARGUMENT
        return None
