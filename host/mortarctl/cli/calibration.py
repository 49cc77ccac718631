"""The commands that calibrate and keep mixes."""

import typer

app = typer.Typer()
