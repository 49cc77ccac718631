"""The command that keeps a virtual pump up."""

import signal
import threading
from contextlib import nullcontext
from typing import Annotated

import typer

from mortarctl.cli.options import Json, PlantPath, ProfilePath
from mortarctl.cli.output import command_output
from mortarctl.errors import InputError

app = typer.Typer()


@app.command()
def sim(
    listen: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="A loopback address. Port 0 takes a free one.")
    ] = "127.0.0.1:0",
    speed: Annotated[float, typer.Option(help="How many times faster than life.")] = 1,
    modbus: Annotated[
        str | None,
        typer.Option(
            metavar="pty|HOST:PORT",
            help="Serve Modbus RTU too. The second line is its device or URL.",
        ),
    ] = None,
    pump: ProfilePath = None,
    plant: PlantPath = None,
    as_json: Json = False,
) -> None:
    """Keep a virtual pump up until Ctrl-C. The first line is the URL to give to --port."""
    with command_output(as_json) as output:
        from mortarctl.model.profile import load_profile
        from mortarctl.sim import server
        from mortarctl.sim.bus import board_on_bus, open_bus
        from mortarctl.sim.machine import as_built
        from mortarctl.sim.virtual_pump import VirtualPump

        if not 0.1 <= speed <= 1e6:
            raise InputError(f"A speed of {speed:g} is impossible. Give 0.1 or more; 1 is life.")
        profile = load_profile(pump)
        built = as_built(profile) if pump else {}
        stop = threading.Event()
        with (
            server.listen(listen) as listener,
            nullcontext() if modbus is None else open_bus(modbus) as bus,
        ):
            virtual = VirtualPump.power_up(plant, board_on_bus(profile.modbus.baud if bus else 0))
            try:
                virtual.board.inject({"build": built})
                signal.signal(signal.SIGINT, lambda *_: stop.set())
                places = {"url": server.url(listener)} | ({"modbus": bus.name} if bus else {})
                output.result(places, "\n".join(places.values()))
                server.Server(virtual, listener, speed, bus).run(stop)
            finally:
                virtual.power_down()
