"""A calibration as the commands show it: in words, as JSON values and as a plot."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from mortarctl.cli.output import columns
from mortarctl.text.shell import quoted

if TYPE_CHECKING:
    from mortarctl.calibration.bucket import Bucket
    from mortarctl.calibration.fit import Fit
    from mortarctl.calibration.history import Calibration

HISTORY_HEADER = ("no.", "date", "efficiency", "dead stroke mm")


def flash_hint(name: str) -> str:
    return f"To put it on the board, run `mortarctl flash --mix {quoted(name)}`."


def draw(name: str, calibration: "Calibration", path: Path) -> None:
    from mortarctl.calibration.plot import fit_figure
    from mortarctl.model.charts import save_figure

    save_figure(fit_figure(name, calibration), path)


def calibration_values(name: str, calibration: "Calibration") -> dict[str, object]:
    fit = calibration.fit
    return {
        "mix": name,
        **calibration.model_dump(mode="json", exclude={"fit", "buckets", "rated_rpm"}),
        **fit.model_dump(mode="json", exclude={"band", "residuals"}),
        "uncertainty": fit.uncertainty,
        "buckets": [
            bucket.model_dump() | {"residual": residual}
            for bucket, residual in zip(calibration.buckets, fit.residuals, strict=True)
        ],
    }


def calibration_text(name: str, calibration: "Calibration") -> str:
    from mortarctl.calibration.verdict import fit_summary

    model = calibration.model(name)
    noun = "line" if calibration.source else "bucket"
    return (
        f'Mix "{name}", calibration {calibration.number} of {calibration.date:%Y-%m-%d}, from '
        f"{origin(calibration)}: {model.min_m3h:.3f} to {model.max_m3h:.3f} m³/h.\n\n"
        f"{buckets_text(calibration.buckets, calibration.fit, noun)}\n\n"
        + fit_summary(calibration.fit)
    )


def buckets_text(buckets: Sequence["Bucket"], fit: "Fit", noun: str) -> str:
    rows = [
        [
            f"{bucket.line}",
            f"{bucket.angle_deg:g}",
            f"{bucket.strokes:.5g}",
            f"{bucket.volume_l:.2f}",
            f"{100 * residual:+z.2f}",
            f"{'LEFT OUT' * (bucket.line in fit.outliers)} {bucket.note}".strip(),
        ]
        for bucket, residual in zip(buckets, fit.residuals, strict=True)
    ]
    return columns((noun, "angle °", "strokes", "litres", "off the curve, %", ""), rows, left=(5,))


def history_row(calibration: "Calibration") -> list[str]:
    fit = calibration.fit
    dead = "-" if fit.dead_stroke_sd_mm is None else f"{fit.dead_stroke_mm:z.1f}"
    return [f"{calibration.number}", f"{calibration.date:%Y-%m-%d}", f"{fit.efficiency:.3f}", dead]


def origin(calibration: "Calibration") -> str:
    return calibration.source or f"{calibration.board_id}{' (simulated)' * calibration.simulated}"
