"""A calibration's curve with its buckets, and what is left between them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mortarctl.calibration.history import Calibration
from mortarctl.model.charts import angle_axis
from mortarctl.model.flow import Floats

_MARGIN_DEG = 8
#: More numbers than this would hide the points.
_MOST_NUMBERED = 16


def fit_figure(name: str, calibration: Calibration) -> Figure:
    figure = Figure(figsize=(8, 6), layout="constrained")
    curve, residuals = figure.subplots(2, 1, sharex=True, height_ratios=(3, 2))
    tested_deg = np.array([abs((b.angle_deg + 180) % 360 - 180) for b in calibration.buckets])
    _draw_curve(curve, calibration, tested_deg)
    _draw_residuals(residuals, calibration, tested_deg)
    fit = calibration.fit
    dead = (
        " alone" if fit.dead_stroke_sd_mm is None else f", dead stroke {fit.dead_stroke_mm:z.1f} mm"
    )
    law = "a curve that bends" if fit.bend else f"efficiency {fit.efficiency:.3f}{dead}"
    curve.set_title(
        f'Mix "{name}", calibration {calibration.number} of {calibration.date:%Y-%m-%d}'
        f"{' (simulated)' * calibration.simulated}\n{law}",
        parse_math=False,
    )
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    return figure


def _draw_curve(axes: Axes, calibration: Calibration, tested_deg: Floats) -> None:
    fit, buckets = calibration.fit, calibration.buckets
    model = calibration.model("")
    angles = np.linspace(0, 180, 181)
    swept = model.flow_theoretical_m3h(angles)
    flows = np.array([b.volume_l / b.strokes * model.mix.crank_rpm * 0.06 for b in buckets])
    if fit.loss_per_mpa:
        # Each bucket as it would have been at the curve's pressure.
        flows = model.flow_m3h(tested_deg) * (1 + np.array(fit.residuals))
    kept = np.array(fit.kept(buckets))
    axes.plot(angles, swept, "--", color="0.45", label="theoretical")
    at = f" at {fit.pressure_mpa:.2f} MPa" if fit.leak_per_mpa else ""
    axes.plot(angles, model.flow_m3h(angles), color="C1", label=f"fit{at}")
    axes.plot(tested_deg[kept], flows[kept], "o", color="C0", label="buckets")
    if not kept.all():
        # A wild bucket is drawn at the edge, so that it doesn't flatten the curve.
        shown = np.clip(flows, swept.min() / 3, 1.2 * swept.max())
        axes.plot(tested_deg[~kept], shown[~kept], "x", color="C3", ms=8, mew=2, label="left out")
        noun = "line" if calibration.source else "bucket"
        for index in np.flatnonzero(~kept).tolist()[:_MOST_NUMBERED]:
            residual = fit.residuals[index]
            off = f"× {residual + 1:.3g}" if abs(residual) > 0.8 else f"{100 * residual:+.0f} %"
            text = f"{noun} {buckets[index].line}: {off}"
            _label(axes, text, tested_deg[index], shown[index], tested_deg[index] < 150, "C3")
    axes.set(ylabel="Q, m³/h")
    axes.grid(alpha=0.3)


def _draw_residuals(axes: Axes, calibration: Calibration, tested_deg: Floats) -> None:
    fit, buckets = calibration.fit, calibration.buckets
    points = sorted(
        (float(angle_deg), 100 * residual, bucket.line)
        for bucket, angle_deg, residual, kept in zip(
            buckets, tested_deg, fit.residuals, fit.kept(buckets), strict=True
        )
        if kept
    )
    angles, percents, _ = zip(*points, strict=True)
    reach = max(1.0, *np.abs(percents))
    if fit.dead_stroke_sd_mm is not None:
        band = 100 * np.array(fit.band)
        reach = max(reach, band.max())
        steps = np.linspace(0, 180, len(band))
        axes.fill_between(steps, -band, band, color="C1", alpha=0.2, lw=0, label="95 % confidence")
    axes.axhline(0, color="C1")
    axes.plot(angles, percents, "o", color="C0")
    if len(points) <= _MOST_NUMBERED:
        for index, (angle_deg, percent, line) in enumerate(points):
            # Repeats lie close together, so their numbers take turns at each side.
            _label(
                axes, str(line), angle_deg, percent, angles[:index].count(angle_deg) % 2 == 0, "C0"
            )
    angle_axis(axes)
    axes.set(
        ylabel="Bucket − fit, %",
        ylim=(-1.25 * reach, 1.25 * reach),
        xlim=(-_MARGIN_DEG, 180 + _MARGIN_DEG),
    )


def _label(axes: Axes, text: str, x: float, y: float, to_right: bool, colour: str) -> None:
    axes.annotate(
        text,
        (x, y),
        xytext=(7 if to_right else -7, 0),
        textcoords="offset points",
        ha="left" if to_right else "right",
        va="center",
        color=colour,
        fontsize=9,
    )
