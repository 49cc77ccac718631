"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

#: Lets "-5" through as an argument, to be refused as a flow rather than as an option.
NUMBER_ARGUMENT = {"ignore_unknown_options": True}

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
ProfilePath = Annotated[
    Path | None,
    typer.Option("--pump", metavar="FILE", help="The pump's profile. Default: the reference pump."),
]
Port = Annotated[
    str | None,
    typer.Option(
        "--port",
        metavar="PORT",
        help="A device, a pyserial URL or sim. Default: the one attached controller.",
    ),
]
PlantPath = Annotated[
    Path | None,
    typer.Option("--plant", metavar="FILE", help="The virtual pump's physics and faults."),
]
MixName = Annotated[
    str | None,
    typer.Option("--mix", metavar="NAME", help="The mix. Default: the profile's efficiency."),
]
Job = Annotated[
    str | None, typer.Option("--job", metavar="NAME", help="A label for the run in the log.")
]
Flow = Annotated[str, typer.Argument(metavar="FLOW", help="Such as 2.8, 2.8m3/h or 45L/min.")]
