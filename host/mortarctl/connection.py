"""Opens a port and greets the controller on it."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from mortarctl.client import Pump
from mortarctl.errors import InputError, LinkError
from mortarctl.link.ports import PortBusy, find_port, open_port
from mortarctl.link.session import Session
from mortarctl.link.shared_port import SharedPort
from mortarctl.link.transport import Link
from mortarctl.text.shell import quoted

SIM = "sim"


def connect(port: str | None = None, *, plant: str | os.PathLike[str] | None = None) -> Pump:
    """Connect to a device, a pyserial URL or "sim"; with no port, to the one attached controller.

    `plant` is a file of physics and faults for "sim".
    """
    return Pump(open_session(port, Path(plant) if plant is not None else None))


def open_session(port: str | None, plant: Path | None = None) -> Session:
    if port == SIM:
        from mortarctl.sim.port import SimPort
        from mortarctl.sim.virtual_pump import VirtualPump

        link = Link(SimPort(VirtualPump.power_up(plant)), "the virtual pump")
    elif plant is not None:
        raise InputError(
            "--plant sets up the virtual pump. Add --port sim, or keep one up with "
            f"`mortarctl sim --plant {quoted(plant)}`."
        )
    else:
        name = find_port() if port is None else port
        return _greet(Link(open_port(name), name), may_be_booting=True)
    return _greet(link)


def reconnect(board_id: str, port: str | None, plant: Path | None = None) -> Session:
    """Try once to reach the same board again: on `port`, then under any new name."""
    if port is not None:
        with suppress(LinkError):
            return _same_board(open_session(port, plant), board_id)
    return _same_board(open_session(find_port(board_id)), board_id)


def open_to_stop(port: str | None, plant: Path | None = None) -> Session:
    """Open a session. If another program holds the port, send a stop and share it."""
    try:
        return open_session(port, plant)
    except PortBusy as busy:
        name = busy.name
    link = None
    if sys.platform != "win32":
        with suppress(OSError):
            link = Link(SharedPort(name), name)
    if link is None:
        raise LinkError(
            f"Another program holds {name}, and this system won't share it, so no stop was sent. "
            "Press STOP on the panel, or end that program: a run that it started stops with it."
        )
    try:
        # First of all, since the holder may take every reply.
        link.request("stop")
    except LinkError:
        link.close()
        raise LinkError(
            f"A stop was sent through {name}, but another program holds that port and no answer "
            "was heard. See that the pump stands; if not, press STOP on the panel."
        ) from None
    return _greet(link)


def _same_board(session: Session, board_id: str) -> Session:
    if session.board_id != board_id:
        session.close()
        raise LinkError(f"Another controller is on {session.link.name}. Plug {board_id} in again.")
    return session


def _greet(link: Link, may_be_booting: bool = False) -> Session:
    try:
        if may_be_booting and not link.await_boot():
            raise link.silence()
        return Session(link)
    except BaseException:
        link.close()
        raise
