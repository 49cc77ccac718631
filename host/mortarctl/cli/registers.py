"""The command that gives the Modbus register map."""

from pathlib import Path
from typing import Annotated

import typer

from mortarctl.cli.options import Json
from mortarctl.cli.output import columns, command_output

app = typer.Typer()

_PRINTED = ("table", "address", "name", "type", "access", "unit")


@app.command()
def registers(
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write them for import into a PLC's tool.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List the Modbus registers."""
    with command_output(as_json) as output:
        from mortarctl.model.registers import VERSION, rows
        from mortarctl.text.spreadsheet import write_csv

        listed = rows()
        if csv:
            write_csv(csv, list(listed[0]), [row.values() for row in listed], bom=False)
            text = f"Wrote {len(listed)} registers to {csv}."
        else:
            cells = [[str(row[key]) for key in _PRINTED] for row in listed]
            text = columns(_PRINTED, cells, left=(0, 2, 3, 4, 5))
        output.result({"version": VERSION, "registers": listed}, text)
