"""A true-size ring of flow marks, to print and fix round a plate that is turned by hand."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from mortarctl.errors import InputError
from mortarctl.model.flow import FlowModel

RING_FORMATS = ("svg", "pdf")
RULER_MM = 100
_BAND_MM = 20
_LABEL_MM = 4.5
_A4_MM = (210, 297)


def flow_marks(model: FlowModel) -> list[tuple[float, float]]:
    """Return (flow, angle) for both ends, and then for round flows between them."""
    round_flows = MaxNLocator(nbins=24, steps=[1, 2, 5, 10]).tick_values(
        model.min_m3h, model.max_m3h
    )
    inside = [float(flow) for flow in round_flows if model.min_m3h < flow < model.max_m3h]
    return [
        (flow, float(model.angle_deg(flow))) for flow in (model.max_m3h, model.min_m3h, *inside)
    ]


def ring_figure(model: FlowModel, plate_mm: float) -> Figure:
    """Draw the ring for a plate of this diameter, on A4 if it fits. One unit is a millimetre."""
    if not 60 <= plate_mm <= 1000:
        raise InputError(f"A plate of {plate_mm:g} mm is impossible. Give 60 to 1000 mm.")
    inner_mm = plate_mm / 2
    outer_mm = inner_mm + _BAND_MM
    width_mm = max(_A4_MM[0], 2 * outer_mm + 20)
    height_mm = max(_A4_MM[1], 2 * outer_mm + 100)
    top_mm = outer_mm + 20
    figure = Figure(figsize=(width_mm / 25.4, height_mm / 25.4))
    page = figure.add_axes((0, 0, 1, 1))
    page.set(xlim=(-width_mm / 2, width_mm / 2), ylim=(top_mm - height_mm, top_mm))
    page.set_axis_off()
    for radius_mm in (inner_mm, outer_mm):
        page.add_patch(Circle((0, 0), radius_mm, fill=False, linewidth=0.6))
    _line(page, (-3, 3), (0, 0))
    _line(page, (0, 0), (-3, 3))
    _draw_marks(page, model, inner_mm)
    # On a tab, since all that is inside the ring is cut away.
    tab = {"facecolor": "white", "linewidth": 0.6, "pad": 4}
    title = f"m³/h, mix: {model.mix.name}"
    page.text(0, outer_mm + 1.4, title, ha="center", va="bottom", bbox=tab, parse_math=False)
    page.text(0, -10, f"cut out Ø{plate_mm:g} mm", ha="center", size=8)
    _draw_ruler(page, -outer_mm - 22)
    advice = (
        "Print at 100 %, not “fit to page”, and check the ruler.\n"
        "Turn the plate to its longest stroke and scribe a pointer on its rim.\n"
        f"Fix the ring to the eccentric, with the {model.max_m3h:.3g} mark at that pointer.\n"
        "Either half of the ring gives the same flow. Isolate the motor before touching the plate."
    )
    page.text(0, -outer_mm - 36, advice, ha="center", va="top", size=9, linespacing=1.6)
    return figure


def _draw_marks(page: Axes, model: FlowModel, inner_mm: float) -> None:
    labelled: list[float] = []
    for flow, angle in flow_marks(model):
        has_room = all(math.radians(abs(angle - a)) * (inner_mm + 7) > _LABEL_MM for a in labelled)
        for side in (1, -1) if 0 < angle < 180 else (1,):
            x, y = side * math.sin(math.radians(angle)), math.cos(math.radians(angle))
            end_mm = inner_mm + (6 if has_room else 3)
            gid = f"mark_{flow:.4g}_{'right' if side > 0 else 'left'}"
            _line(page, (x * inner_mm, x * end_mm), (y * inner_mm, y * end_mm), gid)
            if has_room:
                page.text(
                    x * (inner_mm + 12.5),
                    y * (inner_mm + 12.5),
                    f"{flow:.3g}",
                    rotation=side * (90 - angle),
                    ha="center",
                    va="center",
                    size=10,
                    weight="bold" if len(labelled) < 2 else "normal",
                )
        if has_room:
            labelled.append(angle)


def _draw_ruler(page: Axes, y_mm: float) -> None:
    left_mm = -RULER_MM / 2
    _line(page, (left_mm, -left_mm), (y_mm, y_mm), "ruler")
    for mm in range(RULER_MM + 1):
        length_mm = 5 if mm % 10 == 0 else 3.5 if mm % 5 == 0 else 2
        _line(page, (left_mm + mm, left_mm + mm), (y_mm, y_mm + length_mm))
        if mm % 10 == 0:
            page.text(left_mm + mm, y_mm + 6, str(mm), ha="center", size=7)
    page.text(0, y_mm - 5, f"This ruler must measure {RULER_MM} mm.", ha="center", size=9)


def _line(page: Axes, x: tuple[float, float], y: tuple[float, float], gid: str = "") -> None:
    page.plot(x, y, color="black", linewidth=0.6, solid_capstyle="butt", gid=gid or None)
