"""What a command prints: text or one JSON object, notes and errors, and its exit status."""

import json
import logging
import os
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict

import typer

from mortarctl.cli.suggestions import completed, options_in_use
from mortarctl.errors import InputError, MortarError, PumpError
from mortarctl.link.refusals import fault_remedy
from mortarctl.status import Status

#: The JSON keys that hold our own sentences. Under the others is the user's text, left as it is.
_PROSE = ("error", "notes", "remedy", "detail")


class Output(logging.Handler):
    """Warnings from the library become notes: on standard error, and in the JSON."""

    def __init__(self, as_json: bool) -> None:
        super().__init__(logging.WARNING)
        self.as_json = as_json
        self.notes: list[str] = []
        self._in_use = options_in_use()

    def emit(self, record: logging.LogRecord) -> None:
        self.notes.append(record.getMessage())
        print(f"Note: {self.completed(record.getMessage())}", file=sys.stderr)

    def result(self, values: Mapping[str, object], text: str) -> None:
        if self.as_json:
            whole = self._completed_values({**values, "notes": self.notes})
            print(json.dumps(whole, default=str), flush=True)
        elif text:
            print(self.completed(text), flush=True)

    def status(self, status: Status, headline: str = "") -> None:
        self.result(status_values(status), "\n".join([headline, status_text(status)]).strip())

    def failure(self, values: Mapping[str, object], error: str) -> None:
        self.result({**values, "error": error}, "")
        print(f"Error: {self.completed(error)}", file=sys.stderr)

    def say(self, text: str) -> None:
        """Print a line for people. With --json it goes to standard error."""
        print(self.completed(text), file=sys.stderr if self.as_json else sys.stdout, flush=True)

    def completed(self, text: str) -> str:
        """Return the text with this command's --port and --pump in the commands it suggests."""
        return completed(text, self._in_use)

    def _completed_values(self, value: object, prose: bool = False) -> object:
        if isinstance(value, dict):
            return {key: self._completed_values(part, key in _PROSE) for key, part in value.items()}
        if isinstance(value, list | tuple):
            return [self._completed_values(part, prose) for part in value]
        return self.completed(value) if prose and isinstance(value, str) else value


@contextmanager
def command_output(as_json: bool) -> Iterator[Output]:
    output = Output(as_json)
    logger = logging.getLogger("mortarctl")
    logger.addHandler(output)
    try:
        try:
            yield output
        except KeyboardInterrupt:
            raise MortarError("Interrupted. Give the command again to finish it.") from None
    except MortarError as error:
        status = error.status if isinstance(error, PumpError) else None
        output.failure(status_values(status) if status else {}, _with_its_source(str(error)))
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None
    finally:
        logger.removeHandler(output)


def _with_its_source(error: str) -> str:
    """A port or a profile that was not typed is a riddle in an error."""
    for option, value in options_in_use().items():
        variable = f"MORTARCTL_{option[2:].upper()}"
        if value == os.environ.get(variable) and re.search(
            rf"(?<!\w){re.escape(value)}(?!\w)", error
        ):
            error += f" {variable} names {value}."
    return error


def status_values(status: Status) -> dict[str, object]:
    values = asdict(status)
    if status.truth is None:
        del values["truth"]
    return values


def status_text(status: Status) -> str:
    lines = [("state", status.state + (" (simulated)" if status.simulated else ""))]
    if status.fault:
        remedy = fault_remedy(status.fault)
        lines.append(("fault", f"{status.fault.code}, {status.fault.name}. {remedy}"))
    lines += [("warning", f"{w.code}, {w.name}. {w.remedy}") for w in status.warnings]
    if status.mix is None:
        lines.append(("flow", "no table: run `mortarctl flash`"))
    elif status.flow_m3h is not None:
        asked = f", limited from {status.requested_m3h:.3f}" if status.limited else ""
        lines.append(("flow", f'{status.flow_m3h:.3f} m³/h{asked}, mix "{status.mix}"'))
    if status.angle_deg is not None:
        guided = f", to be set by hand to {status.target_deg or 0:z.1f}°" * (
            status.state == "guiding"
        )
        lines.append(("plate", f"{status.angle_deg:z.2f}°{guided}"))
    elif not status.commissioned:
        lines.append(("plate", "not commissioned: run `mortarctl commission`"))
    if status.pressure_mpa is not None:
        lines.append(("pressure", f"{status.pressure_mpa:.2f} MPa"))
    lines.append(("lifetime", f"{status.total_l:.1f} L"))
    if not status.remote:
        lines.append(("remote", "off"))
    if truth := status.truth:
        pumped = f", {truth.volume_l:.2f} L in {truth.strokes} strokes" if truth.volume_l else ""
        lines.append(("truth", f"{truth.flow_m3h:.3f} m³/h at {truth.angle_deg:z.2f}°{pumped}"))
    return "\n".join(f"{label:<9} {text}" for label, text in lines)


def columns(header: Sequence[str], rows: Sequence[Sequence[str]], left: Sequence[int] = ()) -> str:
    """Lay out a plain table. Columns are aligned right, but for those numbered in `left`."""
    widths = [max(len(cell) for cell in column) for column in zip(header, *rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if index in left else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in (header, *rows)
    )
