"""The command that serves the browser console."""

import os
import signal
import sys
import threading
from typing import Annotated

import typer

from mortarctl.cli.options import Json, PlantPath, Port, ProfilePath
from mortarctl.cli.output import command_output

app = typer.Typer()


@app.command()
def console(
    http_port: Annotated[
        int | None,
        typer.Option(metavar="N", help="The page's TCP port. Default: 8750, or any free one."),
    ] = None,
    speed: Annotated[
        float | None, typer.Option(metavar="N", help="With --port sim: times faster than life.")
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address; open no browser.")
    ] = False,
    pump: ProfilePath = None,
    port: Port = None,
    plant: PlantPath = None,
    as_json: Json = False,
) -> None:
    """Run the pump from a browser on this computer, until Ctrl-C. Try --port sim."""
    with command_output(as_json) as output:
        from mortarctl.console.launch import run_console

        stop = threading.Event()

        def announce(url: str) -> None:
            for ending in (signal.SIGINT, signal.SIGTERM):
                signal.signal(ending, lambda *_: stop.set())
            output.result({"url": url}, url)
            output.say("Open that in a browser. Ctrl-C closes the console and stops its run.")
            if not (no_browser or as_json) and _has_desktop():
                import webbrowser

                threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()

        run_console(
            port=port,
            pump=pump,
            plant=plant,
            speed=speed,
            http_port=http_port,
            on_ready=announce,
            stop=stop,
            complete=output.completed,
        )


def _has_desktop() -> bool:
    """Without one, `webbrowser` would start a text browser in this very terminal."""
    windowed = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
    return bool(windowed) and sys.stdout.isatty()
