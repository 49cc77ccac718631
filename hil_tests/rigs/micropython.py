"""The firmware under real MicroPython, over a pty, with a capped heap that is locked in motion."""

import json
import os
import select
from contextlib import suppress

import pytest

from hil_tests.rigs.rig import TRUTH, Rig, bus_baud
from mortar_core.settings import TICK_MS
from mortarctl.link.ports import open_port
from mortarctl.link.transport import Link
from tests.support.real_micropython import MODEL_BYTES, RP2040_HEAP_BYTES, start_micropython

_BOOT_S = 0.4
_ANSWER_S = 120
_READ_TICKS = 10


class LockstepPort:
    """A real port, to a board whose clock runs whenever the host waits for it."""

    in_waiting = 1000

    def __init__(self, port, order):
        port.timeout = 0
        self._port = port
        self._order = order
        self._ticks = 0
        self.write = port.write
        self.close = port.close
        self.reset_input_buffer = port.reset_input_buffer

    def monotonic(self):
        return self._ticks * TICK_MS / 1000

    def sleep(self, seconds):
        ticks = max(1, round(seconds * 1000 / TICK_MS))
        self._order("run", ticks)
        self._ticks += ticks

    def read(self, size):
        if data := self._port.read(size):
            return data
        self._ticks += self._order("run_to_answer", _READ_TICKS)
        return self._port.read(size)


class MicroPythonRig(Rig):
    def __init__(self, folder, firmware, heap_bytes=RP2040_HEAP_BYTES, profile=None):
        folder.mkdir(exist_ok=True)
        self._last_words = b""
        self.bus_baud = bus_baud(profile)
        board_end, host_end = os.openpty()
        # Both ends stay open here, so that the pty outlives a crash.
        self._board_end = board_end
        self._port = port = open_port(os.ttyname(host_end))
        orders, orders_in = os.pipe()
        answers_out, answers = os.pipe()
        self._orders, self._answers = os.fdopen(orders_in, "wb", 0), os.fdopen(answers_out, "rb")
        self._process = start_micropython(
            "lockstep.py",
            *(folder / "flash", orders, answers, self.bus_baud),
            heap=heap_bytes + MODEL_BYTES,
            firmware=firmware,
            stdin=board_end,
            stdout=board_end,
            pass_fds=(orders, answers),
        )
        for descriptor in (host_end, orders, answers):
            os.close(descriptor)
        self.link = Link(LockstepPort(port, self.order), port.name)
        try:
            self.link.clock.sleep(_BOOT_S)
            super().__init__()
        except BaseException:
            self.close()
            raise

    def order(self, *words):
        answer = b""
        with suppress(BrokenPipeError):
            self._orders.write(json.dumps(words).encode() + b"\n")
            if select.select([self._answers], [], [], _ANSWER_S)[0]:
                answer = self._answers.readline()
        if not answer:
            self._port.timeout = 0 if self._last_words else 0.3
            # This MicroPython prints a traceback on standard output, as a board does.
            self._last_words += self._port.read(10_000)
            pytest.fail(
                "MicroPython hangs or has ended:\n" + self._last_words.decode(errors="replace")
            )
        return json.loads(answer)

    def inject(self, **changes):
        self.order("inject", changes)

    def truth(self):
        return dict(zip(TRUTH, self.order("truth"), strict=True))

    def screen(self, page):
        return bytes(self.order("screen", page))

    def bus_write(self, data):
        self.order("bus_write", data.hex())

    def bus_read(self):
        return bytes.fromhex(self.order("bus_read"))

    def close(self):
        self._process.kill()
        self._process.wait()
        self._orders.close()
        self._answers.close()
        self.link.close()
        os.close(self._board_end)
