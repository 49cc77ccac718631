"""An install from end to end: stop the controller, copy, reset, and hear the new one answer."""

import json
import logging
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass

from mortar_core import __version__, protocol, wiring
from mortarctl.connection import SIM
from mortarctl.errors import InputError, LinkError, MortarError, PumpError
from mortarctl.install import chips
from mortarctl.install.copying import copy
from mortarctl.install.payload import bytecode_version, payload
from mortarctl.install.repl import NoRepl, Repl, raw_repl
from mortarctl.link.ports import open_port, usb_ports, usb_sockets
from mortarctl.link.transport import CORRUPT_FLASH, Answer, Link, Refused, Timekeeper
from mortarctl.model.profile import CHIPS, Profile
from mortarctl.model.wiring import virtual_wiring_file

#: Below this, an ESP32's ADC with its error can read 4 mA as no current at all.
_LEAST_ESP32_SHUNT_OHMS = 60
#: Long enough for a board to have left the bus after it was told to reset.
_LEAVING_S = 1
_RETURN_S = 15
_RETRY_S = 0.25

log = logging.getLogger("mortarctl")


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
    chip: str | None = None,
    port: str | None = None,
    virtual: bool = False,
    say: Callable[[str], None] = lambda text: None,
) -> Installed:
    """Install on the one attached board, or that on `port`. `chip`, if given, is checked."""
    if chip is not None and chip not in CHIPS:
        raise InputError(f"There is no board {chip[:40]!r}. Give --board {' or '.join(CHIPS)}.")
    if port == SIM:
        raise InputError("The virtual pump needs no install. Name a board's port, or leave it out.")
    pump = profile or Profile()
    if chip:
        # So that a fault in the profile is found before the board is touched.
        payload(pump, chip, virtual)
    board = _Board(port or _only_port(chip))
    was_running = board.stop_controller(chip)
    try:
        with raw_repl(board.name) as repl:
            found = repl.interpreter()
            try:
                chip = chip or chips.identify(found)
                files = payload(pump, chip, virtual)
                chips.check(found, chip, bytecode_version(files))
                if profile is None and not virtual:
                    _refuse_other_wiring(repl, files[wiring.FILE])
            except MortarError:
                # Nothing was changed, so what ran before may run again.
                if was_running:
                    repl.remove(wiring.MAINTENANCE)
                repl.hard_reset()
                raise
            copied = copy(repl, files, say)
            repl.hard_reset()
    except NoRepl as error:
        remedy = chips.remedy(chip)
        if was_running:
            remedy = "Install through the board's own USB socket, not a UART or a simulator."
        raise LinkError(f"{error} {remedy}") from None
    shunt_ohms = pump.wiring.shunt_ohms
    if chip == "esp32" and pump.pressure.fitted and shunt_ohms < _LEAST_ESP32_SHUNT_OHMS:
        log.warning(
            "With a %d Ω shunt, some ESP32s read a sound transmitter as a broken loop. "
            "If this one does, fit 100 Ω and say so in the profile.",
            shunt_ohms,
        )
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


def _only_port(chip: str | None) -> str:
    names = usb_ports()
    if not names:
        raise LinkError(
            "No board was found. Plug one in with a cable that carries data, or name its port "
            f"with --port. Is it new? {chips.remedy(chip)}"
        )
    sockets = usb_sockets()
    if len({sockets.get(name, name) for name in names}) > 1:
        raise LinkError(f"There are boards on {' and '.join(names)}. Choose one with --port.")
    return next((name for name in names[:-1] if _is_alive(name)), names[-1])


def _is_alive(name: str) -> bool:
    with suppress(LinkError), closing(Link(open_port(name), name)) as link:
        return bool(link.await_boot()) or any(line[:1] != b">" for line in link.transcript)
    return False


class _Board:
    """A board's port, followed through resets, after which it may have a new name."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._socket = usb_sockets().get(name)
        self._clock: Timekeeper = time

    def stop_controller(self, chip: str | None) -> bool:
        """Send a running controller into maintenance. Return whether there was one."""
        # A bare link, since the board may speak a protocol that a session would refuse.
        with closing(Link(open_port(self.name), self.name)) as link:
            self._clock = link.clock
            try:
                hello = link.await_boot()
            except LinkError:
                return False
            if hello is None:
                if link.heard(CORRUPT_FLASH):
                    raise PumpError(
                        "The board's file system is corrupt, as it is when MicroPython is written "
                        f"over other firmware without an erase. {chips.remedy('esp32')}"
                    )
                return False
            running = hello.words["chip"]
            if running in CHIPS and chip not in (None, running):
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
            there = [name for name, socket in usb_sockets().items() if socket == self._socket]
            if there and self.name not in there:
                self.name = there[0]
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
