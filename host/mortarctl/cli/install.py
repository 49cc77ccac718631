"""The command that puts the firmware on a board."""

import typer

app = typer.Typer()
