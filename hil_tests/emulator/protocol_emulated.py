"""The pyserial URL emulated://NAME, by which mortarctl and mpremote open an emulated Pico's USB."""

from contextlib import contextmanager
from types import SimpleNamespace
from unittest.mock import patch

import serial
from mpremote import transport_serial

#: How long one look for data lets the board run.
_LOOK_S = 0.002
_plugged = {}


@contextmanager
def plugged_in(pico):
    """Yield the Pico's URL. Meanwhile mpremote waits by the Pico's clock."""
    if __package__ not in serial.protocol_handler_packages:
        serial.protocol_handler_packages.append(__package__)
    url = f"emulated://pico{len(_plugged)}"
    _plugged[url] = pico
    clock = SimpleNamespace(monotonic=pico.now, time=pico.now, sleep=pico.run)
    try:
        with patch.object(transport_serial, "time", clock):
            yield url
    finally:
        del _plugged[url]


class Serial(serial.SerialBase):
    """It keeps the board's time, so the host's timeouts run on the emulator's clock."""

    def open(self):
        self._pico = _plugged[self.port]
        # Opening a real port takes until the board is on the bus.
        while not self._pico.on_bus:
            self._pico.run(_LOOK_S)
        self._pico.to_host.clear()
        self.is_open = True

    def close(self):
        self.is_open = False

    def monotonic(self):
        return self._pico.now()

    def sleep(self, seconds, /):
        self._pico.run(seconds)

    @property
    def in_waiting(self):
        if not self._pico.to_host:
            self._pico.run(_LOOK_S, until_data=True)
        return len(self._pico.to_host)

    def read(self, size=1, /):
        waiting = self._pico.to_host
        give_up_at = self.monotonic() + (10 if self.timeout is None else self.timeout)
        while len(waiting) < size and (left := give_up_at - self.monotonic()) > 1e-6:
            self._pico.run(left, until_data=True)
        data = bytes(waiting[:size])
        del waiting[:size]
        return data

    def write(self, data, /):
        self._pico.send(bytes(data))
        return len(data)

    def reset_input_buffer(self):
        self._pico.to_host.clear()

    def _reconfigure_port(self):
        """USB has no baud rate."""

    def _update_rts_state(self):
        """The emulated host keeps both control lines on."""

    _update_dtr_state = _update_rts_state
