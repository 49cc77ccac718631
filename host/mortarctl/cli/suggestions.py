"""Adds the --port and --pump in use to the commands that messages suggest."""

import re
import shlex
from contextvars import ContextVar
from typing import TypeVar

import typer

from mortarctl.connection import SIM
from mortarctl.text.shell import SUGGESTION, quoted

T = TypeVar("T")

_ORDER = ("--port", "--pump")
_in_use: ContextVar[tuple[tuple[str, str], ...]] = ContextVar("in_use", default=())


def forget_options() -> None:
    _in_use.set(())


def note_option(param: typer.CallbackParam, value: T) -> T:
    """The callback of an option that suggested commands are to repeat."""
    if value is not None:
        _in_use.set((*_in_use.get(), (param.opts[0], str(value))))
    return value


def options_in_use() -> dict[str, str]:
    return dict(_in_use.get())


def completed(text: str, in_use: dict[str, str] | None = None) -> str:
    """Return the text with each option added to the commands that take it and lack it."""
    options = options_in_use() if in_use is None else in_use

    def complete(found: re.Match[str]) -> str:
        words = shlex.split(found[1].replace("\\", "/"))
        wanted = _options_of(words) - set(words)
        if words[:1] == ["install"] and options.get("--port") == SIM:
            # That is about some real board: nothing is installed on the virtual pump.
            wanted.discard("--port")
        added = [
            f"{name} {quoted(options[name])}" for name in _ORDER if name in wanted & {*options}
        ]
        return f"`mortarctl {' '.join([found[1], *added])}`"

    return SUGGESTION.sub(complete, text) if options else text


def _options_of(words: list[str]) -> set[str]:
    from typer.main import get_command

    from mortarctl.cli.program import build_app

    command = get_command(build_app("".join(words[:1])))
    for word in words:
        command = getattr(command, "commands", {}).get(word, command)
    return {name for param in command.params for name in param.opts}
