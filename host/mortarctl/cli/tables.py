"""The commands that need no board: init, table and angle."""

from pathlib import Path
from typing import Annotated

import typer

from mortarctl.cli.options import NUMBER_ARGUMENT, Flow, Json, MixName, ProfilePath
from mortarctl.cli.output import columns, command_output
from mortarctl.errors import InputError
from mortarctl.text.files import replacing
from mortarctl.text.shell import quoted
from mortarctl.text.units import flow_in_range, parse_flow_m3h

app = typer.Typer()

_PRINTED_STEP_DEG = 10


@app.command()
def init(
    file: Annotated[Path, typer.Argument(help="Where to write it.")] = Path("pump.toml"),
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
    as_json: Json = False,
) -> None:
    """Write a commented profile of the reference pump, to edit for yours."""
    with command_output(as_json) as output:
        from mortarctl.model.profile import template

        if file.is_file() and not force:
            raise InputError(f"{file} exists already. Choose another name, or add --force.")
        with replacing(file) as draft:
            draft.write_text(template(), encoding="utf-8")
        output.result(
            {"file": file}, f"Wrote {file}. Edit it, then use it with --pump {quoted(file)}."
        )


@app.command()
def table(
    mix: MixName = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a row for every degree.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the charts: .png, .svg or .pdf.")
    ] = None,
    scale: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw a true-size ring of flow marks: .svg or .pdf."),
    ] = None,
    plate_mm: Annotated[
        float, typer.Option(help="The plate's diameter, which is the ring's hole.")
    ] = 150,
    pump: ProfilePath = None,
    as_json: Json = False,
) -> None:
    """Compute crank radius and flow against the plate's angle."""
    with command_output(as_json) as output:
        from mortarctl.calibration.mixes import flow_model
        from mortarctl.model.profile import load_profile
        from mortarctl.text.spreadsheet import write_csv

        model = flow_model(load_profile(pump), mix)
        rows = [model.row(float(angle)) for angle in range(181)]
        if plot or scale:
            from mortarctl.model.charts import check_format, flow_figure, save_figure
            from mortarctl.model.ring import RING_FORMATS, ring_figure

            if plot:
                check_format(plot)
            if scale:
                save_figure(ring_figure(model, plate_mm), scale, RING_FORMATS)
            if plot:
                save_figure(flow_figure(model), plot)
        if csv:
            write_csv(csv, list(rows[0]), [list(row.values()) for row in rows], bom=False)
        written = [f"Wrote {path}." for path in (csv, plot, scale) if path]
        text = "\n".join([_rows_text(rows[::_PRINTED_STEP_DEG], 0), *written])
        output.result({"mix": model.mix.name, "rows": rows}, text)


@app.command(context_settings=NUMBER_ARGUMENT)
def angle(flow: Flow, mix: MixName = None, pump: ProfilePath = None, as_json: Json = False) -> None:
    """Give the plate's angle for a flow."""
    with command_output(as_json) as output:
        from mortarctl.calibration.mixes import flow_model
        from mortarctl.model.profile import load_profile

        model = flow_model(load_profile(pump), mix)
        flow_m3h = flow_in_range(parse_flow_m3h(flow), model.min_m3h, model.max_m3h, model.mix.name)
        row = model.row(float(model.angle_deg(flow_m3h)))
        output.result(row, _rows_text([row], 3))


def _rows_text(rows: list[dict[str, float]], angle_decimals: int) -> str:
    decimals = (angle_decimals, 3, 4, 4)
    return columns(
        ("angle °", "radius mm", "theoretical m³/h", "flow m³/h"),
        [[f"{v:.{d}f}" for v, d in zip(row.values(), decimals, strict=True)] for row in rows],
    )
