"""Opens a port and greets the controller on it."""

import os
from pathlib import Path

from mortarctl.client import Pump
from mortarctl.errors import InputError
from mortarctl.link import Link
from mortarctl.ports import find_port, open_port
from mortarctl.session import Session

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
            "A plant file sets up the virtual pump. Add --port sim, or give it to `mortarctl sim`."
        )
    else:
        name = find_port() if port is None else port
        link = Link(open_port(name), name)
    try:
        return Session(link)
    except BaseException:
        link.close()
        raise
