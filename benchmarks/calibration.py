"""Seeded trials of commissioning and calibration, each judged by the machine model.

A trial on a virtual pump runs the real firmware and the guided sequence. The wider survey follows
the same sequence but asks the machine model for its volumes directly, which is far quicker.
"""

import logging
import math
import os
import random
import sys
from contextlib import suppress
from dataclasses import dataclass
from tempfile import TemporaryDirectory

import numpy as np

from mortar_core import protocol
from mortar_fw.storage.memory import item_name
from mortar_fw.virtual.physics import Physics
from mortar_fw.virtual.plant import Plant
from mortarctl.calibration import mixes, next_bucket
from mortarctl.calibration.bucket import Bucket
from mortarctl.calibration.counted_run import SpoiltBucket
from mortarctl.calibration.fit import BAND_ANGLES
from mortarctl.calibration.sequence import BucketTests
from mortarctl.calibration.verdict import judge
from mortarctl.commissioning import commission
from mortarctl.flashing import Image, flash
from mortarctl.model.flow import FlowModel
from mortarctl.model.profile import Profile
from tests.support.harness import Harness

PROFILE = Profile()
SCATTER = 0.005
SPOILT = 0.3
BOUND = 0.01
ANGLES = range(0, 181, 5)
BATCH_L = 100
PRESSURES_MPA = (0.3, 0.8, 1.3, 1.8)
#: The fit's constants were chosen on seeds below 1,000, and the tests use those too.
FIRST_SEED = 100_000

MOST_LOST = 0.15
#: How much of its loss a mortar has at a stroke, from 0 at the shortest to 1 at the longest. All
#: come on top of the efficiency and the dead stroke, and the fit has a term for none of them.
SHAPES = {
    "straight": lambda length: 0,
    "as the plant's poor_filling": lambda length: length**2,
    "as the stroke's square": lambda length: ((1 + length) / 2) ** 2,
    "even": lambda length: length,
    "late": lambda length: length**3,
    "early": lambda length: math.expm1(-2 * length) / math.expm1(-2),
    "from a knee": lambda length: math.log1p(math.exp(8 * length - 4)) / 4.02,
    "S-shaped": lambda length: length**2 * (3 - 2 * length),
    # These two played no part in choosing the fit's constants.
    "exponential": lambda length: math.expm1(2 * length) / math.expm1(2),
    "backflow": lambda length: math.sqrt(1 / (1 + length)),
}
TEMPLATE = (0, 70, 100, 130, 180, 180, 130, 70, 0)


@dataclass(frozen=True)
class Curve:
    #: The greatest over the range, as a share of the true flow. Infinite if the fit was refused.
    error: float
    #: It left out the spoilt bucket if there was one, and no other.
    named: bool
    #: At every angle.
    within_band: bool
    buckets: int


@dataclass(frozen=True)
class Trial:
    curve: Curve
    volume_error: float
    rate_error: float
    #: Of priming, moving and pumping for the buckets.
    machine_s: float


def draw_pump(plant, draw, shape):
    plant.physics.change("efficiency", draw.uniform(0.70, 0.95))
    plant.physics.change("dead_stroke_mm", draw.uniform(0, 6))
    lost, plain = draw.uniform(0, MOST_LOST), plant._ml_per_mm
    plant._ml_per_mm = lambda mm: plain(mm) * (1 - lost * SHAPES[shape](mm / 30 - 1))


def true_flows_m3h(plant, angles, mpa=None):
    """Ask the machine model at its working pressure, and leave it as it was."""
    before, flows = (plant.plate_deg, plant.line_mpa), []
    plant.line_mpa = mpa or plant.physics.pressure_mpa
    for plant.plate_deg in angles:
        flows.append(plant.flow_m3h())
    plant.plate_deg, plant.line_mpa = before
    return np.array(flows)


def score(plant, verdict, spoilt=()):
    errors = np.abs(verdict.model.flow_m3h(ANGLES) / true_flows_m3h(plant, ANGLES) - 1)
    return Curve(
        math.inf if verdict.refusal else float(errors.max()),
        verdict.fit.outliers == spoilt,
        bool((errors <= np.interp(ANGLES, BAND_ANGLES, verdict.fit.band)).all()),
        len(verdict.buckets),
    )


def deliver(rig, volume_l, flow_m3h):
    """Return the errors of the true volume, and of the flow on show at full speed."""
    steady, shown = [], []

    def watch():
        if rig.plant.speed > 0.999 and (not steady or rig.plant.strokes != steady[-1][0]):
            steady.append((rig.plant.strokes, rig.port.monotonic(), rig.true_l))

    def note(status):
        shown.extend([status.flow_m3h] * (status.state == "pumping"))

    before_l = rig.true_l
    rig.watchers.append(watch)
    billed_l = rig.pump.deliver(volume_l, flow_m3h, progress=note).volume_l
    rig.watchers.remove(watch)
    (_, first_s, first_l), (_, last_s, last_l) = steady[len(steady) // 4], steady[-1]
    rate_m3h = (last_l - first_l) / (last_s - first_s) * 3.6
    true_l = rig.true_l - before_l
    volume_error = max(abs(true_l / billed_l - 1), abs(true_l / volume_l - 1))
    return volume_error, abs(rate_m3h / np.median(shown) - 1)


def follow(tests, draw, scatter=SCATTER):
    """Fill buckets for as long as the guided tests ask."""
    for _ in range(30):
        if tests.enough:
            return
        if not tests.primed:
            tests.prime()
        with suppress(SpoiltBucket):
            tests.enter(tests.pump(tests.propose()).true_l * draw.gauss(1, scatter))
    raise AssertionError("the tests never end")


def put_to_use(rig, tests):
    tests.save()
    model = mixes.flow_model(PROFILE, tests.name)
    flash(rig.session, Image(model))
    return model


def pumped_trial(seed, shape="straight"):
    """Calibrate, flash and deliver, on a pump whose motor is up to 3 % off its nameplate."""
    draw = random.Random(seed)
    rig = Harness(crank_rpm=PROFILE.drive.crank_rpm * draw.uniform(0.97, 1.03))
    draw_pump(rig.plant, draw, shape)
    tests = BucketTests(rig.session, PROFILE, f"trial {seed}")
    began_s = rig.port.monotonic()
    follow(tests, draw)
    machine_s = rig.port.monotonic() - began_s
    curve = score(rig.plant, tests.judge())
    model = put_to_use(rig, tests)
    return Trial(
        curve, *deliver(rig, BATCH_L, draw.uniform(model.min_m3h, model.max_m3h)), machine_s
    )


def pressure_trial(seed, shape="straight", pressures_mpa=PRESSURES_MPA, second=True):
    """Return the worst errors of volume and of flow over the pressures, with 6 % lost a MPa."""
    draw = random.Random(seed)
    rig = Harness(leak_per_mpa=0.06, pressure_mpa=draw.uniform(0.4, 1.2))
    draw_pump(rig.plant, draw, shape)
    tests = BucketTests(rig.session, PROFILE, f"trial {seed}")
    follow(tests, draw)
    if second:
        tests.add_pressure()
        follow(tests, draw)
    model, errors = put_to_use(rig, tests), []
    for mpa in pressures_mpa:
        rig.inject(pressure_mpa=mpa)
        # The motor can't carry the longest strokes at the highest pressure.
        flow_m3h = float(model.flow_m3h(draw.uniform(90 * (mpa > 1.4), 180)))
        errors.append(deliver(rig, BATCH_L, flow_m3h))
    return np.max(errors, axis=0)


def quick_trial(seed, shape="straight", angles=None, spoilt=False):
    """With no `angles`, the guided tests choose them. One of the first six may be 30 % off."""
    draw = random.Random(seed)
    plant = Plant(Physics())
    draw_pump(plant, draw, shape)
    wrong = (draw.randrange(next_bucket.PLANNED) + 1,) if spoilt else ()
    buckets = []

    def fill(angle_deg):
        line = len(buckets) + 1
        true_l = true_flows_m3h(plant, [angle_deg])[0] / 0.06 / plant.physics.crank_rpm * 50
        off = draw.gauss(1, SCATTER) * (1 + draw.choice((-SPOILT, SPOILT)) * (line in wrong))
        buckets.append(Bucket(line=line, angle_deg=angle_deg, strokes=50, volume_l=true_l * off))

    model = FlowModel(PROFILE)
    planned = (
        next_bucket.planned_angle_deg(model, n, 0, False) for n in range(next_bucket.PLANNED)
    )
    for angle_deg in angles or planned:
        fill(angle_deg)
    verdict = judge(PROFILE, "unsaved", buckets)
    while not angles and next_bucket.doubt(buckets, verdict.fit, 0):
        fill(verdict.fit.widest()[0])
        verdict = judge(PROFILE, "unsaved", buckets)
    return score(plant, verdict, wrong)


def commissioning_trial(seed):
    """Return the worst error of 20 flows, set in random order after a power cycle."""
    draw = random.Random(seed)
    rig = Harness()
    rig.inject(
        encoder_error_deg=2,
        encoder_offset_deg=draw.uniform(0, 360),
        encoder_reversed=draw.random() < 0.5,
        stepper_reversed=draw.random() < 0.5,
        backlash_deg=draw.uniform(0.1, 1),
    )
    for twin in (".a", ".b"):
        rig.files.remove(item_name(protocol.ITEM_COMMISSIONING) + twin)
    rig.power_cycle()
    commission(rig.session)
    rig.power_cycle()
    model = FlowModel(PROFILE)
    errors = []
    for _ in range(20):
        flow_m3h = draw.uniform(model.min_m3h, model.max_m3h)
        rig.pump.set_flow(flow_m3h)
        errors.append(abs(rig.plant.flow_m3h() / flow_m3h - 1))
    return max(errors)


def spread(errors, bound=BOUND):
    return (
        f"{sum(error <= bound for error in errors)} of {len(errors)} within {100 * bound:g} %; "
        f"median {100 * np.median(errors):.2f} %, worst {100 * max(errors):.2f} %"
    )


def curves(found):
    return (
        f"{spread([each.error for each in found])}; within the stated band "
        f"{sum(each.within_band for each in found)}, right lines left out "
        f"{sum(each.named for each in found)}, buckets {np.mean([e.buckets for e in found]):.1f}"
    )


def survey(trials):
    seeds = range(FIRST_SEED, FIRST_SEED + 10 * trials)
    for shape in SHAPES:
        print(f"Machine model alone, loss {shape}")
        print("  guided:", curves([quick_trial(seed, shape) for seed in seeds]))
        print("  the template:", curves([quick_trial(seed, shape, TEMPLATE) for seed in seeds]))
        if shape in list(SHAPES)[:2]:
            print(
                "  guided, one spoilt:", curves([quick_trial(s, shape, spoilt=True) for s in seeds])
            )


def pumped(trials):
    seeds = range(FIRST_SEED, FIRST_SEED + trials)
    for shape in list(SHAPES)[:2]:
        found = [pumped_trial(seed, shape) for seed in seeds]
        print(f"Virtual pumps, loss {shape}")
        print("  curve:", curves([each.curve for each in found]))
        print("  true volume:", spread([each.volume_error for each in found]))
        print("  true rate:", spread([each.rate_error for each in found]))
        print(f"  machine time: at most {max(each.machine_s for each in found):.0f} s")


def pressure(trials):
    for second, count in ((True, trials), (False, max(1, trials // 10))):
        seeds = range(FIRST_SEED, FIRST_SEED + count)
        volumes, rates = np.transpose([pressure_trial(seed, second=second) for seed in seeds])
        print(f"From 0.3 to 1.8 MPa, calibrated at {'two pressures' if second else 'one'}")
        print(f"  true volume: {spread(volumes)}\n  flow on show: {spread(rates)}")


def commissioning(trials):
    print("Commissioning, flow:", spread([commissioning_trial(s) for s in range(trials)], 0.002))


if __name__ == "__main__":
    studies = {study.__name__: study for study in (commissioning, survey, pumped, pressure)}
    logging.getLogger("mortarctl").setLevel(logging.ERROR)
    sys.stdout.reconfigure(line_buffering=True)
    with TemporaryDirectory() as os.environ["MORTARCTL_HOME"]:
        for name in sys.argv[2:] or studies:
            studies[name](int(sys.argv[1]) if sys.argv[1:] else 100)
