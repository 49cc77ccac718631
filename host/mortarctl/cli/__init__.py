"""The command line. Each module adds its commands; heavy imports wait until a command runs."""

import signal
import sys
from importlib import import_module
from typing import Annotated

import typer

from mortar_core import __version__
from mortarctl.cli import control

#: In the order of the help.
_MODULES = (
    "demo",
    "tables",
    "install",
    "commission",
    "control",
    "calibration",
    "records",
    "console",
    "simulate",
    "doctor",
    "check",
)


def build_app(command: str = "") -> typer.Typer:
    """Return the program. For a command that drives the pump, `stop` above all, load no others."""
    app = typer.Typer(
        help="Set, run and log a piston mortar pump. Try `mortarctl demo`.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        callback=_options,
    )
    driving = [
        known.name or getattr(known.callback, "__name__", None)
        for known in control.app.registered_commands
    ]
    for name in ("control",) if command in driving else _MODULES:
        app.add_typer(import_module(f"{__name__}.{name}").app)
    return app


def _show_version(asked: bool) -> None:
    if asked:
        print(f"mortarctl {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    # Being told to end, or losing the terminal, stops the pump just as Ctrl-C does.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, lambda *_: signal.raise_signal(signal.SIGINT))
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    build_app("".join(sys.argv[1:2]))(prog_name="mortarctl")
