"""The commands that check drive and wear."""

import logging
import math
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from mortarctl.checks import bearing as bearings
from mortarctl.checks import motor as motors
from mortarctl.cli import check_line
from mortarctl.cli.numbers import figure, number
from mortarctl.cli.options import Json, MixName, ProfilePath
from mortarctl.cli.output import columns, command_output
from mortarctl.errors import InputError
from mortarctl.text.units import parse_flow_m3h

app = typer.Typer()
check = typer.Typer(
    help="Find what a line, a drive, a motor, a bearing or a rod will bear.", no_args_is_help=True
)
app.add_typer(check, name="check")
check.command()(check_line.line)

log = logging.getLogger("mortarctl")

Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the charts: .png, .svg or .pdf.")
]


class Kind(StrEnum):
    BALL = "ball"
    ROLLER = "roller"


class Support(StrEnum):
    CLAMPED = "clamped"
    HINGED = "hinged"
    WORN_PISTON = "worn-piston"


@check.command()
def drive(
    mix: MixName = None, plot: Plot = None, pump: ProfilePath = None, as_json: Json = False
) -> None:
    """Give the profile's loads, its pressure limits, and the flow that its motor can carry."""
    with command_output(as_json) as output:
        from mortarctl.calibration.mixes import flow_model
        from mortarctl.checks.drive import Drive
        from mortarctl.cli.check_text import drive_text
        from mortarctl.model.limits import board_settings
        from mortarctl.model.profile import load_profile

        profile = load_profile(pump)
        found = Drive(flow_model(profile, mix))
        bearable = found.limits
        top_mpa = bearable.max_pressure_mpa
        # A profile that `flash` would refuse is refused here too.
        if (trip_mpa := board_settings(profile).trip_kpa / 1000) < top_mpa - 0.001:
            log.warning("The firmware's range ends at %g MPa, so it trips there.", trip_mpa)
        if not profile.pressure.fitted:
            log.warning("With no pressure transmitter, the firmware enforces none of this.")
        if plot:
            from mortarctl.checks.figures import drive_figure
            from mortarctl.model.charts import save_figure

            save_figure(drive_figure(found), plot)
        values = {
            "max_pressure_mpa": top_mpa,
            "continuous_pressure_mpa": bearable.continuous_pressure_mpa,
            "full_flow_pressure_mpa": min(found.full_flow_mpa, top_mpa),
            "rod_force_n": bearable.rod_force_n(top_mpa),
            "torque_nm": bearable.torque_nm(top_mpa),
            "plate_torque_nm": found.plate_torque_nm(),
            "rows": [asdict(duty) for duty in found.table()],
        }
        output.result(values, drive_text(found) + _wrote(plot))


@check.command()
def motor(
    flow: Annotated[
        str | None, typer.Option("--flow", metavar="FLOW", help="Such as 115 or 45L/min.")
    ] = None,
    displacement_cm3: Annotated[str | None, figure("Swept in a turn, in place of --flow.")] = None,
    rpm: Annotated[str | None, figure("The pump's speed, with --displacement-cm3.")] = None,
    head_m: Annotated[str | None, figure("In metres of the fluid pumped.")] = None,
    density_kg_m3: Annotated[str | None, figure("Default: water. Mortar is about 2000.")] = None,
    pressure_mpa: Annotated[str | None, figure("In place of --head-m.")] = None,
    efficiency: Annotated[str | None, figure("Up to 1: all losses but the volumetric.")] = None,
    volumetric_efficiency: Annotated[str, figure("Delivered / swept volume.")] = "1",
    shaft_kw: Annotated[str | None, figure("In place of --efficiency, to find that.")] = None,
    margin: Annotated[str, figure("A factor on the shaft power, such as 1.1.")] = "1",
    pump: ProfilePath = None,
    as_json: Json = False,
) -> None:
    """Give a pump's shaft power and the next standard IEC motor."""
    with command_output(as_json) as output:
        volumetric = number("--volumetric-efficiency", volumetric_efficiency, 0.01, 1)
        flow_m3h = _flow_m3h(flow, displacement_cm3, rpm, volumetric)
        mpa = _pressure_mpa(head_m, density_kg_m3, pressure_mpa)
        useful_kw = motors.hydraulic_kw(flow_m3h, mpa)
        _either({"--efficiency": efficiency, "--shaft-kw": shaft_kw})
        if shaft_kw is None:
            taken_kw = useful_kw / volumetric / number("--efficiency", efficiency, 0.01, 1)
        else:
            taken_kw = number("--shaft-kw", shaft_kw, useful_kw / volumetric, 1e12)
        factor = number("--margin", margin, 1, 3)
        motor_kw = motors.standard_motor_kw(taken_kw * factor)
        values = {
            "flow_m3h": flow_m3h,
            "pressure_mpa": mpa,
            "hydraulic_kw": useful_kw,
            "overall_efficiency": useful_kw / taken_kw,
            "shaft_kw": taken_kw,
            "needed_kw": taken_kw * factor,
            "motor_kw": motor_kw,
        }
        with_margin = f"{taken_kw * factor:.2f} kW with a margin of {factor:g}"
        rows = [
            ("hydraulic", f"{useful_kw:.2f} kW"),
            ("shaft", f"{taken_kw:.2f} kW at an overall efficiency of {useful_kw / taken_kw:.3f}"),
            ("needed", with_margin if factor > 1 else "the same, as no --margin was given"),
            ("motor", f"{motor_kw:g} kW" if motor_kw else "past the largest standard size"),
        ]
        duty = ("duty", f"{flow_m3h:.4g} m³/h at {mpa:.4g} MPa")
        output.result(values, columns(duty, rows, left=(0, 1)))


@check.command()
def bearing(
    rating_n: Annotated[str, figure("The dynamic load rating, C.")],
    load_n: Annotated[str, figure("The equivalent dynamic load, P.")],
    rpm: Annotated[str, figure("The bearing's speed.")],
    kind: Annotated[Kind, typer.Option(case_sensitive=False, help="What rolls in it.")],
    pump: ProfilePath = None,
    as_json: Json = False,
) -> None:
    """Give a bearing's rating life, which nine in ten reach."""
    with command_output(as_json) as output:
        rating, load = number("--rating-n", rating_n, 1, 1e9), number("--load-n", load_n, 1, 1e9)
        hours = bearings.life_h(rating, load, kind, number("--rpm", rpm, 0.01, 1e6))
        millions = bearings.life_turns(rating, load, kind) / 1e6
        if load > rating / 2:
            log.warning("The load is over half the rating, where the formula fails. Ask the maker.")
        turns, time = (f"{n:,.0f}" if 100 <= n < 1e9 else f"{n:.3g}" for n in (millions, hours))
        output.result(
            {"life_h": hours, "life_million_turns": millions},
            f"Rating life: {time} h, or {turns} million turns. Nine in ten last so long.",
        )


@check.command()
def rod(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The rod's sizes, as TOML.")],
    wear_mm: Annotated[str | None, figure("How far the crosshead is off line.")] = None,
    stress_mpa: Annotated[str | None, figure("Find the wear for this bending stress.")] = None,
    support: Annotated[
        Support, typer.Option(help="Both ends clamped, the crosshead hinged, or the piston worn.")
    ] = Support.CLAMPED,
    tilt_deg: Annotated[str | None, figure("How far a worn piston tilts freely.")] = None,
    plot: Plot = None,
    pump: ProfilePath = None,
    as_json: Json = False,
) -> None:
    """Give the forces and stresses in a piston rod that worn guides push off line."""
    with command_output(as_json) as output:
        from mortarctl.checks.rod import ELASTIC_STRAIN, PLACES, Ends, Rod, bend, wear_at_stress_mm
        from mortarctl.cli.check_text import rod_text
        from mortarctl.text import tomlfile

        sizes = tomlfile.load(file, Rod)
        if (support == Support.WORN_PISTON) != (tilt_deg is not None):
            raise InputError("--support worn-piston and --tilt-deg go together. Give both or none.")
        tilt_rad = math.radians(number("--tilt-deg", tilt_deg or "0", 0, 5))
        ends = Ends(support == Support.HINGED, tilt_rad)
        limit_mm, verdict = None, ""
        if stress_mpa is not None:
            stress = number("--stress-mpa", stress_mpa, 0.01, 10_000)
            limit_mm = wear_at_stress_mm(sizes, stress, ends)
            if limit_mm is None:
                raise InputError(
                    f"--stress-mpa {stress:g} takes more wear than the rod is thick. Give less."
                )
            verdict = f"\nThe bending stress reaches {stress:g} MPa at {limit_mm:.3g} mm of wear."
        if wear_mm is None and limit_mm is not None:
            wear = limit_mm
        else:
            wear = number("--wear-mm", wear_mm, 0, sizes.rod_diameter_mm)
        bending = bend(sizes, wear, ends)
        elastic_mpa = ELASTIC_STRAIN * sizes.elastic_modulus_gpa * 1000
        if bending.bending_stress_mpa.max() > elastic_mpa:
            log.warning(
                "Past about %.0f MPa the rod may yield, and the formulas fail.", elastic_mpa
            )
        title = f"Wear {wear:.3g} mm, support: {support}"
        if plot:
            from mortarctl.checks.figures import rod_figure
            from mortarctl.model.charts import save_figure

            save_figure(rod_figure(bending, title), plot)
        rows = [bending.at(place) for place in range(0, PLACES, PLACES // 8)]
        output.result(
            {"wear_mm": wear, **bending.greatest(), "wear_limit_mm": limit_mm, "rows": rows},
            f"{title}\n\n{rod_text(rows, bending.greatest())}{verdict}{_wrote(plot)}",
        )


def _flow_m3h(
    flow: str | None, displacement_cm3: str | None, rpm: str | None, volumetric: float
) -> float:
    _either({"--flow": flow, "--displacement-cm3": displacement_cm3})
    if flow is None:
        swept_cm3 = number("--displacement-cm3", displacement_cm3, 0.001, 1e7)
        return volumetric * motors.swept_m3h(swept_cm3, number("--rpm", rpm, 0.01, 1e6))
    if rpm is not None:
        raise InputError("--rpm goes with --displacement-cm3, not with --flow. Leave it out.")
    return number("--flow", str(parse_flow_m3h(flow)), 1e-6, 1e6)


def _pressure_mpa(head_m: str | None, density: str | None, pressure_mpa: str | None) -> float:
    _either({"--head-m": head_m, "--pressure-mpa": pressure_mpa})
    kg_m3 = number("--density-kg-m3", density or str(motors.WATER_KG_M3), 300, 20_000)
    if head_m is not None:
        return motors.head_pressure_mpa(number("--head-m", head_m, 0.001, 100_000), kg_m3)
    if density is not None:
        log.warning("At a given pressure, the density makes no difference.")
    return number("--pressure-mpa", pressure_mpa, 1e-6, 1000)


def _either(options: dict[str, str | None]) -> None:
    given = sum(value is not None for value in options.values())
    if given != 1:
        problem = "Both were given" if given else "Neither was given"
        raise InputError(f"One of {' and '.join(options)} is needed. {problem}: give one.")


def _wrote(plot: Path | None) -> str:
    return f"\nWrote {plot}." if plot else ""
