"""The guided bucket tests, judged by what the machine model pumped."""

import io
import os
import select

import numpy as np
import pytest
from pytest import approx

from benchmarks.calibration import ANGLES, deliver, true_flows_m3h
from mortarctl.calibration import mixes
from mortarctl.calibration.counted_run import SpoiltBucket
from mortarctl.calibration.sequence import BucketTests
from mortarctl.cli import prompts
from mortarctl.errors import InputError, PumpError
from mortarctl.flashing import Image, flash
from mortarctl.model.profile import Piston, Pressure, Profile
from tests.support.harness import Harness

PROFILE = Profile()
SIM = ("--port", "sim", "--plant", "plant.toml", "--json")


def primed(rig, profile=PROFILE, **options):
    tests = BucketTests(rig.session, profile, "M100", **options)
    tests.prime()
    return tests


def curve_error(rig, profile=PROFILE):
    flows = mixes.flow_model(profile, "M100").flow_m3h(ANGLES)
    return np.abs(flows / true_flows_m3h(rig.plant, ANGLES) - 1).max()


def finish(tests):
    while not tests.enough:
        tests.enter(tests.pump(tests.propose()).true_l)
    return tests.save()


@pytest.mark.parametrize(
    "physics",
    [
        {"efficiency": 1},
        {"coast_down_s": 0.4, "spin_up_s": 1, "dead_stroke_mm": 6},
        {"coast_down_s": 2.6, "dead_stroke_mm": 6},
        {"slip_per_mpa": 0.05, "leak_per_mpa": 0.1},
    ],
    ids=str,
)
def test_buckets_never_overflow_and_give_the_true_curve_and_rate(physics):
    rig = Harness(**physics)
    saved = finish(primed(rig, bucket_l=12))
    assert all(7 < bucket.volume_l < 12 for bucket in saved.buckets)
    assert curve_error(rig) < 0.01
    assert rig.plant.steps_while_turning == 0
    assert rig.pump.status().total_l == 0
    flash(rig.session, Image(mixes.flow_model(PROFILE, "M100")))
    assert max(deliver(rig, 40, 2.4)) < 0.01


def test_a_pump_with_no_transmitter_is_calibrated_too():
    profile = Profile(pressure=Pressure(fitted=False))
    rig = Harness(profile, dead_stroke_mm=4)
    assert finish(primed(rig, profile, bucket_l=10)).fit.pressure_mpa is None
    assert curve_error(rig, profile) < 0.003


def test_a_motor_that_cannot_carry_full_flow_is_tested_where_it_can():
    rig = Harness(dead_stroke_mm=4)
    tests = primed(rig, bucket_l=12)
    rig.inject(pressure_mpa=1.7)
    with pytest.raises(SpoiltBucket, match="Empty it"):
        tests.pump(tests.propose())
    assert (tests.waiting, tests.primed) == (None, False)
    tests.prime()
    assert min(bucket.angle_deg for bucket in finish(tests).buckets) > 60
    assert curve_error(rig) < 0.003


def test_tests_are_resumed_after_a_stop_and_a_power_cut():
    rig = Harness(dead_stroke_mm=4)
    tests = primed(rig, bucket_l=10)
    tests.enter(tests.pump(tests.propose()).true_l)

    def press_stop(status):
        if status.state == "pumping" and status.strokes == 5:
            rig.press("stop")

    with pytest.raises(PumpError, match=r"ended early.*Empty the bucket"):
        tests.pump(tests.propose(), press_stop)
    with pytest.raises(InputError, match="not primed"):
        tests.pump(tests.propose())
    tests.prime()
    full = tests.pump(tests.propose())
    rig.power_cycle()
    tests = BucketTests(rig.session, PROFILE, "M100", 10)
    assert (tests.resumed, len(tests.buckets), tests.waiting) == (True, 1, full)
    tests.enter(full.true_l)
    tests.prime()
    finish(tests)
    assert curve_error(rig) < 0.003
    assert not BucketTests(rig.session, PROFILE, "M100").resumed


def test_a_measure_is_taken_as_typed_and_a_slip_is_caught_at_once():
    tests = primed(Harness())
    with pytest.raises(InputError, match="No bucket is waiting"):
        tests.enter_text("16")
    tests.pump(tests.propose())
    for text, cause in (
        ("34.8", "can't be right"),
        ("34.8 kg", "needs the density"),
        ("34.8 kg 2.1", "2.1 kg/L is 2100"),
        ("full", "Write it like"),
        ("", "Write it like"),
    ):
        with pytest.raises(InputError, match=cause):
            tests.enter_text(text)
    assert tests.enter_text("33,6 кг 2100").volume_l == approx(16)
    tests.pump(tests.propose())
    assert tests.enter_text("31.5kg").volume_l == approx(15)
    tests.pump(tests.propose(redo=1))
    assert tests.enter_text("34,15 - 1,6 kg").volume_l == approx(15.5)
    tests.pump(tests.propose(redo=1))
    tests.enter_text("16,5 L")
    assert [bucket.volume_l for bucket in tests.buckets] == approx([16.5, 15])


def test_what_would_spoil_the_tests_is_refused_before_any_pumping():
    rig = Harness()
    with pytest.raises(InputError, match="at least 5 L"):
        BucketTests(rig.session, PROFILE, "M100", bucket_l=2)
    with pytest.raises(InputError, match="another name"):
        BucketTests(rig.session, PROFILE, "default")
    with pytest.raises(PumpError, match="another geometry"):
        BucketTests(rig.session, Profile(piston=Piston(diameter_mm=90)), "M100")
    assert rig.plant.strokes == 0


@pytest.fixture
def plant(tmp_path):
    (tmp_path / "plant.toml").write_text("efficiency = 0.75\ndead_stroke_mm = 5\ncrank_rpm = 147")


@pytest.mark.usefixtures("plant")
def test_unattended_calibration_sets_the_true_flow_and_is_no_delivery(cli):
    saved = cli("calibrate", "--mix", "M100", "--bucket", 8, *SIM).json
    assert (saved["efficiency"], saved["dead_stroke_mm"]) == approx((0.75, 5), rel=0.02)
    assert saved["simulated"]
    assert saved["board_id"] == cli("flash", "--mix", "M100", *SIM).json["board_id"]
    done = cli("deliver", "60L", "--flow", 1.5, *SIM).json
    assert (done["truth"]["volume_l"], done["truth"]["flow_m3h"]) == approx((60, 1.5), rel=0.01)
    report = cli("report", "--json").json
    assert (report["runs"], report["volume_l"]) == (1, approx(60, rel=0.01))


@pytest.mark.usefixtures("plant")
def test_a_technician_leaves_off_resumes_and_redoes_a_mistyped_bucket(cli, monkeypatch):
    monkeypatch.setattr(prompts, "at_terminal", lambda: True)
    command = ("calibrate", "--mix", "M100", *SIM)
    left = cli(*command, typed="\nn\n\ny\n\n12.96\n\nr\n\n12.46\n\n", code=2)
    assert "buckets so far are kept" in left.err
    assert left.err.count("Bucket 2 of 6") == 2
    done = cli(*command, typed="y\n11.78\n\ny\n\n17.18\n\n12.46\n\n12.96\n9\n4\n\n11.78\n\n")
    assert "with 2 measured" in done.err
    assert "Bucket 4 is 46 % above" in done.err
    assert "There is no bucket 9" in done.err
    assert (done.json["outliers"], len(done.json["buckets"])) == ([], 6)
    assert done.json["efficiency"] == approx(0.75, abs=0.002)


def test_an_enter_typed_too_early_does_not_start_the_pump(monkeypatch):
    pty = pytest.importorskip("pty", reason="Windows has no pseudo-terminals")
    keyboard, terminal = pty.openpty()

    class Screen(io.StringIO):
        def flush(self):
            os.write(keyboard, b"in time\n")

    with open(terminal) as stdin, open(keyboard, "wb", buffering=0) as keys:
        keys.write(b"\n")
        assert select.select([stdin], [], [], 10)[0]
        monkeypatch.setattr("sys.stdin", stdin)
        monkeypatch.setattr("sys.stderr", Screen())
        prompts.Prompts("").wait("The pump will start.")
        assert not select.select([stdin], [], [], 0.1)[0], "the early Enter was the one taken"
