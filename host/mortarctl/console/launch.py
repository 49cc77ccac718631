"""Puts a console together around a port, and takes it apart in order."""

import asyncio
import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from mortarctl.calibration.staleness import stale_note
from mortarctl.connection import SIM, open_session, reconnect
from mortarctl.console import server
from mortarctl.console.page_api import PageApi
from mortarctl.console.pump_watch import PumpWatch
from mortarctl.console.reports import Reports
from mortarctl.errors import InputError, PumpError
from mortarctl.flashing import Image, flash, send_settings
from mortarctl.link.session import Session
from mortarctl.model.flow import FlowModel, geometry_id
from mortarctl.model.profile import Profile, load_profile
from mortarctl.sim import server as sim_server
from mortarctl.sim.machine import load_plant

#: Faster, and the panel's menus would lapse before anyone could use them.
_FASTEST = 20

log = logging.getLogger("mortarctl")


def run_console(
    *,
    port: str | None,
    pump: Path | None,
    plant: Path | None,
    speed: float | None,
    http_port: int | None,
    on_ready: Callable[[str], None],
    stop: threading.Event,
    complete: Callable[[str], str] = str,
) -> None:
    """Serve until `stop` is set. `on_ready` is given the page's address."""
    if speed is not None and port != SIM:
        raise InputError("Only the virtual pump has a speed. Add --port sim, or leave out --speed.")
    if speed is not None and not 0.1 <= speed <= _FASTEST:
        raise InputError(f"A speed of {speed:g} can't be used. Give 0.1 to {_FASTEST}; 1 is life.")
    profile = load_profile(pump)
    physics = load_plant(plant) if plant else {}
    with ExitStack() as stack:
        listener = stack.enter_context(server.listen(http_port))
        if port == SIM:
            port = stack.enter_context(virtual_pump(plant, speed or 1))
            plant = None
        session = stack.enter_context(closing(open_session(port, plant)))
        _prepare(session, profile, pump)
        watch = PumpWatch(session, lambda: reconnect(session.board_id, port))
        stack.callback(watch.close)
        api = PageApi(watch, profile, physics, complete)
        stack.callback(api.finish)
        reports = Reports(profile, session.simulated)
        address = server.url(listener)
        asyncio.run(server.serve(api, reports, listener, lambda: on_ready(address), stop))


def _prepare(session: Session, profile: Profile, path: Path | None) -> None:
    table = session.table(session.fields()["slot"])
    if table is None and session.simulated:
        flash(session, Image(FlowModel(profile)))
        log.warning("The virtual pump had no flow table, so it was given the profile's.")
    elif table and path and table.geometry != geometry_id(profile):
        raise PumpError(
            f"The board's table is for another geometry than {path}. Run `mortarctl flash` first.",
            session.status(),
        )
    elif path and session.simulated and send_settings(session, Image(FlowModel(profile))):
        log.warning("The virtual pump was given the settings of %s.", path)
    if note := stale_note(session):
        log.warning("%s", note)


@contextmanager
def virtual_pump(plant: Path | None, speed: float) -> Iterator[str]:
    """Yield the URL of a virtual pump that lives by the clock, whether or not anyone waits."""
    from mortarctl.sim.virtual_pump import VirtualPump

    stop = threading.Event()
    with sim_server.listen("127.0.0.1:0") as listener:
        virtual = VirtualPump.power_up(plant)
        running = sim_server.Server(virtual, listener, speed)
        thread = threading.Thread(target=running.run, args=(stop,), name="virtual pump")
        thread.start()
        try:
            yield sim_server.url(listener)
        finally:
            stop.set()
            thread.join()
            virtual.power_down()
