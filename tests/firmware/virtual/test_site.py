"""The model of a real line, with no controller: against textbook values and rough integrations."""

import random
from statistics import mean

import pytest
from pytest import approx

from mortar_fw.virtual.physics import Physics
from mortar_fw.virtual.plant import Plant
from mortar_fw.virtual.sensors import Sensors
from mortarctl.sim.sites import SITES

#: MPa at 180°, at 2.8 m³/h and at 0°, then held. From Buckingham and Reiner's formula.
PRESSURES = {
    "yard": (0.096, 0.113, 0.132, 0.048),
    "ground-floor": (0.518, 0.620, 0.728, 0.240),
    "third-floor": (0.871, 1.007, 1.152, 0.501),
    "long-line": (1.337, 1.541, 1.758, 0.782),
    "stiff-mix": (1.365, 1.585, 1.818, 0.757),
}


def machine(site, **keys):
    plant = Plant(Physics())
    change(plant, **{**SITES[site], "wander": 0, **keys})
    return plant


def change(plant, **keys):
    for name, value in keys.items():
        plant.physics.change(name, value)


def run(plant, seconds, permit=True):
    plant.permit = permit
    pressures = []
    for _ in range(round(seconds / 0.02)):
        plant.advance(0.02)
        pressures.append(plant.pressure_mpa)
    return pressures


def steady(plant):
    run(plant, 25)
    return run(plant, 4)


@pytest.mark.parametrize("site", SITES)
def test_each_site_pumps_at_its_pressure_and_holds_its_own(site):
    plant = machine(site, breakaway=0)
    for plate_deg, expected in zip((180, 101.923, 0), PRESSURES[site], strict=False):
        plant.plate_deg = plate_deg
        assert mean(steady(plant)) == approx(expected, rel=0.015)
    assert run(plant, 400, permit=False)[-1] == approx(PRESSURES[site][3], rel=0.04)
    change(plant, dump_valve=True)
    assert run(plant, 2, permit=False)[-1] < 0.002


@pytest.mark.parametrize(
    ("site", "keys", "least", "most"),
    [("long-line", {}, 0.03, 0.06), ("yard", {}, 0.3, 0.5), ("yard", {"air_vessel": 1}, 0.04, 0.2)],
)
def test_a_long_line_or_an_air_vessel_smooths_the_ripple(site, keys, least, most):
    pressures = steady(machine(site, **keys))
    assert least < (max(pressures) - min(pressures)) / 2 / mean(pressures) < most


def test_a_plug_raises_the_pressure_steeply_and_a_relief_valve_hides_it():
    plant = machine("third-floor", relief_mpa=1.9)
    before = mean(steady(plant))
    change(plant, plug=True)
    run(plant, 1)
    assert 0.3 < plant.line_mpa - before < 0.6
    assert max(run(plant, 10)) == 1.9
    assert run(plant, 10, permit=False)[-1] == approx(1.9)


def test_an_empty_hose_fills_and_a_new_mix_arrives_in_the_time_of_the_hoses_volume():
    plant = machine("third-floor")
    plant.emptied = True
    filling_s = 78.5 / (3.784 / 3.6)
    run(plant, filling_s / 2)
    assert plant.line_mpa == approx(1.152 / 2, rel=0.08)
    run(plant, filling_s / 2 + 15)
    assert plant.line_mpa == approx(1.152, rel=0.02)
    change(plant, **SITES["stiff-mix"])
    run(plant, filling_s / 2)
    assert plant.line_mpa == approx((1.152 + 1.818) / 2, rel=0.04)
    run(plant, filling_s / 2 + 15)
    assert plant.line_mpa == approx(1.818, rel=0.02)


def test_mortar_that_has_stood_needs_a_peak_to_break_away():
    plant = machine("ground-floor", breakaway=1.5)
    usual = max(steady(plant))
    run(plant, 600, permit=False)
    assert max(run(plant, 8)) > 1.05 * usual
    assert max(steady(plant)) == approx(usual, rel=0.02)


def test_an_empty_hopper_delivers_nothing_and_leaves_the_riser_its_pressure():
    plant = machine("third-floor")
    plant.hopper_l = 10
    run(plant, 60)
    assert plant.volume_l == 10
    assert 0.5 < plant.pressure_mpa < 0.58


def coast(plant):
    """Return the seconds and the turns from the permit's drop to rest."""
    plant.permit = False
    ticks, start = 0, plant.strokes + plant.phase
    while plant.speed:
        plant.advance(0.02)
        ticks += 1
    return ticks * 0.02, plant.strokes + plant.phase - start


def test_the_coast_is_about_a_second_when_empty_and_a_fraction_of_a_stroke_under_load():
    empty, loaded = machine("yard", dump_valve=True), machine("third-floor")
    steady(empty), steady(loaded)
    assert 0.6 < coast(empty)[0] < 1.2
    assert coast(loaded)[1] < 0.25


def try_move(draw, held_mpa):
    plant = machine("third-floor", plug=True, backlash_deg=0, clamp_s=0)
    plant.held_mpa, plant.phase, plant.clamp_released = held_mpa, draw.random(), True
    plant.plate_deg, target_deg = draw.uniform(0, 180), draw.uniform(0, 180)
    plant.advance(0.02)
    while abs(left_deg := target_deg - plant.plate_deg) > 1:
        before_deg = plant.plate_deg
        plant.pending_steps = 160 if left_deg > 0 else -160
        plant.advance(0.02)
        if plant.plate_deg == before_deg:
            return False, plant.pulses
    return True, plant.pulses


@pytest.mark.parametrize(("held_mpa", "least", "most"), [(0, 1, 1), (0.5, 0.6, 0.86)])
def test_a_held_line_stalls_some_moves_and_pushes_the_crank_in_others(held_mpa, least, most):
    draw = random.Random(1)
    moves = [try_move(draw, held_mpa) for _ in range(200)]
    assert least <= mean(done for done, _ in moves) <= most
    if held_mpa:
        assert 0.06 < mean(pulses for _, pulses in moves) < 0.25


def test_a_transmitter_can_be_offset_or_frozen():
    plant = machine("third-floor", noise_mpa=0, transmitter_offset_mpa=0.05)
    sensors = Sensors(plant)
    assert sensors.loop_ua() == 4200
    change(plant, transmitter_frozen=True)
    steady(plant)
    assert sensors.loop_ua() == 4200
