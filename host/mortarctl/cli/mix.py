"""The commands that list, show, compare, roll back and export calibrated mixes."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mortarctl.cli.mix_text import (
    HISTORY_HEADER,
    calibration_text,
    calibration_values,
    draw,
    flash_hint,
    history_row,
    origin,
)
from mortarctl.cli.options import Json, ProfilePath
from mortarctl.cli.output import columns, command_output
from mortarctl.errors import InputError

if TYPE_CHECKING:
    from mortarctl.calibration.history import Calibration, History

app = typer.Typer(
    help="List, show, compare, roll back and export calibrated mixes.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Name = Annotated[str, typer.Argument(metavar="NAME", help="The mix.")]
Number = Annotated[
    int | None, typer.Option(metavar="N", help="Which calibration. Default: the one in use.")
]
PlotPath = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw the fit: .png, .svg or .pdf.")
]

_COMPARED_DEG = range(0, 181, 30)

log = logging.getLogger("mortarctl")


@app.command("list")
def list_mixes(pump: ProfilePath = None, as_json: Json = False) -> None:
    """List the mixes, and whether each is valid for this pump."""
    with command_output(as_json) as output:
        from mortarctl.calibration import mixes
        from mortarctl.model.profile import load_profile

        profile = load_profile(pump)
        values, rows = [], []
        for history in mixes.all_mixes():
            name, current = history.name, history.current
            valid = current.fits(profile)
            values.append(calibration_values(name, current) | {"valid": valid})
            remark = origin(current) if valid else f"INVALID: {current.difference(profile)}"
            rows.append([name, *history_row(current), remark])
        text = columns(("mix", *HISTORY_HEADER, "from"), rows, left=(0, 5))
        output.result({"mixes": values}, text if rows else "No mix is calibrated yet.")


@app.command()
def show(
    name: Name,
    number: Number = None,
    plot: PlotPath = None,
    pump: ProfilePath = None,
    as_json: Json = False,
) -> None:
    """Show a calibration's buckets and fit, and the mix's history."""
    with command_output(as_json) as output:
        history, calibration = _chosen(name, number, pump)
        if plot:
            draw(history.name, calibration, plot)
        rows = [
            [*history_row(each), origin(each) + (", in use" * (each.number == history.in_use))]
            for each in history.calibrations
        ]
        parts = [
            calibration_text(history.name, calibration),
            columns((*HISTORY_HEADER, "from"), rows, left=(4,)),
            *([f"Wrote {plot}."] if plot else []),
        ]
        output.result(
            calibration_values(history.name, calibration)
            | {"in_use": history.in_use, "calibrations": len(history.calibrations)},
            "\n\n".join(parts),
        )


@app.command()
def compare(
    name: Name,
    other: Annotated[
        str | None,
        typer.Argument(metavar="[OTHER]", help="Default: the same mix's calibration before."),
    ] = None,
    pump: ProfilePath = None,
    as_json: Json = False,
) -> None:
    """Compare a mix's flows with another's, or with its own calibration before."""
    with command_output(as_json) as output:
        from mortarctl.calibration.mixes import flow_model
        from mortarctl.model.flow import DEFAULT_MIX
        from mortarctl.model.profile import load_profile

        history, calibration = _chosen(name, None, pump)
        if other == DEFAULT_MIX:
            label, base = other, flow_model(load_profile(pump), other)
        else:
            if other is None and history.in_use == 1:
                raise InputError(
                    f'Mix "{history.name}" uses its first calibration. Name another mix to '
                    f"compare it with, or {DEFAULT_MIX}."
                )
            against, earlier = _chosen(other or name, None if other else history.in_use - 1, pump)
            label, base = f"{against.name} no. {earlier.number}", earlier.model(against.name)
        model = calibration.model(history.name)
        rows = [
            {
                "angle_deg": angle,
                "flow_m3h": round(float(model.flow_m3h(angle)), 6),
                "other_m3h": round(float(base.flow_m3h(angle)), 6),
                "difference": round(float(model.flow_m3h(angle) / base.flow_m3h(angle)) - 1, 6),
            }
            for angle in _COMPARED_DEG
        ]
        text = columns(
            ("angle °", f"{history.name} no. {calibration.number}, m³/h", f"{label}, m³/h", "%"),
            [
                [f"{angle}", f"{flow:.3f}", f"{other_flow:.3f}", f"{100 * difference:+z.1f}"]
                for angle, flow, other_flow, difference in (row.values() for row in rows)
            ],
        )
        output.result({"rows": rows}, text)


@app.command()
def rollback(
    name: Name,
    number: Annotated[
        int | None, typer.Option(metavar="N", help="Which calibration. Default: the one before.")
    ] = None,
    pump: ProfilePath = None,
    as_json: Json = False,
) -> None:
    """Put another of a mix's calibrations in use. None is deleted."""
    with command_output(as_json) as output:
        from mortarctl.calibration import mixes
        from mortarctl.model.profile import load_profile

        load_profile(pump)
        mixes.roll_back(name, number)
        history, current = _chosen(name, None, pump)
        output.result(
            calibration_values(history.name, current),
            f'Mix "{history.name}" now uses calibration {current.number} of '
            f"{current.date:%Y-%m-%d}. {flash_hint(history.name)}",
        )


@app.command()
def export(
    name: Name,
    csv: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the buckets.")],
    number: Number = None,
    pump: ProfilePath = None,
    as_json: Json = False,
) -> None:
    """Write a calibration's buckets, as `calibrate --from` reads them."""
    with command_output(as_json) as output:
        from mortarctl.calibration.bucket_file.reader import write_buckets

        _, calibration = _chosen(name, number, pump)
        write_buckets(csv, calibration.buckets)
        output.result({"file": csv}, f"Wrote {csv}.")


def _chosen(name: str, number: int | None, pump: Path | None) -> tuple["History", "Calibration"]:
    from mortarctl.calibration import mixes
    from mortarctl.model.profile import load_profile

    profile = load_profile(pump)
    history = mixes.get(name)
    calibration = history.current if number is None else history.numbered(number)
    if not calibration.fits(profile):
        log.warning(
            'Calibration %d of "%s" is not valid for this pump: it is for %s.',
            calibration.number,
            history.name,
            calibration.difference(profile),
        )
    return history, calibration
