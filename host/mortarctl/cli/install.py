"""The command that puts the firmware on a board."""

from dataclasses import asdict
from typing import Annotated

import typer

from mortarctl.cli.options import Json, ProfilePath, UsbPort
from mortarctl.cli.output import command_output

app = typer.Typer()


@app.command()
def install(
    board: Annotated[
        str | None,
        typer.Option("--board", metavar="rp2040|esp32", help="Refuse a board with another chip."),
    ] = None,
    virtual: Annotated[
        bool,
        typer.Option("--virtual", help="Install the virtual pump, for a board with no wiring."),
    ] = False,
    pump: ProfilePath = None,
    port: UsbPort = None,
    as_json: Json = False,
) -> None:
    """Put the firmware and the profile's pins on a MicroPython board. What it stores is kept."""
    with command_output(as_json) as output:
        from mortarctl.install import installer
        from mortarctl.model.profile import load_profile

        profile = load_profile(pump) if pump else None
        done = installer.install(profile, board, port, virtual, output.say)
        what = "The virtual pump" if virtual else "The controller"
        next_step = "`mortarctl flash`" + ("" if virtual else " and `mortarctl commission`")
        output.result(
            asdict(done),
            f"{what} {done.firmware} runs on {done.board} {done.board_id}, under MicroPython "
            f"{done.micropython}.\nOn a new board, go on with {next_step}.",
        )
