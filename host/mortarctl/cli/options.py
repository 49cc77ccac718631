"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from mortarctl.cli import completion
from mortarctl.cli.suggestions import note_option

#: Lets "-5" through as an argument, to be refused as a flow rather than as an option.
NUMBER_ARGUMENT = {"ignore_unknown_options": True}

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
ProfilePath = Annotated[
    Path | None,
    typer.Option(
        "--pump",
        metavar="FILE",
        envvar="MORTARCTL_PUMP",
        callback=note_option,
        help="The pump's profile. Default: the reference pump.",
    ),
]
Port = Annotated[
    str | None,
    typer.Option(
        "--port",
        metavar="PORT",
        envvar="MORTARCTL_PORT",
        callback=note_option,
        autocompletion=completion.ports,
        help="A device, a pyserial URL or sim. Default: the one attached controller.",
    ),
]
#: For a command that needs a real board's own USB port.
UsbPort = Annotated[
    str | None,
    typer.Option(
        "--port",
        metavar="PORT",
        envvar="MORTARCTL_PORT",
        callback=note_option,
        help="The board's USB port. Default: the one attached.",
    ),
]
PlantPath = Annotated[
    Path | None,
    typer.Option(
        "--plant",
        metavar="FILE|SITE",
        help="The virtual pump's physics and faults, or a site such as third-floor.",
    ),
]
MixName = Annotated[
    str | None,
    typer.Option(
        "--mix",
        metavar="NAME",
        autocompletion=completion.mixes,
        help="The mix. Default: the profile's efficiency.",
    ),
]
HeldMix = Annotated[
    str | None,
    typer.Option(
        "--mix",
        metavar="NAME",
        autocompletion=completion.mixes,
        help="A mix that the board holds. Default: the one in use.",
    ),
]
Job = Annotated[
    str | None, typer.Option("--job", metavar="NAME", help="A label for the run in the log.")
]
Flow = Annotated[str, typer.Argument(metavar="FLOW", help="Such as 2.8, 2.8m3/h or 45L/min.")]
