"""How exactly and how quickly the plate is set, judged by the machine model."""

import math
import random

import numpy as np

from mortar_core.settings import TICK_MS
from mortarctl.model.flow import FlowModel
from mortarctl.model.profile import Profile
from tests.support.harness import Harness

PROFILE = Profile()
MODEL = FlowModel(PROFILE)
MARK_DEG = 5
BACKLASH_DEG = 1


def setting_errors(moves=1000):
    """Return the worst error in flow: ours, of half an encoder count, and of the nearest mark."""
    draw = random.Random(1)
    flows = [MODEL.min_m3h, MODEL.max_m3h]
    flows += [draw.uniform(MODEL.min_m3h, MODEL.max_m3h) for _ in range(moves - 2)]
    rig = Harness(backlash_deg=BACKLASH_DEG)
    ours = []
    for flow in flows:
        rig.pump.set_flow(flow)
        ours.append(rig.plant.flow_m3h())
    angles = MODEL.angle_deg(np.array(flows))
    half_count = MODEL.flow_m3h(angles + 180 / PROFILE.encoder.counts)
    by_hand = MODEL.flow_m3h(np.round(angles / MARK_DEG) * MARK_DEG)
    return [float(np.abs(np.divide(got, flows) - 1).max()) for got in (ours, half_count, by_hand)]


def trapezoid_s(travel_deg):
    speed, accel = PROFILE.actuator.speed_deg_s, PROFILE.actuator.accel_deg_s2
    if travel_deg * accel < speed**2:
        return 2 * math.sqrt(travel_deg / accel)
    return travel_deg / speed + speed / accel


def move_times():
    """Return (travel in degrees, seconds, the ideal's seconds) for 10° to 180°, up and down.

    A move is timed from the clamp's release until the encoder has confirmed it, less the clamp's
    own travel each way.
    """
    rig = Harness()
    ticks = []
    rig.watchers.append(lambda: ticks.append(rig.controller.sequence.motion.active))
    times = []
    for travel_deg in range(10, 181, 10):
        low_mdeg = (180 - travel_deg) * 500
        rig.session.move("turn", low_mdeg)
        for sign, target_mdeg in ((1, low_mdeg + travel_deg * 1000), (-1, low_mdeg)):
            ticks.clear()
            rig.session.move("turn", target_mdeg)
            assert abs(rig.plant.plate_deg - target_mdeg / 1000) < 0.1
            seconds = sum(ticks) * TICK_MS / 1000 - 2 * PROFILE.actuator.clamp_s
            times.append((sign * travel_deg, seconds, trapezoid_s(travel_deg)))
    return times
