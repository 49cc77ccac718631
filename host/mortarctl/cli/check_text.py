"""The tables that `check drive` and `check rod` print."""

from mortarctl.checks.drive import Drive
from mortarctl.cli.output import columns

_ROD_COLUMNS = {
    "crosshead_force_n": ("crosshead", "N", 0),
    "crosshead_moment_nm": ("", "N·m", 0),
    "seal_force_n": ("seal", "N", 0),
    "piston_force_n": ("piston", "N", 0),
    "piston_moment_nm": ("", "N·m", 0),
    "bending_stress_mpa": ("bending", "MPa", 1),
    "shear_stress_mpa": ("shear", "MPa", 2),
    "seal_slope_rad": ("slope", "rad", 6),
}


def drive_text(drive: Drive) -> str:
    bearable, profile = drive.limits, drive.model.profile
    steady_mpa, top_mpa = bearable.continuous_pressure_mpa, bearable.max_pressure_mpa
    loads = [
        (
            f"{load.name}, {load.unit}",
            *(f"{n:.0f} ({n / load.rating:4.0%})" for n in (load.continuous, load.greatest)),
            f"{load.rating:.0f}",
        )
        for load in drive.loads()
    ]
    duties = []
    for duty in drive.table():
        if duty.flow_m3h is None:
            cells = ("–", "–", "–", "too much for the motor")
        else:
            remarks = ["flow limited"] * (duty.pressure_mpa > drive.full_flow_mpa)
            remarks += ["only briefly"] * (duty.pressure_mpa > steady_mpa)
            figures = f"{duty.flow_m3h:.2f}", f"{duty.angle_deg:.1f}", f"{duty.shaft_kw:.2f}"
            cells = (*figures, ", ".join(remarks))
        duties.append((f"{duty.pressure_mpa:.2f}", *cells))
    return "\n".join(
        [
            f"Greatest pressure: {top_mpa:.2f} MPa, set by the {bearable.weakest}.",
            f"Continuous pressure: {steady_mpa:.2f} MPa. `flash` sends both as the board's limits.",
            "",
            columns(("load", "continuous", "greatest", "rating"), loads, left=(0,)),
            f"The plate's clamp must hold {drive.plate_torque_nm():.0f} N·m.",
            "",
            f'The {profile.drive.motor_kw:g} kW motor, with mix "{drive.model.mix.name}":',
            columns(("MPa", "most m³/h", "plate °", "shaft kW", ""), duties, left=(4,)),
        ]
    )


def rod_text(rows: list[dict[str, float]], greatest: dict[str, float]) -> str:
    def cells(values: dict[str, float]) -> list[str]:
        return [f"{abs(values[key]):.{places}f}" for key, (*_, places) in _ROD_COLUMNS.items()]

    names, units, _ = zip(*_ROD_COLUMNS.values(), strict=True)
    body = [(f"{row['seal_mm']:.0f}", *cells(row)) for row in rows]
    return columns(("seal at", *names), [("mm", *units), *body, ("greatest", *cells(greatest))])
