"""The command that checks a port, a board and its sensors."""

from contextlib import closing
from dataclasses import asdict
from typing import Annotated

import typer

from mortarctl.cli.options import Json, PlantPath, Port, ProfilePath
from mortarctl.cli.output import command_output, status_values

app = typer.Typer()


@app.command()
def doctor(
    move: Annotated[
        bool, typer.Option("--move", help="Also turn the plate once round. Keep clear of it.")
    ] = False,
    run: Annotated[
        bool, typer.Option("--run", help="Also start the motor and pump a few strokes.")
    ] = False,
    pump: ProfilePath = None,
    port: Port = None,
    plant: PlantPath = None,
    as_json: Json = False,
) -> None:
    """Check the port, the versions, the wiring and each sensor. Nothing moves unless you ask."""
    with command_output(as_json) as output:
        from mortarctl.doctor.examination import Examination
        from mortarctl.model.profile import load_profile

        examination = Examination(load_profile(pump) if pump else None, move, run)
        findings = []
        with closing(examination.findings(port, plant)) as coming:
            for finding in coming:
                findings.append(finding)
                if not as_json:
                    output.say(f"{finding.verdict:<8} {finding.check:<15} {finding.detail}")
                    if finding.remedy:
                        output.say(f"{'':<25}{finding.remedy}")
        output.notes += examination.notes
        values = status_values(examination.status) if examination.status else {}
        failed = next((finding for finding in findings if finding.verdict == "failed"), None)
        values |= {"healthy": failed is None, "findings": [asdict(one) for one in findings]}
        if failed:
            output.failure(values, f"{failed.check.capitalize()}: {failed.detail} {failed.remedy}")
        else:
            output.result(values, "")
    if failed:
        raise typer.Exit(1)
