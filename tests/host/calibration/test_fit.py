"""The fit and its verdict. The full studies are in benchmarks/calibration.py."""

import math
import random
import re

import pytest
from pytest import approx

from benchmarks.calibration import SHAPES, pumped_trial, quick_trial
from mortar_core.table import Table
from mortarctl.calibration.bucket import Bucket
from mortarctl.calibration.verdict import judge
from mortarctl.model.profile import Profile
from mortarctl.model.table import board_table

SIX = (0, 60, 90, 120, 180, 0)
PROPOSED = (0, 100, 180, 180, 100, 0, 180, 0)
NINE = (0, 70, 100, 130, 180, 180, 130, 70, 0)


def stroke_l(angle_deg, efficiency=0.9, dead_mm=3):
    pin = math.radians(angle_deg)
    stroke_mm = math.hypot(15 + 45 * math.cos(pin), 45 * math.sin(pin))
    return efficiency * math.pi * 50**2 * (stroke_mm - dead_mm) / 1e6


def verdict(angles=SIX, factors=(), mpa=(), at_mpa=None, rpm=None, **pump):
    """Judge exact buckets of 50 strokes, numbered from 1, each times its factor."""
    factors, mpa = dict(enumerate(factors)), dict(enumerate(mpa))
    buckets = [
        Bucket(
            line=index + 1,
            angle_deg=angle,
            strokes=50,
            volume_l=50 * stroke_l(angle, **pump) * factors.get(index, 1),
            pressure_mpa=mpa.get(index),
            crank_rpm=rpm,
        )
        for index, angle in enumerate(angles)
    ]
    return judge(Profile(), "mix", buckets, at_mpa=at_mpa)


def test_a_straight_pump_needs_few_more_than_six_buckets():
    found = [quick_trial(seed) for seed in range(60)]
    assert sum(each.error <= 0.01 for each in found) >= 58
    assert all(each.named for each in found)
    assert sum(each.buckets for each in found) < 7.2 * 60


def test_nine_buckets_follow_a_bend_of_any_shape_and_the_band_holds_the_truth():
    found = [quick_trial(seed, list(SHAPES)[1 + seed % 9]) for seed in range(90)]
    assert sum(each.error <= 0.01 for each in found) >= 0.93 * 90
    assert sum(each.within_band for each in found) >= 0.9 * 90
    assert all(each.named and each.buckets <= 9 for each in found)


def test_one_spoilt_bucket_is_named_and_is_no_bend():
    found = [quick_trial(seed, list(SHAPES)[seed % 2], spoilt=True) for seed in range(30)]
    assert sum(each.error <= 0.01 for each in found) >= 26
    assert all(each.named for each in found)


def test_calibrate_flash_deliver_gives_true_volume_and_true_rate_within_one_percent():
    trial = pumped_trial(0, "from a knee")
    assert max(trial.curve.error, trial.volume_error, trial.rate_error) <= 0.01
    assert trial.machine_s < 300


def filled(lost, angles=NINE, power=2):
    """Judge buckets of a mortar that loses this share at the longest stroke."""
    lengths = [stroke_l(angle, 1, 0) / stroke_l(180, 1, 0) - 1 for angle in angles]
    return verdict(angles, [1 - lost * length**power for length in lengths])


def test_a_curve_that_flattens_is_saved_as_it_is():
    found = filled(0.15)
    assert (found.refusal, found.warnings, found.fit.outliers) == (None, [], ())
    assert found.model.delivered_share([0, 180]) == approx([0.855 * 0.85, 0.81], rel=0.002)
    assert "bends" in found.summary()


def test_a_curve_that_just_peaks_still_gives_a_table_and_one_that_falls_is_refused():
    found = filled(0.15, power=3.5)
    assert max(map(abs, found.fit.residuals)) < 0.01
    assert Table(board_table(found.model)).max_ml_h == approx(found.model.max_m3h * 1e6)
    assert "too stiff to fill the cylinder" in filled(0.35).refusal


def test_the_band_is_wide_where_no_bucket_could_show_a_bend():
    found = verdict((0, 0, 0, 180, 180, 180))
    assert 80 <= found.fit.widest()[0] <= 120
    assert "Add a bucket there" in found.warnings[0]


def test_exact_buckets_give_back_the_pump():
    found = verdict(efficiency=0.77, dead_mm=5.5)
    assert (found.fit.efficiency, found.fit.dead_stroke_mm) == approx((0.77, 5.5))
    assert (found.refusal, found.warnings) == (None, [])


def test_an_angle_past_180_degrees_counts_as_its_mirror_image():
    assert verdict((0, 270, -120, 200)).fit.dead_stroke_mm == approx(3)


@pytest.mark.parametrize(("angles", "words"), [([90], "One bucket"), ([0, 20, 40], "same stroke")])
def test_one_stroke_gives_the_efficiency_alone_and_says_so(angles, words):
    found = verdict(angles, dead_mm=0)
    assert (found.fit.efficiency, found.fit.dead_stroke_mm) == approx((0.9, 0))
    assert words in found.warnings[0]
    assert "efficiency alone" in found.warnings[0]
    assert "not fitted" in found.summary()


@pytest.mark.parametrize("factor", [0.1, 0.7, 0.9, 1.3, 10, 1000])
def test_a_wrong_bucket_is_left_out_wherever_it_lies(factor):
    for index in range(len(SIX)):
        found = verdict(factors=[1] * index + [factor])
        assert found.fit.outliers == (index + 1,)
        assert found.warnings[0].startswith(f"Line {index + 1} is")
        assert (found.fit.efficiency, found.fit.dead_stroke_mm) == approx((0.9, 3))


def test_two_wrong_buckets_of_eight_are_both_left_out():
    assert verdict(PROPOSED, [1, 0.7, 1, 1.3]).fit.outliers == (2, 4)


def test_of_two_repeats_that_disagree_neither_is_blamed():
    found = verdict((0, 0, 180, 180), [1, 1, 1, 0.94])
    assert found.fit.outliers == ()
    assert "weak" in found.warnings[0]


def test_scatter_does_not_push_a_term_past_its_bound():
    assert verdict(factors=[1, 1, 1, 1, 1.005], dead_mm=0).fit.dead_stroke_mm == 0
    found = verdict(factors=[1.004], efficiency=1, dead_mm=0)
    assert (found.model.delivered_share(0), found.refusal) == (approx(1), None)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"factors": [2.1] * 6}, "above 1. Most likely kilograms were given as litres"),
        ({"factors": [1000] * 6}, "millilitres"),
        ({"factors": [0.001] * 6}, "cubic metres"),
        ({"angles": [90], "efficiency": 1.1}, "efficiency above 1"),
        (
            {"efficiency": 1.15, "dead_mm": 6},
            "At 0° the curve gives 1.035 times.*empty bucket's weight",
        ),
        (
            {"factors": [0.6 * stroke_l(180 - a) / stroke_l(a) for a in SIX]},
            "flow rises as the stroke shortens",
        ),
        (
            {"factors": [stroke_l(180 - a) / stroke_l(a) for a in SIX]},
            "flow rises as the stroke shortens",
        ),
        ({"angles": (0, 90, 180), "factors": [1, 0.7]}, "too few agree.*Check line"),
        ({"factors": [1, 2.1, 1, 2.1, 1, 2.1]}, "mixed-up units"),
        ({"dead_mm": 27}, "At 180° the curve gives only 0.09"),
    ],
)
def test_an_impossible_fit_is_refused_with_its_likely_cause(given, cause):
    assert re.search(cause, verdict(**given).refusal or "")


@pytest.mark.parametrize(
    ("given", "warning"),
    [
        ({"angles": (0, 180)}, "two buckets always fit"),
        ({"angles": (0, 30, 60, 80)}, "near 180°.*Add a bucket there"),
        ({"angles": PROPOSED[:6], "factors": [1.015, 0.985] * 3}, "scatter by 1.8 %"),
        ({"dead_mm": -2, "efficiency": 0.8}, "negative dead stroke"),
        ({"efficiency": 1.08, "dead_mm": 6}, "1.080 is unusual.*empty bucket's weight"),
        ({"rpm": 120}, "turned at 120 rpm.*profile says 152"),
        ({"at_mpa": 1.2}, "not corrected to 1.2 MPa"),
    ],
)
def test_a_weak_fit_is_accepted_with_a_warning(given, warning):
    found = verdict(**given)
    assert found.refusal is None
    assert re.search(warning, " ".join(found.warnings))


LOW_AND_HIGH = (0.4, 0.4, 0.4, 1.4, 1.4, 1.4)


def test_a_leak_that_the_buckets_show_corrects_the_curve_to_the_working_pressure():
    leaking = {"factors": [1 - 0.08 * mpa for mpa in LOW_AND_HIGH], "mpa": LOW_AND_HIGH}
    for at_mpa, curve_mpa in ((None, 0.9), (1.4, 1.4)):
        fit = verdict(PROPOSED[:6], **leaking, at_mpa=at_mpa).fit
        assert (fit.outliers, fit.pressure_mpa) == ((), approx(curve_mpa))
        assert fit.leak_per_mpa == approx(0.07, abs=0.005)
        ends_l = fit.model(Profile(), "").flow_m3h([0, 180]) / 0.06 / Profile().drive.crank_rpm
        true_l = [stroke_l(angle) * (1 - 0.08 * curve_mpa) for angle in (0, 180)]
        assert ends_l == approx(true_l, rel=0.003)
        assert fit.loss_per_mpa == approx(0.08 / (1 - 0.08 * curve_mpa), rel=0.002)


def test_a_pressure_that_only_follows_the_flow_is_no_leak():
    mpa = [0.3 + stroke_l(angle) * 3 for angle in NINE]
    fit = verdict(NINE, [1 - 0.06 * each for each in mpa], mpa).fit
    assert fit.loss_per_mpa is None
    assert max(map(abs, fit.residuals)) < 0.01


def test_scatter_is_not_taken_for_a_leak():
    draw = random.Random(0)
    for _ in range(25):
        factors = [draw.gauss(1, 0.005) for _ in range(6)]
        assert verdict(PROPOSED[:6], factors, LOW_AND_HIGH).fit.leak_per_mpa is None


def test_one_bucket_at_another_pressure_is_an_outlier_and_not_a_leak():
    fit = verdict(factors=[0.7], mpa=[1.4] + [0.4] * 5).fit
    assert (fit.outliers, fit.leak_per_mpa) == ((1,), None)
