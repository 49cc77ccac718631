"""The command that commissions a new installation."""

import typer

app = typer.Typer()
