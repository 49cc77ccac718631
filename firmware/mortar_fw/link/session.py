"""Serves requests: at most one a tick, each carried out once, and a stop if the host goes."""

from mortar_core import protocol, records
from mortar_core.integers import ticks_diff
from mortar_core.protocol import MAX_LINE, SEQUENCE_WINDOW
from mortar_fw.board import Board
from mortar_fw.link.commands import Commands
from mortar_fw.link.reply import Reply
from mortar_fw.link.request import Request
from mortar_fw.requests import Requests

#: Bytes read, or bytes of reply composed, in a tick that must stay short.
_SLICE_BYTES = 24
_CHUNKS_AT_REST = MAX_LINE // _SLICE_BYTES + 1
#: The model's commands, which allocate even in motion.
_SIMULATED = ("inject", "truth", "screen")
_NUMBERS = protocol.MAX_NUMBER + 1


class Link:
    """A session is a run of sequence numbers. It starts at an `open` and ends at a boot.

    So a request sent again after a reset can't start the pump, and a second program that only
    watches, with numbers of its own, doesn't keep a dead host's run alive.
    """

    def __init__(self, board: Board, pump: Requests, commands: Commands) -> None:
        self._board = board
        self._pump = pump
        self._commands = commands
        self._request = Request()
        self._reply = Reply(board)
        self._chunk = bytearray(_SLICE_BYTES)
        self._taken = 0
        self._received = 0
        self._newest = -1  # -1: no session
        self._done = -1
        self._done_refusal: bytes | None = None
        self._heard_ms = 0
        #: Whether the last poll read or wrote anything, and whether it read.
        self.busy = self.heard = False

    def poll(self, in_motion: bool, has_time: bool) -> None:
        reply = self._reply
        board = self._board
        board.lock_heap(True)
        self.heard = False
        self.busy = has_time and reply.pending()
        if not has_time:
            pass
        elif not reply.composing and self._receive(1 if in_motion else _CHUNKS_AT_REST):
            command = self._request.command
            board.lock_heap(in_motion and command not in _SIMULATED)
            self._serve()
            board.lock_heap(True)
            # Only a simulated board shows its screen, and slices would make that sluggish.
            if not in_motion or command == "screen":
                reply.advance(MAX_LINE)
        elif self.busy:
            reply.advance(_SLICE_BYTES if in_motion else MAX_LINE)
        board.lock_heap(in_motion)
        order = self._pump.order
        if order.on and order.owner == protocol.HOST:
            silent_ms = ticks_diff(self._board.host_ticks_ms(), self._heard_ms)
            if silent_ms > protocol.HOST_TIMEOUT_MS:
                self._pump.stop_own(protocol.HOST, records.HOST_LOST)

    def _receive(self, chunks: int) -> bool:
        for _ in range(chunks):
            if self._taken == self._received:
                self._taken = 0
                self._received = self._board.receive(self._chunk)
                if not self._received:
                    break
            self.busy = self.heard = True
            position = self._request.take(self._chunk, self._taken, self._received)
            if position >= 0:
                self._taken = position
                return True
            self._taken = self._received
        return False

    def _serve(self) -> None:
        request = self._request
        number = request.sequence
        ahead = behind = False
        if self._newest >= 0:
            ahead = 0 < (number - self._newest) % _NUMBERS <= SEQUENCE_WINDOW
            behind = (self._newest - number) % _NUMBERS <= SEQUENCE_WINDOW
        if ahead or number == self._newest:
            self._newest = number
            self._heard_ms = self._board.host_ticks_ms()
        self._reply.begin(number)
        command = request.command
        refusal: bytes | None
        if not command:
            refusal = protocol.UNKNOWN
        elif not request.well_formed:
            refusal = protocol.BAD_ARGUMENT
        elif not request.in_session:
            refusal = self._commands.tell(command, request, self._reply)
        elif behind:
            refusal = self._done_refusal if number == self._done else protocol.STALE
        else:
            refusal = self._serve_once(command, ahead)
        if refusal:
            self._reply.refuse(refusal)

    def _serve_once(self, command: str, in_session: bool) -> bytes | None:
        refusal = None
        if command != "open":
            if not in_session:
                return protocol.NO_SESSION
            refusal = self._commands.act(command, self._request)
        elif not in_session and self._pump.order.on and self._pump.owner() == protocol.HOST:
            return protocol.OTHER_HOST
        self._newest = self._done = self._request.sequence
        self._done_refusal = refusal
        self._heard_ms = self._board.host_ticks_ms()
        return refusal
