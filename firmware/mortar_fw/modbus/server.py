"""Answers Modbus requests, and stops the bus's run when the master falls silent.

A read is prepared in the tick that hears it, and sent in the next if that is quiet. A write waits
for that quiet tick. So no reply comes sooner than the 3.5 characters that Modbus asks for.
"""

from array import array

from mortar_core import __version__, protocol, records
from mortar_core.integers import TURN_MDEG, aged, ticks_diff
from mortar_fw.board import Board
from mortar_fw.modbus import framer, layout
from mortar_fw.modbus.holding import RUN, Holding

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mortar_fw.requests import Requests

_BAD_FUNCTION, _BAD_ADDRESS, _BAD_VALUE, _REFUSED, _BUSY = 1, 2, 3, 4, 6
_WRONG_VALUES = (protocol.OUT_OF_RANGE, protocol.TOO_SMALL, protocol.NOT_FOUND)
#: Registers read in a tick that must stay short.
_SLICE_WORDS = 16
#: Vendor, product and revision: the objects of a basic device identification.
_IDENTITY = (b"mortarctl", b"mortar pump", __version__.encode())


class Server:
    def __init__(self, board: Board, requests: "Requests") -> None:
        self._board = board
        self._requests = requests
        self._framer = framer.Framer(board)
        self._holding = Holding(board, requests)
        self.counters = self._framer.counters
        #: The reply's bytes so far, their CRC, and the registers that are yet to be read.
        self._count = self._crc = self._next = self._end = 0
        self._values = array("i", [0] * layout.VALUES)
        self._now_ms = board.host_ticks_ms()
        self._silent_ms = -1  # -1: no request yet
        self._stop_due = False
        self._mix = ""
        self._mix_name = b""

    def poll(self, passed_ms: int, in_motion: bool) -> None:
        board = self._board
        bus = self._framer
        table = self._requests.table()
        mix = table.mix if table else ""
        if mix != self._mix and not in_motion:
            board.lock_heap(False)
            self._mix = mix
            self._mix_name = mix.encode()
        board.lock_heap(True)
        settings = self._requests.settings()
        heard = bus.receive(settings.bus_unit)
        if heard:
            self._count = 0
            if bus.broadcast:
                self._holding.stop(bus.broadcast)
        at = bus.request
        if at >= 0 and (not heard or 3 <= bus.heard[at + 1] <= 4):
            if not self._count:
                self._begin(bus.heard, at)
            if self._next < self._end:
                self._read(_SLICE_WORDS if in_motion else layout.INPUTS)
            if not heard and self._next == self._end:
                self._send()
        self._holding.tick(passed_ms)
        now_ms = board.host_ticks_ms()
        if self._silent_ms >= 0:
            self._silent_ms = aged(self._silent_ms, ticks_diff(now_ms, self._now_ms))
            self.counters[framer.SILENT_S] = self._silent_ms // 1000
        self._now_ms = now_ms
        if self._stop_due and self._silent_ms > settings.bus_silence_ms and bus.request < 0:
            self._stop_due = False
            self._holding.stop(RUN, records.HOST_LOST)
        board.lock_heap(False)

    def _begin(self, heard: bytearray, at: int) -> None:
        """Carry out a request and make its reply, but for the registers that it reads."""
        reply = self._framer.reply
        function = heard[at + 1]
        address = heard[at + 2] << 8 | heard[at + 3]
        count = heard[at + 4] << 8 | heard[at + 5]
        self._next = self._end = 0
        if self._framer.in_doubt():
            exception = _BUSY
        elif function == 3 or function == 4:
            exception = self._begin_read(function, address, count)
        elif function == 6:
            exception = self._write(heard, at, 4, address, 1)
        elif function == 16:
            sound = count and heard[at + 6] == 2 * count
            exception = self._write(heard, at, 7, address, count) if sound else _BAD_VALUE
        elif function == 43 and heard[at + 2] == 14:
            exception = self._identify(heard[at + 3], heard[at + 4])
        else:
            exception = _BAD_FUNCTION
        reply[0] = heard[at]
        reply[1] = function
        if exception:
            reply[1] |= 0x80
            reply[2] = exception
            self._count = 3
        self._crc = framer.crc16(reply, 0, self._count)

    def _send(self) -> None:
        bus = self._framer
        count = self._count
        bus.reply[count] = self._crc & 0xFF
        bus.reply[count + 1] = self._crc >> 8
        if bus.send(count + 2):
            self._count = self._silent_ms = 0
            self._stop_due = True

    def _write(self, heard: bytearray, at: int, data: int, address: int, count: int) -> int:
        if address + count > layout.HOLDING:
            return _BAD_ADDRESS
        reply = self._framer.reply
        for index in range(2, 6):
            reply[index] = heard[at + index]
        self._count = 6
        # Timed from here too, as the reply to a start may never get out.
        self._silent_ms = 0
        self._stop_due = True
        refusal = self._holding.write(heard, at + data, address, count)
        if not refusal:
            return 0
        if refusal in _WRONG_VALUES:
            return _BAD_VALUE
        return _BUSY if refusal == protocol.BUSY else _REFUSED

    def _identify(self, code: int, first: int) -> int:
        if not 1 <= code <= 4:
            return _BAD_VALUE
        if first > 2:
            if code == 4:
                return _BAD_ADDRESS
            first = 0
        reply = self._framer.reply
        reply[2] = 14
        reply[3] = code
        reply[4] = 0x81  # the basic objects, as a stream or one by one
        reply[5] = reply[6] = 0  # no more follow
        reply[7] = 1 if code == 4 else 3 - first
        at = 8
        for number in range(first, first + reply[7]):
            text = _IDENTITY[number]
            reply[at] = number
            reply[at + 1] = len(text)
            at += 2
            for byte in text:
                reply[at] = byte
                at += 1
        self._count = at
        return 0

    def _begin_read(self, function: int, address: int, count: int) -> int:
        if not 1 <= count <= 125:
            return _BAD_VALUE
        if function == 4:
            address += layout.MIRROR
        if address + count > (
            layout.HOLDING if address < layout.MIRROR else layout.MIRROR + layout.INPUTS
        ):
            return _BAD_ADDRESS
        self._take_readings()
        self._framer.reply[2] = 2 * count
        self._count = 3
        self._next = address
        self._end = address + count
        return 0

    def _read(self, most: int) -> None:
        """Add registers to the reply."""
        reply = self._framer.reply
        count = self._count
        address = self._next
        end = min(self._end, address + most)
        while address < end:
            at = address - layout.MIRROR
            if at < 0:
                value = self._holding.words[address]
            elif at >= layout.MIX_NAME:
                name = self._mix_name
                at = 2 * (at - layout.MIX_NAME)
                value = name[at] << 8 if at < len(name) else 0
                value |= name[at + 1] if at + 1 < len(name) else 0
            else:
                at = layout.FIELDS[at]
                value = self._values[at & 127] >> (at >> 7 << 4)
            reply[count] = value >> 8 & 0xFF
            reply[count + 1] = value & 0xFF
            count += 2
            address += 1
        self._crc = framer.crc16(reply, self._count, count, self._crc)
        self._count = count
        self._next = address

    def _take_readings(self) -> None:
        """Note every input at one instant. An unknown value is -1, which is all ones."""
        requests = self._requests
        values = self._values
        requests.status(values)
        table = requests.table()
        totals = requests.totals()
        refusal = self._holding.refusal
        known = values[layout.FLAGS_FIELD] & protocol.FLAG_ANGLE_KNOWN
        values[layout.ANGLE_MDEG_FIELD] = (
            values[layout.ANGLE_MDEG_FIELD] % TURN_MDEG if known else -1
        )
        values[layout.TARGET_MDEG_FIELD] = (
            values[layout.TARGET_MDEG_FIELD] % TURN_MDEG if known else -1
        )
        values[layout.FLOW_ML_H_FIELD] = values[layout.FLOW_ML_H_FIELD] or -1
        values[layout.REQUEST_ML_H_FIELD] = values[layout.REQUEST_ML_H_FIELD] or -1
        values[layout.MAP_VERSION_FIELD] = layout.VERSION
        # One that the map lacks is not found, and so counts as the first.
        before = layout.REFUSALS.find(refusal) if refusal else 0
        values[layout.REFUSAL_FIELD] = layout.REFUSALS.count(b" ", 0, 1 if before < 0 else before)
        values[layout.MIX_FIELD] = values[layout.SLOT_FIELD] + 1 or -1
        values[layout.MIN_ML_H_FIELD] = table.min_ml_h if table else -1
        values[layout.MAX_ML_H_FIELD] = table.max_ml_h if table else -1
        values[layout.TOTAL_RUNS_FIELD] = totals.total_runs
        values[layout.TOTAL_S_FIELD] = totals.total_s
