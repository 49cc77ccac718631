"""Judges a fit before it is saved: impossible, weak, or far below the last one."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from mortar_core.table import MAX_LOSS_PPM_PER_KPA
from mortarctl.calibration import mixes
from mortarctl.calibration.bucket import Bucket
from mortarctl.calibration.fit import Fit, delivered_shares, fit_buckets
from mortarctl.calibration.wear import changes
from mortarctl.errors import InputError
from mortarctl.model.flow import FlowModel
from mortarctl.model.profile import Profile

#: Six good buckets give an uncertainty of about 1 %, and nine on a bend seldom more than this.
_WEAK_UNCERTAINTY = 0.018
_LEAST_SHARE = 0.2
_MOST_SCATTER = 0.05
_WEAK_SCATTER = 0.0125
_ODD_EFFICIENCY = 1.02
_MOST_LOST = 0.95
#: A loaded induction motor runs within a few percent of its nameplate speed.
_MOST_SLIP = 0.05
_CHECK_PROFILE = "that the profile (--pump) is this pump's"

log = logging.getLogger("mortarctl")


@dataclass(frozen=True)
class Verdict:
    buckets: tuple[Bucket, ...]
    fit: Fit
    #: Why it can't be saved, and what to do.
    refusal: str | None
    warnings: list[str]
    model: FlowModel

    def summary(self) -> str:
        return fit_summary(self.fit, self.model)

    def log_warnings(self) -> None:
        for warning in self.warnings:
            log.warning("%s", warning)


def judge(
    profile: Profile,
    name: str,
    buckets: Sequence[Bucket],
    noun: str = "line",
    *,
    simulated: bool = False,
    at_mpa: float | None = None,
) -> Verdict:
    """`noun` is what a bucket's number is called in messages. `at_mpa` is as for the fit."""
    if not buckets:
        raise InputError("There are no buckets to fit. Pump and measure at least one.")
    fit = fit_buckets(profile, buckets, at_mpa)
    warnings = [
        f"{noun.capitalize()} {bucket.line} is {_off(residual)} the curve through the other "
        "buckets, and was left out. "
        + ("Its note says that it was spilt." if bucket.spilt else "Was it spilt, or mistyped?")
        for bucket, residual, kept in zip(buckets, fit.residuals, fit.kept(buckets), strict=True)
        if not kept
    ]
    refusal = _impossible(profile, buckets, fit, noun)
    if refusal is None:
        warnings += _weaknesses(len(buckets) - len(fit.outliers), fit)
        warnings += _conditions(profile, buckets, fit, at_mpa)
        if history := mixes.find(name):
            warnings += changes(profile, history, buckets, fit, simulated)
    return Verdict(tuple(buckets), fit, refusal, warnings, fit.model(profile, name))


def fit_summary(fit: Fit, model: FlowModel) -> str:
    lines = [("efficiency", f"{fit.efficiency:.3f} ± {fit.efficiency_sd:.3f}")]
    if fit.bend:
        shares = ", ".join(f"{model.delivered_share(at):.3f} at {at}°" for at in (0, 60, 120, 180))
        lines = [("curve", "bends"), ("efficiency", shares)]
    elif fit.dead_stroke_sd_mm is None:
        lines.append(("dead stroke", "not fitted"))
    else:
        lines.append(("dead stroke", f"{fit.dead_stroke_mm:z.1f} ± {fit.dead_stroke_sd_mm:.1f} mm"))
    if fit.pressure_mpa is not None:
        loss = "; the board counts the same at any other"
        if fit.loss_per_mpa:
            percents = f"{100 * fit.loss_per_mpa:.1f} ± {100 * (fit.loss_sd_per_mpa or 0):.1f} %"
            loss = f"; the board counts {percents} less for each MPa more"
        elif fit.leak_per_mpa:
            loss = f"; efficiency falls {fit.leak_per_mpa:.3f} a MPa, which the board doesn't count"
        lines.append(("pressure", f"{fit.pressure_mpa:.2f} MPa{loss}"))
    speed = f"{fit.crank_rpm:.1f} rpm, measured" if fit.crank_rpm else "as in the profile"
    lines.append(("crank speed", speed))
    if fit.scatter is not None:
        lines.append(("scatter", f"{100 * fit.scatter:.2f} %"))
    where = "near the tested angle" if fit.dead_stroke_sd_mm is None else "at any angle"
    lines.append(("flow", f"within {100 * fit.uncertainty:.1f} % {where} (95 % confidence)"))
    return "\n".join(f"{label:<12} {text}" for label, text in lines)


def _off(residual: float) -> str:
    if residual > 1:
        return f"{residual + 1:.3g} times"
    return f"{abs(100 * residual):.0f} % {'above' if residual > 0 else 'below'}"


def _impossible(profile: Profile, buckets: Sequence[Bucket], fit: Fit, noun: str) -> str | None:
    kept = np.array(fit.kept(buckets))
    shares = delivered_shares(profile, buckets)[kept]
    share = float(np.median(shares))
    if shares.min() > 1 or shares.max() < _LEAST_SHARE:
        bound = "above 1" if share > 1 else "that no working pump has"
        return (
            f"The buckets hold {share:.3g} times what the piston sweeps, an efficiency {bound}. "
            + _unit_cause(share)
        )
    if (fit.efficiency <= 0 and not fit.bend) or _reversed(profile, buckets, fit):
        return (
            "The flow rises as the stroke shortens, which no pump does. Angles count from the "
            "R-max mark, where the stroke is longest: check that they were not read from the other "
            "end, and that the plate was at that mark when it was commissioned."
        )
    if (fit.scatter or 0) > _MOST_SCATTER:
        misses = np.abs(fit.residuals) * kept
        worst = [str(b.line) for b, m in zip(buckets, misses, strict=True) if m > misses.max() / 2]
        return (
            f"The buckets disagree by {100 * (fit.scatter or 0):.3g} %, and too few agree to tell "
            f"which are wrong. Check {noun}{'s' * (len(worst) > 1)} {', '.join(worst[:10])} for "
            "mixed-up units or a spill, or add buckets at the same angles."
        )
    return _no_such_curve(fit.model(profile, ""))


def _no_such_curve(model: FlowModel) -> str | None:
    """Judge by what is delivered over what is swept, at each angle."""
    angles = np.arange(181)
    shares, flows = model.delivered_share(angles), model.flow_m3h(angles)
    if shares.max() > 1:
        return (
            f"At {shares.argmax()}° the curve gives {shares.max():.3f} times what the piston "
            "sweeps, and no pump gives more than that. Check that the empty bucket's weight was "
            f"taken off, the density, each bucket's strokes, and {_CHECK_PROFILE}."
        )
    if shares.min() < _LEAST_SHARE:
        return (
            f"At {shares.argmin()}° the curve gives only {shares.min():.2f} of what the piston "
            "sweeps. Check that the angles are degrees from the R-max mark, each bucket's strokes "
            f"and volume, and {_CHECK_PROFILE}."
        )
    if (np.diff(flows) >= 0).any():
        return (
            f"Near {np.diff(flows).argmax()}° a longer stroke gives less, so no table can set the "
            "flow. If the buckets there are right, the mortar is too stiff to fill the cylinder: "
            "thin it, and check the hopper's outlet and the suction valve."
        )
    loss = model.mix.loss_per_mpa
    if loss * 1000 > MAX_LOSS_PPM_PER_KPA or loss * model.mix.pressure_mpa > _MOST_LOST:
        return (
            f"The pump would lose {100 * loss:.0f} % for each MPa, which is more than a table "
            "holds. Check the unit of the pressures, and then the valves and the piston."
        )
    return None


def _reversed(profile: Profile, buckets: Sequence[Bucket], fit: Fit) -> bool:
    """Tell whether clearly more came from the shortest stroke than from the longest, unfitted."""
    if fit.dead_stroke_sd_mm is None:
        return False
    kept = list(compress(buckets, fit.kept(buckets)))
    strokes_mm = FlowModel(profile).stroke_mm([bucket.angle_deg for bucket in kept])
    each_l = np.array([bucket.volume_l / bucket.strokes for bucket in kept])
    middle_mm = (strokes_mm.min() + strokes_mm.max()) / 2
    return bool(each_l[strokes_mm < middle_mm].min() > each_l[strokes_mm >= middle_mm].max())


def _unit_cause(share: float) -> str:
    if share > 200:
        return "Most likely the volumes are millilitres or grams. Give litres."
    if 1.3 < share < 2.6:
        return (
            "Most likely kilograms were given as litres, or seconds as strokes. Give the mass "
            "with its density, and the time as seconds."
        )
    if share < 0.002:
        return "Most likely the volumes are cubic metres. Give litres."
    return f"Check the units of volume and time, the stroke counts, and {_CHECK_PROFILE}."


def _weaknesses(used: int, fit: Fit) -> list[str]:
    if fit.dead_stroke_sd_mm is None:
        cause = "One bucket gives" if used == 1 else "Buckets at much the same stroke give"
        return [
            f"{cause} the efficiency alone, with no dead stroke. At other angles the flow may be "
            "several percent off. Add buckets at both 0° and 180°."
        ]
    found = []
    if fit.scatter is None:
        found.append("The fit is weak: two buckets always fit, even if one is wrong. Add more.")
    elif fit.scatter > _WEAK_SCATTER:
        found.append(
            f"The fit is weak: the buckets scatter by {100 * fit.scatter:.1f} %. Prime until no "
            "air comes, stir the hopper, and weigh the buckets rather than read their level."
        )
    elif fit.uncertainty > _WEAK_UNCERTAINTY:
        found.append(
            f"The fit is weak: near {fit.widest()[0]:g}° the flow is known only within "
            f"{100 * fit.uncertainty:.1f} %. Add a bucket there, unless you never pump there."
        )
    if fit.dead_stroke_mm < 0 and not fit.bend:
        found.append(
            "Short strokes lose less than long ones, which gives a negative dead stroke. The "
            "cylinder may not fill at full flow, or the plate's zero may be off its mark."
        )
    if fit.efficiency > _ODD_EFFICIENCY and not fit.bend:
        found.append(
            f"An efficiency of {fit.efficiency:.3f} is unusual. Check that the empty bucket's "
            "weight was taken off, and the density."
        )
    return found


def _conditions(
    profile: Profile, buckets: Sequence[Bucket], fit: Fit, at_mpa: float | None
) -> list[str]:
    found = []
    if at_mpa is not None and fit.leak_per_mpa is None:
        found.append(
            f"The buckets show no loss with pressure, so the curve is not corrected to {at_mpa:g} "
            "MPa. That takes five or more, all with pressure_mpa, and one angle at both low and "
            "high pressure."
        )
    pressures = [bucket.pressure_mpa for bucket in buckets if bucket.pressure_mpa is not None]
    if fit.loss_sd_per_mpa and 2 * fit.loss_sd_per_mpa > _WEAK_UNCERTAINTY:
        found.append(
            f"The loss to pressure is weak: it is known within {200 * fit.loss_sd_per_mpa:.1f} "
            f"% a MPa. Add buckets further from {min(pressures):.2f} to {max(pressures):.2f} MPa."
        )
    rated_rpm = profile.drive.crank_rpm
    if fit.crank_rpm and abs(fit.crank_rpm / rated_rpm - 1) > _MOST_SLIP:
        found.append(
            f"The crank turned at {fit.crank_rpm:.0f} rpm, which the curve uses, and the profile "
            f"says {rated_rpm:.0f}. Check that figure, the motor's supply, and {_CHECK_PROFILE}."
        )
    return found
