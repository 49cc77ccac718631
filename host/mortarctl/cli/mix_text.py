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
#: Keys that come after those of the first release.
_LATER = {"bend", "loss_per_mpa", "loss_sd_per_mpa"}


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
        **fit.model_dump(mode="json", exclude={"band", "residuals", "left_out", *_LATER}),
        "uncertainty": fit.uncertainty,
        "buckets": [
            bucket.model_dump() | {"residual": residual}
            for bucket, residual in zip(calibration.buckets, fit.residuals, strict=True)
        ],
        **fit.model_dump(mode="json", include=_LATER),
    }


def calibration_text(name: str, calibration: "Calibration") -> str:
    from mortarctl.calibration.verdict import fit_summary

    model = calibration.model(name)
    noun = "line" if calibration.source else "bucket"
    return (
        f'Mix "{name}", calibration {calibration.number} of {calibration.date:%Y-%m-%d}, from '
        f"{origin(calibration)}: {model.min_m3h:.3f} to {model.max_m3h:.3f} m³/h.\n\n"
        f"{buckets_text(calibration.buckets, calibration.fit, noun)}\n\n"
        + fit_summary(calibration.fit, model)
    )


def buckets_text(buckets: Sequence["Bucket"], fit: "Fit", noun: str) -> str:
    lossy = bool(fit.loss_per_mpa)
    rows = [
        [
            f"{bucket.line}",
            f"{bucket.angle_deg:g}",
            f"{bucket.strokes:.5g}",
            f"{bucket.volume_l:.2f}",
            *[f"{bucket.pressure_mpa or 0:.2f}"] * lossy,
            f"{100 * residual:+z.2f}",
            f"{'LEFT OUT' * (not kept)} {bucket.note}".strip(),
        ]
        for bucket, residual, kept in zip(buckets, fit.residuals, fit.kept(buckets), strict=True)
    ]
    header = (noun, "angle °", "strokes", "litres", *["MPa"] * lossy, "off the curve, %", "")
    return columns(header, rows, left=(len(header) - 1,))


def history_row(calibration: "Calibration") -> list[str]:
    fit = calibration.fit
    dead = "-" if fit.dead_stroke_sd_mm is None else f"{fit.dead_stroke_mm:z.1f}"
    law = [f"{fit.efficiency:.3f}", dead]
    if fit.bend:
        law = ["{:.2f} to {:.2f}".format(*calibration.model("").delivered_share([0, 180])), "bends"]
    return [f"{calibration.number}", f"{calibration.date:%Y-%m-%d}", *law]


def origin(calibration: "Calibration") -> str:
    return calibration.source or f"{calibration.board_id}{' (simulated)' * calibration.simulated}"
