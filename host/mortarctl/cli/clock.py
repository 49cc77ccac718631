"""The command that shows and sets the board's clock."""

import time
from datetime import datetime
from typing import Annotated

import typer

from mortarctl.cli.attach import attached
from mortarctl.cli.options import Json, PlantPath, Port, ProfilePath
from mortarctl.cli.output import command_output
from mortarctl.errors import PumpError
from mortarctl.link.board_time import read_time, set_time, shown
from mortarctl.link.releases import upgrade_remedy

app = typer.Typer()


@app.command()
def clock(
    overrule: Annotated[
        bool,
        typer.Option("--set", help="This computer is right: set the board by it, whatever it had."),
    ] = False,
    pump: ProfilePath = None,
    port: Port = None,
    plant: PlantPath = None,
    as_json: Json = False,
) -> None:
    """Show the time by which the board dates its runs, or set it."""
    with command_output(as_json) as output, attached(port, plant, pump) as (_, session):
        if overrule and read_time(session):
            from mortarctl.log.dating import forget_later_pulls

            set_time(session)
            forget_later_pulls(session.board_id)
        board = read_time(session)
        if board is None:
            raise PumpError(
                f"The board's firmware, {session.firmware}, takes any computer's time, and can't "
                f"tell it. {upgrade_remedy(session)}"
            )
        lines = {
            "board": f"{shown(board.time_s)}, from {board.source}" if board.time_s else "unknown",
            "computer": shown(time.time()),
            "last record": shown(board.latest_s)[:-3] if board.latest_s else "none has a date",
        }
        output.result(
            {
                "time": _iso(board.time_s),
                "source": board.source if board.time_s else None,
                "ahead_s": board.ahead_s,
                "latest": _iso(board.latest_s),
            },
            "\n".join(f"{name:<12} {text}" for name, text in lines.items()),
        )


def _iso(time_s: int | None) -> str | None:
    return datetime.fromtimestamp(time_s).astimezone().isoformat() if time_s else None
