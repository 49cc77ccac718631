"""An RS-485 transceiver's DE on an ESP32: one pulse from RMT, as long as the frame."""

import esp32
from machine import UART, Pin

_CHANNEL = 1
_MICROSECONDS_DIVIDER = 80
#: A level lasts at most 32 ms, so the pulse is made of this many.
_PARTS = 10
_PART_US_AT_ONE_BAUD = 11 * 1_000_000 // _PARTS
#: The UART starts after the pulse does, by the time of a call. A character is allowed for that,
#: and at least this, which is well inside the 1.75 ms that a master must leave after a reply.
_LEAST_ALLOWANCE_US = 280


class Transmitter:
    def __init__(self, uart: UART, tx: int, de: int, baud: int) -> None:
        self._uart = uart
        self._baud = baud
        self._allowance = max(_PART_US_AT_ONE_BAUD // baud, _LEAST_ALLOWANCE_US // _PARTS)
        self._rmt = esp32.RMT(
            _CHANNEL, pin=Pin(de), clock_div=_MICROSECONDS_DIVIDER, idle_level=False
        )
        self._high = [True] * _PARTS
        # This makes RMT allocate its own buffer now.
        self._rmt.write_pulses(1, [False] * _PARTS)

    def send(self, frame: bytearray, count: int) -> bool:
        if not self._rmt.wait_done():
            return False
        self._rmt.write_pulses(
            count * _PART_US_AT_ONE_BAUD // self._baud + self._allowance, self._high
        )
        self._uart.write(frame, count)  # type: ignore[call-arg]  # the stubs lack the length
        return True
