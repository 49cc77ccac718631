"""A board at a port, in real time: with the virtual pump installed, or on a real machine."""

import json
from contextlib import suppress

import pytest

from hil_tests.rigs.rig import Rig
from mortar_core import protocol
from mortar_core.wiring import MAINTENANCE
from mortarctl.errors import LinkError
from mortarctl.install.installer import _Board
from mortarctl.install.repl import raw_repl
from mortarctl.link.ports import open_port
from mortarctl.link.session import at_rest
from mortarctl.link.transport import Link, Refused

_BOOT_S = 1
_MOVING = ("start", "set", "turn", "jog")
_STORING = ("put", "store", "select", "drop", "calendar")


class GuardedLink(Link):
    """Every request passes here, so no scenario can get round the flag."""

    real = True
    allow_motor = False

    def request(self, name, *arguments, data=None):
        if self.real and name in _MOVING and not self.allow_motor:
            pytest.skip("it would move a real machine: clear the area, then add --allow-motor")
        if self.real and name in _STORING:
            pytest.skip("it would change what a real machine has stored")
        return super().request(name, *arguments, data=data)


class BoardRig(Rig):
    def __init__(self, port, allow_motor):
        self.link = GuardedLink(open_port(port), port)
        self.link.allow_motor = allow_motor
        try:
            super().__init__()
            self.has_model = self.session.simulated
            self.link.real = not self.has_model
            self._reset()
        except BaseException:
            self.link.close()
            raise

    def inject(self, **changes):
        self._needs_model()
        self.link.request("open")
        try:
            self.link.request("inject", data=json.dumps(changes).encode())
        except Refused as refused:
            # A reset can overtake the answer. The request is then sent again, to a new boot.
            resets = changes.keys() & {"hung", "power_cut", "off_s", "renewed"}
            if not resets or refused.refusal != protocol.NO_SESSION:
                raise

    def truth(self):
        self._needs_model()
        return self.link.request("truth").fields

    def screen(self, page):
        self._needs_model()
        return self.link.request("screen", page).data("data")

    def close(self):
        with suppress(LinkError):
            self.link.request("stop")
        super().close()

    def _needs_model(self):
        if not self.has_model:
            self.lacks("a real machine can't be given faults or asked for the truth")

    def _reset(self):
        if self.has_model:
            # Not waiting for the crank: the last scenario may have welded the contactor.
            self.link.request("stop")
            self.inject(renewed=True)
        elif not at_rest(self.session.fields()):
            pytest.exit("The pump is at work. Stop it before testing.", returncode=1)
        else:
            self._reboot()
        self.link.clock.sleep(_BOOT_S)
        self.connect()

    def _reboot(self):
        """Go through maintenance to the REPL, as an install does, and reset from there."""
        self.link.close()
        board = _Board(self.link.name)
        board.stop_controller(self.session.chip)
        with raw_repl(board.name) as repl:
            repl.remove(MAINTENANCE)
            repl.hard_reset()
        board.hear_controller()
        self.link.port = open_port(board.name)
