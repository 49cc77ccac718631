"""The commands that fill and read the log."""

from dataclasses import astuple, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mortarctl.cli.attach import attached
from mortarctl.cli.options import Json, PlantPath, Port, ProfilePath
from mortarctl.cli.output import columns, command_output

if TYPE_CHECKING:
    from mortarctl.log.runs import Run

app = typer.Typer()

Simulated = Annotated[
    bool, typer.Option("--simulated", help="Read the simulated runs though there are real ones.")
]
_SHOWN_RUNS = 20


@app.command()
def log(
    pump: ProfilePath = None, port: Port = None, plant: PlantPath = None, as_json: Json = False
) -> None:
    """Copy the board's new records into the log."""
    with command_output(as_json) as output, attached(port, plant, pump) as (machine, _):
        new = machine.pull_log()
        output.result({"new_records": new}, f"New records: {new}.")


@app.command()
def report(simulated: Simulated = False, pump: ProfilePath = None, as_json: Json = False) -> None:
    """Show the latest deliveries, and the total of all."""
    with command_output(as_json) as output:
        runs = _read(simulated)
        rows = [
            (
                f"{run.started:%Y-%m-%d %H:%M}" if run.started else "time unknown",
                run.job or "",
                run.mix,
                f"{run.flow_m3h:.2f}",
                str(run.strokes),
                f"{run.volume_l:.1f}",
                run.ending,
            )
            for run in runs[-_SHOWN_RUNS:]
        ]
        header = ("started", "job", "mix", "m³/h", "strokes", "litres", "ended")
        listing = columns(header, rows, left=(0, 1, 2, 6)) + "\n" if runs else ""
        output.result(_totals(runs), listing + _totals_text(runs))


@app.command()
def export(
    csv: Annotated[Path, typer.Option(metavar="FILE", help="Where to write a row for each run.")],
    simulated: Simulated = False,
    pump: ProfilePath = None,
    as_json: Json = False,
) -> None:
    """Write the deliveries to a file for a spreadsheet."""
    with command_output(as_json) as output:
        from mortarctl.log.runs import Run
        from mortarctl.spreadsheet import write_csv

        runs = _read(simulated)
        write_csv(csv, [field.name for field in fields(Run)], map(astuple, runs))
        output.result(_totals(runs), f"Wrote {csv}. {_totals_text(runs)}")


def _read(simulated: bool) -> "list[Run]":
    from mortarctl.log.database import open_log
    from mortarctl.log.runs import deliveries, holds_real_runs

    with open_log() as database:
        return deliveries(database, simulated or not holds_real_runs(database))


def _totals(runs: "list[Run]") -> dict[str, object]:
    return {
        "runs": len(runs),
        "volume_l": round(sum(run.volume_l for run in runs), 3),
        "simulated": any(run.simulated for run in runs),
    }


def _totals_text(runs: "list[Run]") -> str:
    if not runs:
        return "The log holds no deliveries. `mortarctl log` copies them from a board."
    totals = _totals(runs)
    kind = "simulated " if totals["simulated"] else ""
    return f"Total: {totals['volume_l']:.1f} L in {len(runs)} {kind}run{'s' * (len(runs) != 1)}."
