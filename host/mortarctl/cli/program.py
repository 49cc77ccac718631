"""The program as a whole: its commands, its help, and its usage errors."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from mortar_core import __version__
from mortarctl.cli import control, suggestions

_MODULES = (
    "demo",
    "tables",
    "install",
    "commission",
    "clock",
    "control",
    "calibration",
    "records",
    "report",
    "job",
    "amend",
    "console",
    "simulate",
    "registers",
    "doctor",
    "check",
)
#: The help's sections, and the order of the commands in each.
TASKS = {
    "Try it": "demo console sim",
    "Set a pump up": "init install flash commission clock registers",
    "Run the pump": "status set start deliver stop clear",
    "Calibrate a mix": "calibrate mix",
    "Keep the record": "log report export job runs amend sync",
    "Find a fault": "doctor selftest",
    "Work out sizes": "table angle check",
}


class Program(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        left = dict(self.commands)
        width = max(map(len, left))
        for task, names in (*TASKS.items(), ("Other commands", " ".join(left))):
            listed = [(name, left.pop(name)) for name in names.split() if name in left]
            if listed:
                with formatter.section(task):
                    formatter.write_dl(
                        [(name.ljust(width), _summary(command)) for name, command in listed]
                    )

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        suggestions.forget_options()
        for group in self.commands.values():
            for command in getattr(group, "commands", {}).values():
                # A summary that is given is wrapped. One that is not would be cut off.
                command.short_help = _summary(command)
        self._as_json = "--json" in args
        with self._usage_errors():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with self._usage_errors():
            return super().invoke(ctx)

    @contextmanager
    def _usage_errors(self) -> Iterator[None]:
        try:
            yield
        except typer.TyperException as error:
            if isinstance(getattr(error, "message", None), str):
                # A database's URL in the wrong place is quoted, and may hold a password.
                error.message = re.sub(r"(?s)(postgres[\w+]*://).*", r"\1…", error.message)
            if self._as_json:
                self._as_json = False
                print(json.dumps({"error": error.format_message(), "notes": []}), flush=True)
            raise


def _summary(command: Any) -> str:
    first, stop, _ = " ".join((command.help or "").split()).partition(". ")
    return first + stop.strip()


def build_app(command: str = "") -> typer.Typer:
    """Return the program. For a command that drives the pump, `stop` above all, load no others."""
    driving = command in (
        known.name or getattr(known.callback, "__name__", None)
        for known in control.app.registered_commands
    )
    app = typer.Typer(
        cls=Program,
        help="Set, run and log a piston mortar pump. Try `mortarctl demo`.",
        no_args_is_help=True,
        add_completion=not driving,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        callback=_options,
    )
    for name in ("control",) if driving else _MODULES:
        app.add_typer(import_module(f"{__package__}.{name}").app)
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
