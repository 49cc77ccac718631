"""The guided tests on a pump whose curve bends, or that leaks, judged by the machine model."""

import random

import pytest
from pytest import approx

from benchmarks.calibration import deliver, follow, put_to_use
from mortarctl.calibration.counted_run import SpoiltBucket
from mortarctl.calibration.sequence import BucketTests
from mortarctl.cli import prompts
from mortarctl.console.calibrator import Calibrator
from mortarctl.errors import InputError
from mortarctl.model.profile import Actuator, Profile
from tests.support.harness import Harness

PROFILE = Profile()
SIM = ("--port", "sim", "--plant", "plant.toml", "--json")


def measured(rig, bucket_l=8):
    tests = BucketTests(rig.session, PROFILE, "M100", bucket_l)
    follow(tests, random.Random(), scatter=0)
    return tests


def test_with_a_second_pressure_a_batch_is_true_from_the_yard_to_the_top_floor():
    rig = Harness(leak_per_mpa=0.06, poor_filling=0.12, dead_stroke_mm=3, pressure_mpa=0.6)
    tests = measured(rig)
    assert len(tests.buckets) == 9
    tests.add_pressure()
    tests = measured(rig)
    assert [bucket.pressure_mpa for bucket in tests.buckets[8:10]] == approx([0.6, 1.6], rel=0.1)
    put_to_use(rig, tests)
    for mpa in (0.3, 1.8):
        rig.inject(pressure_mpa=mpa)
        assert max(deliver(rig, 40, 2.2)) < 0.01


def test_a_second_pressure_that_is_no_other_is_refused_and_can_be_given_up():
    rig = Harness()
    with pytest.raises(InputError, match="after the first 6"):
        BucketTests(rig.session, PROFILE, "M100").add_pressure()
    tests = measured(rig, 5)
    rig.session.simulated = False
    tests.add_pressure()
    assert "add hose, or lead it higher, for about 1.6 MPa" in tests.line_advice
    tests.prime()
    with pytest.raises(SpoiltBucket, match="too near the first"):
        tests.pump(tests.propose())
    tests.drop_pressure()
    assert tests.enough
    assert tests.save().fit.loss_per_mpa is None


def test_a_plate_that_the_line_holds_is_freed_by_priming_and_never_in_a_bucket():
    rig = Harness(hose_m=40, rise_m=9, dead_stroke_mm=3)
    tests = BucketTests(rig.session, PROFILE, "M100", 10)
    held = 0
    while not held or not tests.primed or len(tests.buckets) < 3:
        if not tests.primed:
            tests.prime()
        point, before_l = tests.propose(), rig.true_l
        try:
            tests.enter(tests.pump(point).true_l)
        except SpoiltBucket:
            held += 1
            assert (rig.true_l, held < 5) == (approx(before_l, abs=0.3), True)
        else:
            assert rig.plant.plate_deg == approx(point.angle_deg, abs=0.1)
    assert held


def test_the_command_line_asks_for_the_bucket_that_tells_and_for_a_second_pressure(
    cli, tmp_path, monkeypatch
):
    (tmp_path / "plant.toml").write_text("poor_filling = 0.1\nleak_per_mpa = 0.06")
    asked, reviews = [], iter(["p", ""])

    def ask(self, question, take):
        asked.append(question)
        assert len(asked) < 60
        if "hold (" in question:
            return take(told[-1].split()[-2])
        if "Pump it?" in question:
            return take("n" if asked.count(question) > 1 else "y")
        return take(next(reviews) if "to save" in question else "")

    told = []
    monkeypatch.setattr(prompts, "at_terminal", lambda: True)
    monkeypatch.setattr(prompts.Prompts, "ask", ask)
    monkeypatch.setattr("mortarctl.cli.bucket_guide.tell", told.append)
    saved = cli("calibrate", "--mix", "M100", "--bucket", 8, *SIM).json
    assert sum("The curve bends" in text for text in told) == 2
    assert "Is the line changed? [Y/n]" in asked
    assert (len(saved["buckets"]), bool(saved["bend"])) == (6 + 1 + 4, True)
    assert saved["loss_per_mpa"] == approx(0.06 / (1 - 0.06 * saved["pressure_mpa"]), abs=0.004)


def test_the_console_offers_the_same():
    rig = Harness(leak_per_mpa=0.06, poor_filling=0.1)
    page = Calibrator(PROFILE)
    page.begin(rig.session, "M100", "5")

    def fill(count):
        page.prime(rig.session)
        for _ in range(count):
            page.pump(rig.session)
            page.enter(rig.session, f"{page.view['true_l']:.4f}")

    fill(6)
    assert f"A bucket at {page.view['angle_deg']:g}° will tell" in page.view["doubt"]
    page.second_pressure(rig.session, True)
    assert (page.view["step"], page.view["planned"], page.view["verdict"]) == ("prime", 10, None)
    fill(4)
    page.save(rig.session)
    assert rig.controller.memory.table.at_pressure(1000, 2000) < 960


def test_a_plate_that_is_turned_by_hand_counts_where_it_stands():
    profile = Profile(actuator=Actuator(fitted=False))
    rig = Harness(profile, dead_stroke_mm=3)
    rig.session.guide = lambda angle_deg, flow_m3h: rig.inject(plate_deg=angle_deg + 0.4)
    tests = BucketTests(rig.session, profile, "M100", 5)
    follow(tests, random.Random(), scatter=0)
    assert tests.buckets[1].angle_deg == approx(100.4, abs=0.1)
    assert tests.judge().fit.efficiency == approx(0.88, rel=0.002)
