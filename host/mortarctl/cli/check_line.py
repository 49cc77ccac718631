"""`check line`: what a hose asks of the pump."""

import logging
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from mortarctl.cli.numbers import figure, number
from mortarctl.cli.options import Json, MixName, ProfilePath
from mortarctl.cli.output import columns, command_output
from mortarctl.errors import InputError
from mortarctl.text.units import parse_flow_m3h

if TYPE_CHECKING:
    from mortarctl.checks.line import NamedActuator

#: A relief valve that opens under this much of the continuous pressure hides a plug.
_LEAST_RELIEF = 1.05

log = logging.getLogger("mortarctl")


def line(
    flow: Annotated[str, typer.Option("--flow", metavar="FLOW", help="Such as 2.8 or 45L/min.")],
    hose_m: Annotated[str, figure("The hose's length.")],
    hose_mm: Annotated[str, figure("Its bore.")] = "50",
    rise_m: Annotated[str, figure("How far above the pump it ends.")] = "0",
    yield_pa: Annotated[str | None, figure("The mortar's yield stress. Default: 100.")] = None,
    viscosity_pa_s: Annotated[str | None, figure("Its viscosity. Default: 2.")] = None,
    density_kg_m3: Annotated[str, figure("Its density.")] = "2050",
    measured: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FLOW=MPA",
            help="A pressure read off the panel, such as 2=0.89. Two find the yield stress and "
            "the viscosity.",
        ),
    ] = None,
    mix: MixName = None,
    pump: ProfilePath = None,
    as_json: Json = False,
) -> None:
    """Give a line's pressure, the flow that the motor carries, and the actuator that it needs."""
    with command_output(as_json) as output:
        from mortarctl.calibration.mixes import flow_model
        from mortarctl.checks import line as lines
        from mortarctl.checks.drive import Drive
        from mortarctl.model.profile import load_profile

        profile = load_profile(pump)
        drive = Drive(flow_model(profile, mix))
        flow_m3h = parse_flow_m3h(flow)
        length_m = number("--hose-m", hose_m, 0.1, 1000)
        hose = lines.Line(
            hose_m=length_m,
            hose_mm=number("--hose-mm", hose_mm, 10, 300),
            rise_m=number("--rise-m", rise_m, -length_m, length_m),
            yield_pa=number("--yield-pa", yield_pa or "100", 0, 10_000),
            viscosity_pa_s=number("--viscosity-pa-s", viscosity_pa_s or "2", 0.001, 1000),
            density_kg_m3=number("--density-kg-m3", density_kg_m3, 300, 5000),
        )
        if measured:
            if len(measured) != 2 or yield_pa or viscosity_pa_s:
                raise InputError(
                    "--measured finds the yield stress and the viscosity from two readings. "
                    "Give it twice, and leave out --yield-pa and --viscosity-pa-s."
                )
            hose = hose.fitted([_reading(text) for text in measured])
        model = drive.model
        if not 0.99 * model.min_m3h <= flow_m3h <= 1.01 * model.max_m3h:
            log.warning("This pump gives only %.2f to %.2f m³/h.", model.min_m3h, model.max_m3h)
        pressure_mpa, held_mpa = max(0, hose.pressure_mpa(flow_m3h)), max(0, hose.held_mpa())
        most_m3h = lines.most_flow_m3h(hose, drive)
        # The plate turns seconds after a stop, when little of the pumping pressure may have gone.
        fresh_mpa = hose.pressure_mpa(most_m3h or model.min_m3h)
        held_nm, fresh_nm = (lines.plate_torque_nm(profile, mpa) for mpa in (held_mpa, fresh_mpa))
        actuator_nm = lines.actuator_nm(profile.actuator) if profile.actuator.fitted else None
        turns = actuator_nm is not None and actuator_nm >= fresh_nm
        named = None if turns else lines.name_actuator(profile, fresh_mpa)
        top_mpa = drive.limits.max_pressure_mpa
        least_mpa = min(top_mpa, _LEAST_RELIEF * drive.limits.continuous_pressure_mpa)
        values = {
            "pressure_mpa": pressure_mpa,
            "held_mpa": held_mpa,
            "max_flow_m3h": most_m3h or 0.0,
            "plate_torque_nm": held_nm,
            "plate_torque_after_stop_nm": fresh_nm,
            "actuator_nm": actuator_nm,
            "actuator_turns_plate": turns,
            "suggested_actuator": asdict(named) if named else None,
            "yield_pa": hose.yield_pa,
            "viscosity_pa_s": hose.viscosity_pa_s,
            "relief_mpa": [least_mpa, top_mpa],
        }
        source = "from the readings" if measured else "as given or assumed"
        mortar = f"yield stress {hose.yield_pa:.0f} Pa, viscosity {hose.viscosity_pa_s:.2g} Pa·s"
        rows = [
            ("pressure", f"{pressure_mpa:.2f} MPa at {flow_m3h:.2f} m³/h"),
            ("held", f"{held_mpa:.2f} MPa after a stop, until the line is relieved"),
            ("most flow", _most_flow(most_m3h, flow_m3h)),
            ("plate", f"up to {held_nm:.0f} N·m to turn; {fresh_nm:.0f} N·m just after a stop"),
            ("relief valve", f"set it from {least_mpa:.2f} to {top_mpa:.2f} MPa"),
        ]
        table = columns(("mortar", f"{mortar}, {source}"), rows, left=(0, 1))
        output.result(values, f"{table}\n{_verdict(actuator_nm, turns, named)}")


def _reading(text: str) -> tuple[float, float]:
    flow, equals, pressure = text.partition("=")
    if not equals:
        raise InputError(
            f"--measured {text[:40]!r} is no reading. Give a flow and its MPa, such as 2=0.89."
        )
    return parse_flow_m3h(flow), number("--measured", pressure.lower().removesuffix("mpa"), 0, 30)


def _most_flow(most_m3h: float | None, flow_m3h: float) -> str:
    if most_m3h is None:
        return "none: use a shorter or wider hose, or a wetter mix"
    cut = ", so the controller will cut the flow" if flow_m3h > most_m3h * 1.001 else ""
    return f"{most_m3h:.2f} m³/h{cut}"


def _verdict(actuator_nm: float | None, turns: bool, named: "NamedActuator | None") -> str:
    if actuator_nm is None:
        return "The plate is turned by hand: relieve the line first."
    if turns:
        return f"The actuator's {actuator_nm:.0f} N·m turns the plate wherever the crank stops."
    weak = (
        f"The actuator's {actuator_nm:.0f} N·m stalls where the crank stops near a dead centre. "
        "A running pump then\npumps a few strokes and tries again."
    )
    if named is None:
        return f"{weak} No usual stepper always turns it: relieve the line first."
    return (
        f"{weak} A {named.frame} with {named.torque_nm:.0f} N·m at the plate always turns it:\n"
        f"[actuator] motor_nm = {named.motor_nm:g}, worm_ratio = {named.worm_ratio:g}, "
        f"speed_deg_s = {named.speed_deg_s:g}"
    )
