"""The command that checks a port, a board and its sensors."""

import typer

app = typer.Typer()
