"""The command that keeps a virtual pump up."""

import signal
import threading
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
    pump: ProfilePath = None,
    plant: PlantPath = None,
    as_json: Json = False,
) -> None:
    """Keep a virtual pump up until Ctrl-C. The first line is the URL to give to --port."""
    with command_output(as_json) as output:
        from mortarctl.model.profile import load_profile
        from mortarctl.sim import server
        from mortarctl.sim.machine import as_built
        from mortarctl.sim.virtual_pump import VirtualPump

        if not 0.1 <= speed <= 1e6:
            raise InputError(f"A speed of {speed:g} is impossible. Give 0.1 or more; 1 is life.")
        built = as_built(load_profile(pump)) if pump else {}
        stop = threading.Event()
        with server.listen(listen) as listener:
            virtual = VirtualPump.power_up(plant)
            try:
                virtual.board.inject({"build": built})
                signal.signal(signal.SIGINT, lambda *_: stop.set())
                output.result({"url": server.url(listener)}, server.url(listener))
                server.Server(virtual, listener, speed).run(stop)
            finally:
                virtual.power_down()
