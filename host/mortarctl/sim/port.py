"""A pyserial port with the virtual pump at its far end."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import serial

from mortar_core.settings import TICK_MS
from mortarctl.sim.virtual_pump import VirtualPump

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

#: A host that is away longer than this finds that the pump has gone on in real time.
_AWAY_S = 0.15
_LONGEST_AWAY_S = 60
#: Long enough for the firmware to find the plate, or to find a fault that is there from the start.
_BOOT_S = 0.4


class SimPort(serial.SerialBase):
    """The pump's clock runs, as fast as it can, whenever the host waits for it.

    That needs no thread, and the same commands give the same result every time.
    """

    def __init__(self, pump: VirtualPump, follows_real_time: bool = True) -> None:
        super().__init__()
        self.pump = pump
        self.is_open = True
        self._follows_real_time = follows_real_time
        self._ticks = 0
        self._ran_at = time.monotonic()
        self._running = threading.Lock()
        self.sleep(_BOOT_S)

    def monotonic(self) -> float:
        return self._ticks * TICK_MS / 1000

    def sleep(self, seconds: float, /) -> None:
        with self._running, _uninterrupted():
            for _ in range(max(1, round(seconds * 1000 / TICK_MS))):
                self.pump.tick()
                self._ticks += 1
        self._ran_at = time.monotonic()

    @property
    def in_waiting(self) -> int:
        return len(self.pump.board.to_host)

    def write(self, data: "ReadableBuffer", /) -> int:
        if not self.is_open:
            raise serial.PortNotOpenError
        away_s = time.monotonic() - self._ran_at
        if self._follows_real_time and away_s > _AWAY_S:
            # No time has passed for the request that is about to be sent.
            ticks = self._ticks
            self.sleep(min(away_s, _LONGEST_AWAY_S))
            self._ticks = ticks
        line = bytes(data)
        self.pump.board.from_host += line
        return len(line)

    def read(self, size: int = 1, /) -> bytes:
        waiting = self.pump.board.to_host
        if not waiting:
            self.sleep(0)
        data = bytes(waiting[:size])
        del waiting[: len(data)]
        return data

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            self.pump.power_down()


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back, so that it reaches the host's code and never breaks into a tick."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    caught = []
    signal.signal(signal.SIGINT, lambda number, frame: caught.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    if caught:
        handler(signal.SIGINT, None)
