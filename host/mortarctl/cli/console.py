"""The command that serves the browser console."""

import typer

app = typer.Typer()
