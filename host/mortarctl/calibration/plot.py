"""A calibration's curve with its buckets, and what is left between them."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from mortarctl.calibration.bucket import Bucket
from mortarctl.calibration.fit import Fit
from mortarctl.charts import angle_axis
from mortarctl.model import FlowModel
from mortarctl.profile import Profile

_MARGIN_DEG = 6


def fit_figure(profile: Profile, name: str, buckets: Sequence[Bucket], fit: Fit) -> Figure:
    model = fit.model(profile, name)
    angles = np.linspace(0, 180, 181)
    tested = np.array([abs((bucket.angle_deg + 180) % 360 - 180) for bucket in buckets])
    flows = np.array([b.volume_l / b.strokes * model.mix.crank_rpm * 0.06 for b in buckets])
    residuals = 100 * np.array(fit.residuals)
    kept = np.array([bucket.line not in fit.outliers for bucket in buckets])

    figure = Figure(figsize=(8, 6), layout="constrained")
    curve, left = figure.subplots(2, 1, sharex=True, height_ratios=(2, 1))
    swept = model.flow_theoretical_m3h(angles)
    curve.plot(angles, swept, "--", color="0.45", label="theoretical")
    curve.plot(angles, FlowModel(profile).flow_m3h(angles), ":", color="0.45", label="uncalibrated")
    curve.plot(angles, model.flow_m3h(angles), color="C1", label="fit")
    curve.plot(tested[kept], flows[kept], "o", color="C0", label="buckets")
    if not kept.all():
        # A wild bucket is drawn at the edge, so that it doesn't flatten the curve.
        shown = np.clip(flows, swept.min() / 3, 1.2 * swept.max())
        curve.plot(tested[~kept], shown[~kept], "x", color="C3", ms=8, label="left out")
        for index in np.flatnonzero(~kept).tolist():
            on_left = tested[index] < 90
            curve.annotate(
                f"no. {buckets[index].line}: {residuals[index]:+.0f} %",
                (tested[index], shown[index]),
                xytext=(8 if on_left else -8, 0),
                textcoords="offset points",
                ha="left" if on_left else "right",
                va="center",
                color="C3",
            )
    dead = "" if fit.dead_stroke_sd_mm is None else f", dead stroke {fit.dead_stroke_mm:z.1f} mm"
    curve.set_title(f'Mix "{name}": efficiency {fit.efficiency:.3f}{dead}', parse_math=False)
    curve.set(ylabel="Q, m³/h")
    curve.legend()
    curve.grid(alpha=0.3)

    reach = max(1.0, np.abs(residuals[kept]).max())
    if fit.dead_stroke_sd_mm is not None:
        band = 100 * np.array(fit.band)
        reach = max(reach, band.max())
        steps = np.linspace(0, 180, len(band))
        left.fill_between(steps, -band, band, color="C1", alpha=0.2, label="fit, 95 % confidence")
        left.legend(loc="upper center")
    left.axhline(0, color="C1")
    left.plot(tested[kept], residuals[kept], "o", color="C0")
    angle_axis(left)
    left.set(
        ylabel="Bucket − fit, %",
        ylim=(-1.5 * reach, 1.5 * reach),
        xlim=(-_MARGIN_DEG, 180 + _MARGIN_DEG),
    )
    return figure
