"""The commands that check drive and wear."""

import typer

app = typer.Typer()
