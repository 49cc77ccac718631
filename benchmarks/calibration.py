"""Seeded trials of commissioning and calibration, each judged by the machine model.

A trial on a virtual pump runs the real firmware and the guided sequence. The wider survey asks
the machine model for its volumes directly, which is a hundred times quicker.
"""

import logging
import math
import os
import random
import sys
from dataclasses import dataclass
from tempfile import TemporaryDirectory

import numpy as np

from mortar_core import protocol
from mortar_fw.storage.memory import item_name
from mortar_fw.virtual.physics import Physics
from mortar_fw.virtual.plant import Plant
from mortarctl.calibration import mixes
from mortarctl.calibration.bucket import Bucket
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

#: The share of the volume that is left at a stroke in mm, for a severity from 0 to 1. All come on
#: top of the efficiency and the dead stroke, and the fit has a term for none of them.
LAWS = {
    "as fitted": lambda stroke_mm, severity: 1,
    "backflow, up to 10 %": lambda stroke_mm, severity: (
        1 - 0.1 * severity * math.sqrt(30 / stroke_mm)
    ),
    "poor filling, up to 5 %": lambda stroke_mm, severity: (
        1 - 0.05 * severity * (stroke_mm / 60) ** 2
    ),
    "poor filling, up to 15 %": lambda stroke_mm, severity: (
        1 - 0.15 * severity * (stroke_mm / 60) ** 2
    ),
}
PROPOSED = (0, 100, 180, 180, 100, 0, 180, 0)
LAYOUTS = {
    "as proposed": (PROPOSED[:6], PROPOSED),
    "evenly spaced": (np.linspace(0, 180, 6).tolist(), np.linspace(0, 180, 8).tolist()),
    "one beyond 120°": ((0, 60, 90, 120, 180, 0), (0, 60, 90, 120, 180, 0, 90, 60)),
}


@dataclass(frozen=True)
class Curve:
    #: The greatest over the range, as a share of the true flow. Infinite if the fit was refused.
    error: float
    #: It left out the spoilt bucket if there was one, and no other.
    named: bool
    within_band: bool
    weak: bool


@dataclass(frozen=True)
class Trial:
    six: Curve
    eight: Curve
    volume_error: float
    rate_error: float
    #: Of priming, moving and pumping for the six buckets.
    machine_s: float


def draw_pump(plant, draw, law):
    plant.physics.change("efficiency", draw.uniform(0.70, 0.95))
    plant.physics.change("dead_stroke_mm", draw.uniform(0, 6))
    severity, plain = draw.random(), plant._half_turn_ml
    plant._half_turn_ml = lambda mm, share: plain(mm, share) * LAWS[law](mm, severity)


def true_flows_m3h(plant, angles):
    """Ask the machine model at its working pressure, and leave it as it was."""
    before, flows = (plant.plate_deg, plant.line_mpa), []
    plant.line_mpa = plant.physics.pressure_mpa
    for plant.plate_deg in angles:
        flows.append(plant.flow_m3h())
    plant.plate_deg, plant.line_mpa = before
    return np.array(flows)


def score(plant, buckets, spoil=None):
    """Judge the fit of these buckets, with one made 30 % off if `spoil` is a random source."""
    buckets, spoilt = list(buckets), ()
    if spoil:
        index = spoil.randrange(len(buckets))
        volume_l = buckets[index].volume_l * (1 + spoil.choice((-SPOILT, SPOILT)))
        buckets[index] = buckets[index].model_copy(update={"volume_l": volume_l})
        spoilt = (buckets[index].line,)
    verdict = judge(PROFILE, "unsaved", buckets)
    flows = verdict.fit.model(PROFILE, "").flow_m3h(ANGLES)
    error = float(np.abs(flows / true_flows_m3h(plant, ANGLES) - 1).max())
    return Curve(
        math.inf if verdict.refusal else error,
        verdict.fit.outliers == spoilt,
        error <= verdict.fit.uncertainty,
        any("weak" in warning for warning in verdict.warnings),
    )


def deliver(rig, volume_l, flow_m3h):
    """Return the errors of the true volume, and of the volume a second at full speed."""
    steady = []

    def watch():
        if rig.plant.speed == 1 and (not steady or rig.plant.strokes != steady[-1][0]):
            steady.append((rig.plant.strokes, rig.port.monotonic(), rig.true_l))

    before_l = rig.true_l
    rig.watchers.append(watch)
    rig.pump.deliver(volume_l, flow_m3h)
    rig.watchers.remove(watch)
    (_, first_s, first_l), (_, last_s, last_l) = steady[1], steady[-1]
    rate_m3h = (last_l - first_l) / (last_s - first_s) * 3.6
    return abs((rig.true_l - before_l) / volume_l - 1), abs(rate_m3h / flow_m3h - 1)


def pumped_trial(seed, law="as fitted"):
    """Calibrate, flash and deliver, on a pump whose motor is up to 3 % off its nameplate."""
    draw = random.Random(seed)
    rig = Harness(crank_rpm=PROFILE.drive.crank_rpm * draw.uniform(0.97, 1.03))
    draw_pump(rig.plant, draw, law)
    name = f"trial {seed}"
    tests = BucketTests(rig.session, PROFILE, name)

    def measure(count):
        for _ in range(count):
            tests.enter(tests.pump(tests.propose()).true_l * draw.gauss(1, SCATTER))

    began_s = rig.port.monotonic()
    tests.prime()
    measure(6)
    machine_s = rig.port.monotonic() - began_s
    six = tests.judge()
    measure(2)
    eight = score(rig.plant, tests.buckets, draw)
    tests.discard()
    mixes.add(PROFILE, name, six.buckets, six.fit)
    model = mixes.flow_model(PROFILE, name)
    flash(rig.session, Image(model))
    errors = deliver(rig, BATCH_L, draw.uniform(model.min_m3h, model.max_m3h))
    return Trial(score(rig.plant, six.buckets), eight, *errors, machine_s)


def quick_trial(seed, angles, law="as fitted", spoilt=False):
    draw = random.Random(seed)
    plant = Plant(Physics())
    draw_pump(plant, draw, law)
    litres = true_flows_m3h(plant, angles) / 0.06 / plant.physics.crank_rpm * 50
    buckets = [
        Bucket(line=line, angle_deg=angle, strokes=50, volume_l=true_l * draw.gauss(1, SCATTER))
        for line, (angle, true_l) in enumerate(zip(angles, litres, strict=True), 2)
    ]
    return score(plant, buckets, draw if spoilt else None)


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
        f"{spread([each.error for each in found])}; right lines left out "
        f"{sum(each.named for each in found)}, within the stated band "
        f"{sum(each.within_band for each in found)}, called weak {sum(each.weak for each in found)}"
    )


def main(trials=100):
    seeds = range(trials)
    print("Commissioning, flow:", spread([commissioning_trial(seed) for seed in seeds], 0.002))
    for law in list(LAWS)[:3]:
        found = [pumped_trial(seed, law) for seed in seeds]
        print(f"Virtual pumps, losses {law}")
        print("  six buckets:", curves([each.six for each in found]))
        print("  eight, one spoilt:", curves([each.eight for each in found]))
        print("  true volume:", spread([each.volume_error for each in found]))
        print("  true rate:", spread([each.rate_error for each in found]))
        print(f"  machine time: {max(each.machine_s for each in found):.0f} s", flush=True)
    seeds = range(10 * trials)
    for law in LAWS:
        print(f"Machine model alone, losses {law}")
        for layout, (six, eight) in LAYOUTS.items():
            print(f"  {layout}, six:", curves([quick_trial(seed, six, law) for seed in seeds]))
            found = [quick_trial(seed, eight, law, spoilt=True) for seed in seeds]
            print(f"  {layout}, eight, one spoilt:", curves(found), flush=True)


if __name__ == "__main__":
    logging.getLogger("mortarctl").setLevel(logging.ERROR)
    with TemporaryDirectory() as os.environ["MORTARCTL_HOME"]:
        main(*map(int, sys.argv[1:2]))
