"""An RS-485 transceiver's DE on a Pico: PIO counts the characters on TX, and then drops it."""

import rp2
from machine import UART, Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rp2.asm_pio import *

#: The last of PIO 1, since PIO 0 is full and a Pico W's radio takes the first.
_MACHINE = 7
_CYCLES_PER_BIT = 4


@rp2.asm_pio(set_init=rp2.PIO.OUT_LOW)
def _driver_enable() -> None:
    """Takes the characters less one. Each has 11 bits, so 41 cycles reach into its stop bit."""
    pull()
    mov(x, osr)
    set(pins, 1)
    label("character")
    wait(0, pin, 0).delay(31)
    jmp(x_dec, "character").delay(8)
    nop().delay(4)
    set(pins, 0)


class Transmitter:
    def __init__(self, uart: UART, tx: int, de: int, baud: int) -> None:
        self._uart = uart
        self._de = Pin(de)
        self._timer = rp2.StateMachine(
            _MACHINE,
            _driver_enable,
            freq=_CYCLES_PER_BIT * baud,
            set_base=self._de,
            in_base=Pin(tx),
        )
        self._timer.active(1)

    def send(self, frame: bytearray, count: int) -> bool:
        de = self._de
        if de.value():
            return False
        self._timer.put(count - 1)
        # Less than a bit's time.
        while not de.value():
            pass
        self._uart.write(frame, count)  # type: ignore[call-arg]  # the stubs lack the length
        return True
