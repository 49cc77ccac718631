"""Flow and volume, judged by the machine model."""

import random
from itertools import pairwise

import pytest
from pytest import approx

from mortar_core import records
from mortarctl.model.flow import FlowModel
from mortarctl.model.profile import Crank, Drive, Encoder, Piston, Profile
from tests.support.harness import Harness

OTHERS = {
    "large": Profile(
        crank=Crank(eccentric_mm=25, pin_mm=70),
        piston=Piston(diameter_mm=160, volumetric_efficiency=0.8),
        drive=Drive(motor_rpm=960, gear_ratio=16),
    ),
    "small": Profile(crank=Crank(eccentric_mm=4, pin_mm=20), piston=Piston(diameter_mm=40)),
    "steep": Profile(crank=Crank(eccentric_mm=18, pin_mm=32, lever_ratio=1)),
    "quadrature": Profile(encoder=Encoder(kind="quadrature", counts=4000)),
}


def flows_from_both_sides(model, count, seed):
    draw = random.Random(seed)
    low, high = model.min_m3h, model.max_m3h
    flows = [low, high, high * 0.9999, high, low * 1.0001, low]
    for _ in range(count):
        flow = draw.uniform(low, high)
        nudged = min(high, max(low, flow * draw.uniform(0.995, 1.005)))
        flows += [flow, nudged]
    return flows


@pytest.mark.parametrize("backlash_deg", [0, 0.3, 1])
def test_any_flow_is_set_within_a_tenth_of_a_percent_from_either_side(backlash_deg):
    rig = Harness(backlash_deg=backlash_deg)
    for flow in flows_from_both_sides(FlowModel(Profile()), 60, seed=1):
        rig.pump.set_flow(flow)
        assert rig.plant.flow_m3h() == approx(flow, rel=0.001)
        assert rig.plant.slack_deg == approx(backlash_deg), "the worm is not on its driving flank"


@pytest.mark.parametrize("name", OTHERS)
def test_other_pumps_are_set_and_batched_as_well(name):
    model = FlowModel(OTHERS[name])
    rig = Harness(OTHERS[name], backlash_deg=1)
    rig.power_cycle()
    for flow in flows_from_both_sides(model, 15, seed=2):
        rig.pump.set_flow(flow)
        assert rig.plant.flow_m3h() == approx(flow, rel=0.001)
    stroke_l = flow * 1000 / 60 / model.mix.crank_rpm
    rig.pump.deliver(40.4 * stroke_l, flow)
    assert rig.true_l == approx(40.4 * stroke_l, abs=stroke_l)


@pytest.mark.parametrize("wiring", ["encoder_reversed", "stepper_reversed"])
@pytest.mark.parametrize("offset_deg", [0, 300])
def test_the_encoders_zero_and_direction_make_no_difference(wiring, offset_deg):
    rig = Harness(encoder_offset_deg=offset_deg, **{wiring: True})
    for flow in (2.0, 3.784, 2.8):
        rig.pump.set_flow(flow)
        assert rig.plant.flow_m3h() == approx(flow, rel=0.001)


def test_the_stepper_keeps_to_the_profiles_speed_and_acceleration():
    rig = Harness()
    bursts = []
    rig.watchers.append(lambda: bursts.append(rig.plant.pending_steps))
    for flow in (1.9, 3.7, 3.69, 2.8):
        rig.pump.set_flow(flow)
    steps_per_deg = 64_000 / 360
    assert max(map(abs, bursts)) == approx(45 * 0.02 * steps_per_deg, abs=1)
    # A burst is a whole number of steps, so two in a row can differ by up to two more.
    assert max(abs(a - b) for a, b in pairwise(bursts)) <= 90 * 0.02**2 * steps_per_deg + 2


@pytest.mark.parametrize(("flow", "phase"), [(1.9, 0.02), (2.8, 0.5), (3.784, 0.98)])
def test_200_litres_land_within_a_stroke(flow, phase):
    rig = Harness()
    rig.plant.phase = phase
    done = rig.pump.deliver(200, flow)
    stroke_l = flow * 1000 / 60 / 152.083
    assert rig.true_l == approx(200, abs=stroke_l)
    assert done.volume_l == approx(rig.true_l, abs=0.002 * rig.true_l + stroke_l)
    assert done.strokes == rig.plant.strokes


def test_batches_of_any_size_land_within_a_stroke():
    rig = Harness()
    draw = random.Random(3)
    for litres in [0.31, 0.5, 1, 1.4, 1.6, 2] + [draw.uniform(0.4, 8) for _ in range(30)]:
        before_l = rig.true_l
        rig.pump.deliver(litres, 2.8)
        assert rig.true_l - before_l == approx(litres, abs=0.307)


@pytest.mark.parametrize("coast_s", [0.2, 2.8])
def test_a_coast_unlike_the_profiles_is_learnt_from_one_run_and_kept(coast_s):
    rig = Harness(coast_down_s=coast_s)
    rig.pump.deliver(10, 2.8)
    rig.power_cycle()
    for litres in (10, 10.1, 10.2):
        before_l = rig.true_l
        rig.pump.deliver(litres, 2.8)
        assert rig.true_l - before_l == approx(litres, abs=0.307)


def test_after_one_counted_run_the_next_sweeps_its_strokes_exactly():
    rig = Harness()
    rig.pump.set_flow(2.8)
    for _ in range(2):
        before_l = rig.true_l
        rig.session.start(records.TEST, batch_strokes=20)
        done = rig.session.finish_batch()
    assert done.strokes == 20
    assert (rig.true_l - before_l) / 0.30685 == approx(20, abs=0.1)
    assert done.total_l == 0
