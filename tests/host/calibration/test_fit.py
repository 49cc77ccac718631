"""The fit and its verdict. The full studies are in benchmarks/calibration.py."""

import math
import random
import re

import pytest
from pytest import approx

from benchmarks.calibration import LAYOUTS, PROPOSED, pumped_trial, quick_trial
from mortarctl.calibration.bucket import Bucket
from mortarctl.calibration.verdict import judge
from mortarctl.model.profile import Profile

SIX = (0, 60, 90, 120, 180, 0)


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


@pytest.mark.parametrize(
    ("layout", "law"),
    [
        ("as proposed", "as fitted"),
        ("evenly spaced", "as fitted"),
        ("as proposed", "backflow, up to 10 %"),
    ],
)
def test_six_buckets_give_the_curve_within_one_percent_in_95_of_100_trials(layout, law):
    found = [quick_trial(seed, LAYOUTS[layout][0], law) for seed in range(100)]
    assert sum(each.error <= 0.01 for each in found) >= 95
    assert all(each.named for each in found)
    assert sum(each.within_band for each in found) >= 90


@pytest.mark.parametrize("layout", ["as proposed", "evenly spaced"])
def test_one_spoilt_bucket_of_eight_is_named_and_does_not_bend_the_curve(layout):
    found = [quick_trial(seed, LAYOUTS[layout][1], spoilt=True) for seed in range(100)]
    assert sum(each.error <= 0.01 for each in found) >= 95
    assert all(each.named for each in found)


@pytest.mark.parametrize("seed", [0, 1])
def test_calibrate_flash_deliver_gives_true_volume_and_true_rate_within_one_percent(seed):
    trial = pumped_trial(seed)
    assert max(trial.six.error, trial.eight.error, trial.volume_error, trial.rate_error) <= 0.01
    assert trial.eight.named
    assert trial.machine_s < 300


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
    found = verdict(factors=[1.004], efficiency=1)
    assert (found.fit.efficiency, found.refusal) == (1, None)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"factors": [2.1] * 6}, "above 1. Most likely kilograms were given as litres"),
        ({"factors": [1000] * 6}, "millilitres"),
        ({"factors": [0.001] * 6}, "cubic metres"),
        ({"angles": [90], "efficiency": 1.1}, "efficiency above 1"),
        ({"efficiency": 1.08, "dead_mm": 6}, "efficiency of 1.080.*empty bucket's weight"),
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
        ({"dead_mm": 27}, "dead stroke of 27 mm"),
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


def test_scatter_is_not_taken_for_a_leak():
    draw = random.Random(0)
    for _ in range(50):
        factors = [draw.gauss(1, 0.005) for _ in range(6)]
        assert verdict(PROPOSED[:6], factors, LOW_AND_HIGH).fit.leak_per_mpa is None


def test_one_bucket_at_another_pressure_is_an_outlier_and_not_a_leak():
    fit = verdict(factors=[0.7], mpa=[1.4] + [0.4] * 5).fit
    assert (fit.outliers, fit.leak_per_mpa) == ((1,), None)
