"""The charts of `check drive` and `check rod`."""

import numpy as np
from matplotlib.figure import Figure

from mortarctl.checks.drive import Drive
from mortarctl.checks.rod import Bending


def drive_figure(drive: Drive) -> Figure:
    """Draw the flows that the motor carries, and the loads, against pressure."""
    model = drive.model
    steady_mpa, top_mpa = drive.limits.continuous_pressure_mpa, drive.limits.max_pressure_mpa
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    flow, share = figure.subplots(1, 2, sharex=True)
    pressures = np.linspace(0, min(top_mpa, drive.least_flow_mpa), 300)
    flows = [drive.duty(float(mpa)).flow_m3h or model.min_m3h for mpa in pressures]
    flow.fill_between(pressures, model.min_m3h, flows, alpha=0.2, label="flows that can be set")
    flow.plot(pressures, flows, label=f"most with {model.profile.drive.motor_kw:g} kW")
    flow.set_title(f'Flow with mix "{model.mix.name}"', parse_math=False)
    flow.set(ylabel="Q, m³/h", ylim=(0, model.max_m3h * 1.1))
    for load, style in zip(drive.loads(), ("-", "--", "-."), strict=True):
        share.plot((0, top_mpa), (0, 100 * load.greatest / load.rating), style, label=load.name)
    share.axhline(100, color="0.3", lw=0.8)
    share.set(title="Loads at the longest stroke", ylabel="% of rating", ylim=(0, None))
    for axes in (flow, share):
        named = axes is flow
        if steady_mpa < top_mpa:
            label = f"only briefly, over {steady_mpa:.2f} MPa" if named else None
            axes.axvspan(steady_mpa, top_mpa, color="gold", alpha=0.25, lw=0, label=label)
        axes.axvline(top_mpa, color="C3", label=f"trips at {top_mpa:.2f} MPa" if named else None)
        axes.set(xlabel="Pressure, MPa", xlim=(0, top_mpa * 1.05))
        axes.grid(alpha=0.3)
        axes.legend(loc="lower left" if named else "lower right", framealpha=1)
    return figure


def rod_figure(bending: Bending, title: str) -> Figure:
    """Draw the sizes of the reactions, the stresses and the slope along the stroke."""
    panels = {
        "Force, kN": {
            "crosshead": bending.crosshead_force_n / 1000,
            "seal": bending.seal_force_n / 1000,
            "piston": bending.piston_force_n / 1000,
        },
        "Moment, N·m": {
            "crosshead": bending.crosshead_moment_nm,
            "piston": bending.piston_moment_nm,
        },
        "Greatest stress, MPa": {
            "bending": bending.bending_stress_mpa,
            "shear": bending.shear_stress_mpa,
        },
        "Slope, mrad": {"seal": bending.seal_slope_rad * 1000},
    }
    colours = {"crosshead": "C0", "seal": "C1", "piston": "C2", "bending": "C3", "shear": "C4"}
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    grid = figure.subplots(2, 2, sharex=True)
    for axes, (label, curves) in zip(grid.flat, panels.items(), strict=True):
        for name, values in curves.items():
            # The dots at the ends show even a stroke of no length.
            axes.plot(
                bending.seal_mm, abs(values), ".-", markevery=[0, -1], c=colours[name], label=name
            )
        axes.set(ylabel=label, ylim=(0, axes.dataLim.ymax * 1.25 or 1))
        axes.grid(alpha=0.3)
        axes.legend(loc="upper right", ncols=3)
    figure.supxlabel("From the step in diameter to the seal, mm", fontsize="medium")
    figure.suptitle(title)
    return figure
