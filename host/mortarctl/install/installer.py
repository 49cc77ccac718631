"""An install from end to end: stop the controller, copy, reset, and hear the new one answer."""

import json
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass

from serial.tools.list_ports import comports

from mortar_core import __version__, protocol, wiring
from mortarctl.connection import SIM
from mortarctl.errors import InputError, LinkError, PumpError
from mortarctl.install import chips
from mortarctl.install.copying import copy
from mortarctl.install.payload import bytecode_version, payload
from mortarctl.install.repl import NoRepl, Repl, raw_repl
from mortarctl.link.ports import open_port, usb_ports
from mortarctl.link.transport import Answer, Link, Refused, Timekeeper
from mortarctl.model.profile import CHIPS, Profile
from mortarctl.model.wiring import virtual_wiring_file

#: Long enough for a board that the opening of its port has reset.
_GREETING_S = 3
#: Long enough for a board to have left the bus after it was told to reset.
_LEAVING_S = 1
_RETURN_S = 15
_RETRY_S = 0.25


@dataclass(frozen=True)
class Installed:
    port: str
    board: str
    board_id: str
    firmware: str
    micropython: str
    simulated: bool
    files: int
    copied: int


def install(
    profile: Profile | None,
    chip: str,
    port: str | None = None,
    virtual: bool = False,
    say: Callable[[str], None] = lambda text: None,
) -> Installed:
    if chip not in CHIPS:
        raise InputError(f"There is no board {chip[:40]!r}. Give --board {' or '.join(CHIPS)}.")
    if port == SIM:
        raise InputError("The virtual pump needs no install. Name a board's port, or leave it out.")
    files = payload(profile or Profile(), chip, virtual)
    board = _Board(port or _only_port(chip))
    was_running = board.stop_controller(chip)
    try:
        with raw_repl(board.name) as repl:
            found = repl.interpreter()
            try:
                chips.check(found, chip, bytecode_version(files))
                if profile is None and not virtual:
                    _refuse_other_wiring(repl, files[wiring.FILE])
            except (PumpError, InputError):
                # Nothing was changed, so what ran before may run again.
                if was_running:
                    repl.remove(wiring.MAINTENANCE)
                repl.hard_reset()
                raise
            copied = copy(repl, files, say)
            repl.hard_reset()
    except NoRepl as error:
        remedy = chips.NEEDS[chip].remedy()
        if was_running:
            remedy = "Install through the board's own USB socket, not a UART or a simulator."
        raise LinkError(f"{error} {remedy}") from None
    say("Verified. Restarting the board.")
    hello = board.hear_controller()
    running = (hello.words["firmware"], hello.words["chip"])
    if running != (__version__, "virtual" if virtual else chip):
        raise PumpError(
            f"The board runs firmware {' for '.join(running)}, not what was just copied. "
            "Remove its boot.py if it has one, and run `mortarctl install` again."
        )
    return Installed(
        port=board.name,
        board=chip,
        board_id=hello.words["board_id"],
        firmware=hello.words["firmware"],
        micropython=".".join(map(str, found.version)),
        simulated=virtual,
        files=len(files),
        copied=copied,
    )


def _refuse_other_wiring(repl: Repl, reference: bytes) -> None:
    """A forgotten profile must not move the outputs of a wired board to other pins."""
    if repl.hashes(wiring.FILE) and _parsed(repl.read(wiring.FILE)) not in (
        json.loads(reference),
        json.loads(virtual_wiring_file(Profile())),
    ):
        raise InputError(
            "No profile was named, and the board's wiring is not the reference pump's. "
            "Give this pump's with --pump FILE. `mortarctl init` writes the reference pump's."
        )


def _parsed(text: bytes) -> object:
    try:
        return json.loads(text)
    except ValueError:
        return None


def _only_port(chip: str) -> str:
    names = usb_ports()
    if not names:
        raise LinkError(
            "No board was found. Plug one in with a cable that carries data, or name its port "
            f"with --port. Is it new? {chips.NEEDS[chip].remedy()}"
        )
    if len(names) > 1:
        raise LinkError(f"There are boards on {' and '.join(names)}. Choose one with --port.")
    return names[0]


class _Board:
    """A board's port, followed through resets, after which it may have a new name."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._socket = next((p.location for p in comports() if p.device == name), None)
        self._clock: Timekeeper = time

    def stop_controller(self, chip: str) -> bool:
        """Send a running controller into maintenance. Return whether there was one."""
        # A bare link, since the board may speak a protocol that a session would refuse.
        with closing(Link(open_port(self.name), self.name, _GREETING_S)) as link:
            self._clock = link.clock
            try:
                running = link.request("hello").words["chip"]
            except LinkError:
                return False
            if running in CHIPS and running != chip:
                raise PumpError(
                    f"The board is an {running}, not an {chip}. Give --board {running}."
                )
            try:
                link.request("open")
                link.request("maintenance")
            except Refused as refused:
                busy = refused.refusal in (protocol.BUSY, protocol.OTHER_HOST)
                cause = "The pump is running or the plate is moving" if busy else None
                raise PumpError(
                    f"{cause or f'The controller refused ({refused})'}, so nothing was installed. "
                    "Stop it, wait until the crank stands, and run `mortarctl install` again."
                ) from None
        self._reopen().close()
        return True

    def hear_controller(self) -> Answer:
        with closing(self._reopen()) as link, suppress(LinkError):
            return link.request("hello")
        raise LinkError(
            f"The files are on the board, but the controller doesn't answer on {self.name}. "
            f"{self._crash() or 'Unplug the board, plug it in again, and run `mortarctl doctor`.'}"
        )

    def _reopen(self) -> Link:
        self._clock.sleep(_LEAVING_S)
        give_up_at = self._clock.monotonic() + _RETURN_S
        while True:
            if self._socket:
                self.name = next(
                    (p.device for p in comports() if p.location == self._socket), self.name
                )
            try:
                return Link(open_port(self.name), self.name, _RETURN_S)
            except LinkError as error:
                if self._clock.monotonic() > give_up_at:
                    raise LinkError(f"The board didn't come back from its reset. {error}") from None
            self._clock.sleep(_RETRY_S)

    def _crash(self) -> str | None:
        with suppress(LinkError), raw_repl(self.name) as repl:
            if repl.hashes(wiring.CRASHES):
                report = repl.read(wiring.CRASH_REPORT).decode(errors="replace").strip()
                return f"Check the profile's pins. The firmware crashed with:\n{report}"
        return None
