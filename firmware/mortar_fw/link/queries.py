"""The commands that only tell. Each fills its reply in the order that the protocol declares."""

from mortar_core import protocol
from mortar_core.integers import scale
from mortar_core.table import SLOTS
from mortar_fw.board import COUNTER_MASK, SLICES
from mortar_fw.link.reply import Reply
from mortar_fw.link.request import Request
from mortar_fw.storage.memory import base64, item_name

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mortar_fw.controller import Controller


class Queries:
    def __init__(self, controller: "Controller") -> None:
        self._controller = controller

    def hello(self, request: Request, reply: Reply) -> bytes | None:
        reply.field(protocol.VERSION)
        reply.field(int(self._controller.board.simulated))
        reply.words(self._controller.memory.identity)
        return None

    def status(self, request: Request, reply: Reply) -> bytes | None:
        controller = self._controller
        sequence = controller.sequence
        memory = controller.memory
        meter = controller.meter
        plate = controller.plate
        located = plate.known and memory.commissioning is not None
        flow_ml_h = 0
        if controller.interlock.permit and meter.run:
            flow_ml_h = meter.run.flow_ml_h
        elif located and memory.table:
            flow_ml_h = memory.table.flow_ml_h(plate.angle_mdeg)
        reply.field(sequence.state())
        reply.field(controller.latch.fault)
        reply.field(controller.latch.warnings)
        reply.field(
            (protocol.FLAG_REMOTE if memory.remote() else 0)
            | (protocol.FLAG_COMMISSIONED if memory.commissioning else 0)
            | (protocol.FLAG_WILL_RUN if sequence.will_run else 0)
            | (protocol.FLAG_BUSY if sequence.busy() else 0)
            | (protocol.FLAG_ANGLE_KNOWN if located else 0)
            | (protocol.FLAG_PLACED if sequence.placed() else 0)
        )
        reply.field(plate.angle_mdeg)
        reply.field(plate.angle_mdeg if sequence.target_mdeg is None else sequence.target_mdeg)
        reply.field(flow_ml_h)
        reply.field(memory.choices.flow_ml_h)
        reply.field(controller.gauge.shown_kpa())
        reply.field(meter.pumped_ml)
        reply.field(meter.strokes)
        reply.field(sequence.batch.volume_ml)
        reply.field(sequence.ending)
        reply.field(meter.total_l)
        reply.field(meter.total_ml)
        reply.field(memory.choices.slot if memory.table else -1)
        reply.field(controller.clock.uptime_s)
        return None

    def table(self, request: Request, reply: Reply) -> bytes | None:
        slot = request.arguments[0]
        memory = self._controller.memory
        summary = memory.summaries[slot] if 0 <= slot < SLOTS else None
        if summary is None:
            return protocol.NOT_FOUND
        reply.field(summary.min_ml_h)
        reply.field(summary.max_ml_h)
        reply.field(summary.crank_mrpm)
        reply.field(summary.geometry)
        reply.field(int(memory.usable(slot)))
        reply.words(summary.words)
        return None

    def journal(self, request: Request, reply: Reply) -> bytes | None:
        journal = self._controller.journal
        reply.field(journal.id)
        reply.field(journal.first())
        reply.field(journal.last)
        reply.field(journal.boot)
        reply.field(self._controller.clock.uptime_s)
        return None

    def record(self, request: Request, reply: Reply) -> bytes | None:
        if self._controller.in_motion():
            return protocol.BUSY
        sealed = self._controller.journal.read(request.arguments[0])
        if not sealed:
            return protocol.NOT_FOUND
        reply.words(base64(sealed))
        return None

    def read(self, request: Request, reply: Reply) -> bytes | None:
        if self._controller.in_motion():
            return protocol.BUSY
        item, slot, offset, _ = request.arguments
        if not (0 <= item <= protocol.ITEM_TABLE and 0 <= slot < SLOTS and offset >= 0):
            return protocol.OUT_OF_RANGE
        try:
            sealed = self._controller.memory.copies.load(item_name(item, slot))
        except ValueError:
            return protocol.DAMAGED
        if sealed is None:
            return protocol.NOT_FOUND
        reply.field(len(sealed))
        reply.words(base64(sealed[offset : offset + protocol.CHUNK_BYTES]))
        return None

    def sensors(self, request: Request, reply: Reply) -> bytes | None:
        controller = self._controller
        board = controller.board
        period_us = controller.crank.period_us
        reply.field(controller.plate.raw_mdeg)
        reply.field(controller.plate.bad_readings)
        reply.field(controller.sequence.motion.steps)
        reply.field(board.stroke_count() & COUNTER_MASK)
        reply.field(scale(60_000_000, 1000, period_us) if period_us else 0)
        reply.field(board.loop_ua())
        reply.field(board.inputs())
        reply.field(board.worst_tick_us)
        reply.field(reply.dropped)
        reply.field(-1 if controller.in_motion() else board.free_heap())
        return None

    def truth(self, request: Request, reply: Reply) -> bytes | None:
        board = self._controller.board
        if not board.simulated:
            return protocol.NOT_SIMULATED
        for value in board.truth():
            reply.field(value)
        return None

    def screen(self, request: Request, reply: Reply) -> bytes | None:
        board = self._controller.board
        if not board.simulated:
            return protocol.NOT_SIMULATED
        if not 0 <= request.arguments[0] < SLICES // 2:
            return protocol.OUT_OF_RANGE
        reply.words(base64(board.screen(request.arguments[0])))
        return None
