"""An RS-485 transceiver on an emulated Pico's UART.

rp2040py's UART sends in no time and drives no pin. Here each character takes its time from a FIFO
of 32, with its bits on the TX pin, where PIO sees them.
"""

from collections import deque

from rp2040py.gpio_pin import GPIOPinState
from rp2040py.peripherals.uart import TXFE, UARTFR, UARTLCR_H, UARTTXINTR

from hil_tests.rigs.rig import Transmission

_FIFO_BYTES = 32
#: The transmit interrupt comes as the FIFO falls to this.
_REFILL_BYTES = 4
_BUSY, _TXFF = 1 << 3, 1 << 5
_PARITY, _EVEN, _TWO_STOPS = 1 << 1, 1 << 2, 1 << 3
_CHARACTER_BITS = 11


class Rs485:
    #: Whether the transceiver hears what it sends.
    echo = False

    def __init__(self, pico, pins, baud):
        self._pico = pico
        self._bit_ns = 1e9 / baud
        self._uart = uart = pico.mcu.uart[(pins["uart_tx"] + 4) >> 3 & 1]
        self._tx = pico.mcu.gpio[pins["uart_tx"]]
        #: What the board has put on the bus, and each such Transmission once DE has dropped.
        self.heard = bytearray()
        self.transmissions = []
        #: By the Pico's clock: when the master's last byte ended, and the board's last frame began.
        self.asked_s = self.answered_s = 0
        self._to_board, self._fifo, self._bits = deque(), deque(), deque()
        self._frame = bytearray()
        self._busy = self._enabled = False
        self._enabled_ns = self._ended_ns = 0
        self._next_in = pico.clock.create_alarm(self._deliver)
        self._next_bit = pico.clock.create_alarm(self._shift)
        self._just_before = pico.clock.create_alarm(lambda: None)
        self._read_register = uart.read_uint32
        uart.on_byte, uart.read_uint32 = self._queue, self._read
        self._tx.set_input_value(True)
        self._de = pico.mcu.gpio[pins["uart_de"]]
        self._de.set_input_value(False)
        self._de.add_listener(self._on_de)

    def write(self, data):
        """Send as the master does."""
        if data and not self._to_board:
            self._next_in.schedule(_CHARACTER_BITS * self._bit_ns)
        self._to_board.extend(data)

    @property
    def format(self):
        """Return the UART's parity and its stop bits."""
        control = self._read_register(UARTLCR_H)
        parity = ("even" if control & _EVEN else "odd") if control & _PARITY else "none"
        return parity, 2 if control & _TWO_STOPS else 1

    def _deliver(self):
        byte = self._to_board.popleft()
        # The receiver is off while DE is high.
        if not self._enabled:
            self._uart.feed_byte(byte)
        self.asked_s = self._pico.now()
        if self._to_board:
            self._next_in.schedule(_CHARACTER_BITS * self._bit_ns)

    def _read(self, offset):
        value = self._read_register(offset)
        if offset == UARTFR:
            value &= ~(TXFE if self._fifo else 0)
            value |= _BUSY * self._busy | _TXFF * (len(self._fifo) >= _FIFO_BYTES)
        return value

    def _queue(self, byte):
        self._fifo.append(byte)
        if not self._busy:
            assert not self._frame, "a frame had a gap in it"
            self._busy = True
            self.answered_s = self._pico.now()
            self._shift()

    def _shift(self):
        if not self._bits:
            if self._frame:
                self._finish_character()
            if not self._fifo:
                self._busy = False
                return
            self._begin_character()
        level = self._bits.popleft()
        if level != self._tx.input_value:
            self._tx.set_input_value(level)
            self._pico.pace_pio()
        self._next_bit.schedule(self._bit_ns)
        # rp2040py would count the core's whole sleep before an edge towards PIO's delay after it.
        self._just_before.schedule(self._bit_ns - 100)

    def _begin_character(self):
        assert self._enabled, "a character began with DE low"
        byte = self._fifo.popleft()
        self._frame.append(byte)
        parity, stops = self.format
        bits = [0, *(byte >> bit & 1 for bit in range(8))]
        bits += [] if parity == "none" else [(sum(bits) + (parity == "odd")) % 2]
        self._bits.extend(map(bool, bits + [1] * stops))
        if len(self._fifo) == _REFILL_BYTES:
            self._uart._interrupt_status |= UARTTXINTR
            self._uart.check_interrupts()

    def _finish_character(self):
        self._ended_ns = self._pico.clock.nanos
        self.heard.append(self._frame[-1])
        if self.echo:
            self._uart.feed_byte(self._frame[-1])

    def _on_de(self, state, before):
        now_ns = self._pico.clock.nanos
        self._enabled = state == GPIOPinState.HIGH
        # A real pad reads back what it drives.
        self._de.set_input_value(self._enabled)
        if self._enabled:
            self._enabled_ns = now_ns
        elif self._frame:
            assert not self._busy, "DE dropped before the last stop bit was out"
            lead_us = self.answered_s * 1e6 - self._enabled_ns / 1000
            lag_us = (now_ns - self._ended_ns) / 1000
            self.transmissions.append(Transmission(bytes(self._frame), lead_us, lag_us))
            self._frame.clear()
