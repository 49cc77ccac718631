"""The pump's two charts, and the saving of any figure."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mortarctl.errors import InputError
from mortarctl.model.flow import FlowModel
from mortarctl.text.files import replacing

CHART_FORMATS = ("png", "svg", "pdf")


def check_format(path: Path, formats: tuple[str, ...] = CHART_FORMATS) -> str:
    kind = path.suffix.lower().lstrip(".")
    if kind not in formats:
        endings = " or ".join(f".{name}" for name in formats)
        raise InputError(f"{path} can't be drawn in that format. End the name with {endings}.")
    return kind


def save_figure(figure: Figure, path: Path, formats: tuple[str, ...] = CHART_FORMATS) -> None:
    kind = check_format(path, formats)
    with replacing(path) as draft:
        figure.savefig(draft, format=kind, dpi=130)


def angle_axis(axes: Axes) -> None:
    axes.set(xlabel="Plate angle α, °", xlim=(0, 180), xticks=range(0, 181, 30))
    axes.grid(alpha=0.3)


def flow_figure(model: FlowModel) -> Figure:
    """Draw the crank radius, and both flows, against the plate's angle."""
    angles = np.linspace(0, 180, 361)
    figure = Figure(figsize=(10, 4), layout="constrained")
    radius, flow = figure.subplots(1, 2)
    radius.plot(angles, model.radius_mm(angles), color="C0")
    radius.set(title="Crank radius", ylabel="R, mm")
    flow.plot(angles, model.flow_theoretical_m3h(angles), "--", color="0.45", label="theoretical")
    flow.plot(angles, model.flow_m3h(angles), color="C1", label="actual")
    flow.set_title(f'Flow with mix "{model.mix.name}"', parse_math=False)
    flow.set(ylabel="Q, m³/h")
    flow.legend()
    angle_axis(radius)
    angle_axis(flow)
    return figure
