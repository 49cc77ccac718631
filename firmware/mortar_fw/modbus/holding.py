"""The holding registers. A PLC rewrites them many times a second, so only a change is an order."""

from array import array

from mortar_core import protocol, records
from mortar_fw.board import Board
from mortar_fw.modbus import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mortar_fw.requests import Requests

#: The bits of the control word.
RUN, _CLEAR, _HOLD = 1, 2, 4
#: How long a new flow must stand before it may pause the pump or be written to flash.
_SETTLE_MS = 1000


def _near(flow_ml_h: int, other_ml_h: int) -> bool:
    """Tell whether a flow is within the dead band, 2 %, of another."""
    return abs(flow_ml_h - other_ml_h) <= other_ml_h // 50


def _whole(words: "array[int]", at: int) -> int:
    # Capped, as a larger integer would be allocated. The cap is past every range.
    return min(words[at], 0x3FFF) << 16 | words[at + 1]


class Holding:
    def __init__(self, board: Board, requests: "Requests") -> None:
        self._board = board
        self._requests = requests
        #: The values in effect, and the words as they were last written.
        self.words = array("H", [0] * layout.HOLDING)
        self._written = array("H", self.words)
        #: A bit for each word that waits for the other half of its value.
        self._halves = 0
        #: Bits that have not been seen clear since the boot, and so can't rise.
        self._stale = RUN | _CLEAR
        #: The flow last passed on: -1 after a boot, 0 once the master has written 0.
        self._flow_ml_h = -1
        self._next_ml_h = self._settle_ms = self._rewrite_ms = 0
        self.refusal: bytes | None = None

    def tick(self, passed_ms: int) -> None:
        if self._rewrite_ms > 0:
            self._rewrite_ms -= passed_ms
        if self._next_ml_h:
            self._settle_ms -= passed_ms
            if self._settle_ms <= 0:
                self.refusal = self._set_flow(_whole(self.words, layout.SET_FLOW_ML_H))

    def stop(self, dropped: int, ending: int = records.STOPPED) -> None:
        """Stop any run if bit 2 is set, or else the bus's own if bit 0 is."""
        if dropped & _HOLD:
            self._order().stop(protocol.BUS)
        elif dropped & RUN:
            self._order().stop_own(protocol.BUS, ending)

    def write(self, frame: bytearray, at: int, address: int, count: int) -> bytes | None:
        """Take `count` words from frame[at:], and return a refusal or None."""
        written = self._written
        given = (1 << count) - 1 << address
        halves = self._halves | given
        ready = 0
        for word in range(address, address + count):
            written[word] = frame[at] << 8 | frame[at + 1]
            at += 2
        word = 0
        while word < layout.HOLDING:
            size = 1 + (layout.HIGH_WORDS >> word & 1)
            value = 2 * size - 1 << word
            if halves & value == value:
                halves -= value
                ready += value
            elif given & 1 and halves & value & ~given:
                # A half that changes nothing is dropped, so that a lost frame or a boot can't
                # leave a master's halves paired across its cycles for good.
                lone = word if halves >> word & 1 else word + 1
                if written[lone] == self.words[lone]:
                    halves &= ~value
            word += size
        self._halves = halves
        refusal = self._carry_out(ready)
        if refusal:
            self.refusal = refusal
        elif ready & 1 and self._stale & RUN:
            self.refusal = b"stale_run_bit"
        return refusal

    def _order(self) -> "Requests":
        """Return the requests, with the heap open: at rest they may allocate."""
        self._board.lock_heap(False)
        return self._requests

    def _carry_out(self, ready: int) -> bytes | None:
        words = self.words
        written = self._written
        rising = self._control(written[0]) if ready & 1 else 0
        purpose = written[layout.SET_PURPOSE]
        if (
            rising < 0
            or (ready >> layout.RESERVED & 1 and written[layout.RESERVED])
            or (
                ready >> layout.SET_BATCH_ML & 1
                and _whole(written, layout.SET_BATCH_ML) > protocol.MAX_BATCH_ML
            )
            or (
                ready >> layout.SET_JOB & 1
                and _whole(written, layout.SET_JOB) > protocol.MAX_NUMBER
            )
            or (
                ready >> layout.SET_PURPOSE & 1
                and (purpose > records.WASH or purpose == records.UNCOMMANDED)
            )
        ):
            return protocol.OUT_OF_RANGE
        refusal = None
        if rising & _CLEAR:
            self.refusal = refusal = self._order().clear(protocol.BUS)
        mix = written[layout.SET_MIX]
        if not refusal and ready >> layout.SET_MIX & 1 and mix != words[layout.SET_MIX]:
            if mix and mix != self._requests.choices.slot + 1:
                self.refusal = refusal = self._order().select(protocol.BUS, mix - 1)
            if not refusal:
                words[layout.SET_MIX] = mix
        if not refusal and ready >> layout.SET_FLOW_ML_H & 1:
            refusal = self._offer_flow(_whole(written, layout.SET_FLOW_ML_H))
        if refusal:
            return refusal
        for word in range(1, layout.HOLDING):
            if ready >> word & 1:
                words[word] = written[word]
        return self._start() if rising & RUN else None

    def _control(self, control: int) -> int:
        """Stop as the word says, whatever else is refused. Return its rising bits, or -1.

        An edge is used up even if it is refused, or the pump would start once the cause had gone.
        """
        before = self.words[0]
        if control > 7:
            self.stop(control ^ RUN)
            return -1
        self.words[0] = control
        self._stale &= control
        if (control ^ before) & _HOLD:
            self._order().hold(control & _HOLD != 0)
        self.stop(before & ~control & RUN)
        return control & ~before & ~self._stale

    def _start(self) -> bytes | None:
        words = self.words
        for word in range(layout.HOLDING):
            if self._halves >> word & 1 and self._written[word] != words[word]:
                return b"half_written"
        refusal = self._set_flow(_whole(words, layout.SET_FLOW_ML_H)) if self._next_ml_h else None
        self.refusal = refusal or self._order().start(
            protocol.BUS,
            words[layout.SET_PURPOSE],
            _whole(words, layout.SET_BATCH_ML),
            0,
            _whole(words, layout.SET_JOB) or self._requests.choices.job,
        )
        return self.refusal

    def _offer_flow(self, flow_ml_h: int) -> bytes | None:
        requests = self._requests
        if not flow_ml_h:
            self._flow_ml_h = self._next_ml_h = 0
            return None
        if _near(flow_ml_h, self._flow_ml_h):
            self._next_ml_h = 0
        else:
            flags = requests.flags()
            running = flags & protocol.FLAG_WILL_RUN
            table = requests.table()
            if (
                self._flow_ml_h < 0
                and _near(flow_ml_h, requests.choices.flow_ml_h)
                and (running or requests.choices.limit_ml_h)
            ):
                # The flow from before the boot, written again. It must not lift the limit.
                self._flow_ml_h = flow_ml_h
            elif (
                not (running or self._rewrite_ms > 0)
                or flags & (protocol.FLAG_REMOTE | protocol.FLAG_BY_HAND) != protocol.FLAG_REMOTE
                or (running and requests.owner() == protocol.HOST)
                or requests.fault()
                or not (table and table.min_ml_h <= flow_ml_h <= table.max_ml_h)
            ):
                # A single write at rest needn't wait, and nor need a refusal.
                self.refusal = self._set_flow(flow_ml_h)
                if self.refusal:
                    return self.refusal
            elif not _near(flow_ml_h, self._next_ml_h):
                self._next_ml_h = flow_ml_h
                self._settle_ms = _SETTLE_MS
        self._rewrite_ms = _SETTLE_MS
        return None

    def _set_flow(self, flow_ml_h: int) -> bytes | None:
        self._next_ml_h = 0
        refusal = self._order().set_flow(protocol.BUS, flow_ml_h)
        if not refusal:
            self._flow_ml_h = flow_ml_h
        return refusal
