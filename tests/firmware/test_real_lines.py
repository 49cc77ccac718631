"""A quick sample of each row of benchmarks/sites.py, and the faults that a real line showed."""

import random

import pytest
from pytest import approx

from benchmarks import sites
from benchmarks.site_rig import SiteRig
from mortar_core import faults, protocol, records
from mortarctl.errors import PumpError
from mortarctl.model.profile import Actuator, Profile
from mortarctl.sim.sites import SITES
from tests.support.harness import Harness

SEED = 11
FIVE = range(5)


@pytest.mark.parametrize("index", FIVE)
def test_ordinary_work_brings_no_stop(index):
    crew = sites.Crew(SEED, index).work(240)
    assert not crew.stops
    assert crew.rig.true_l > 60


@pytest.mark.parametrize("index", range(10))
def test_a_plug_is_stopped_near_the_trip_and_a_sudden_one_is_not_restarted(index):
    stopped, peak, restarts = sites.plug(SEED, index)
    assert (stopped, restarts) == (True, 0)
    assert peak <= 1.1


def test_empty_hoppers_and_bursts_in_the_nearer_half_are_stopped_in_five_seconds():
    seen = [took_s for at, took_s in sites.losses(SEED, 12) if at is None or at < 0.5]
    assert len(seen) > 6
    assert all(took_s is not None and took_s <= 5 for took_s in seen)


@pytest.mark.parametrize("named", [False, True])
def test_flow_changes_are_reached_against_a_held_line(named):
    made = [change for index in (2, 3) for change in sites.flow_changes(SEED, index, 6, named)]
    assert made == [(True, True)] * 12


@pytest.mark.parametrize("index", FIVE)
def test_batches_land_within_a_stroke_from_the_first_on(index):
    assert max(map(abs, sites.batches(SEED, index, 3))) <= 1


def test_a_move_ends_though_its_target_puts_the_crank_on_the_sensors_edge():
    rig = SiteRig(SEED, 0)
    rig.pump_at(3.5, 5)
    pulses = []
    # A pulse comes whenever the plate passes a point just short of the target, either way.
    edge_deg = 101.8

    def pulse_at_the_edge():
        pulses.append(rig.plant.plate_deg > edge_deg)
        rig.plant.pulses += pulses[-2:] in ([True, False], [False, True])

    rig.set_flow(2.8)
    rig.run(15, pulse_at_the_edge)
    assert rig.plant.permit
    assert rig.plant.flow_m3h() == approx(2.8, rel=0.001)


@pytest.mark.parametrize("index", [23, 38])
def test_a_stiff_line_that_falls_only_slowly_is_not_taken_for_plugged(index):
    assert all(running for _, running in sites.flow_changes(2027, index, 8, named=False))


def pumping(flow=3.7, seconds=8, profile=None, **physics):
    rig = Harness(profile, **physics)
    rig.pump.set_flow(flow)
    rig.press("start")
    rig.port.sleep(seconds)
    return rig


def fault(rig):
    return rig.controller.latch.fault


@pytest.mark.parametrize("seconds", [8, 30, 240])
def test_a_slow_rise_past_the_motors_power_cuts_the_flow_and_is_no_blockage(seconds):
    rig = pumping(pressure_mpa=1.2)
    for step in range(1, 5 * seconds + 1):
        rig.inject(pressure_mpa=1.2 + 0.4 * step / 5 / seconds)
        rig.port.sleep(0.2)
    rig.port.sleep(25)
    assert (fault(rig), rig.plant.permit) == (0, True)
    assert 2.9 < rig.plant.flow_m3h() < 3.485


def test_filling_a_long_hose_in_prime_cuts_the_flow_and_goes_on():
    rig = Harness(**SITES["long-line"])
    rig.inject(hose_empty=True)
    rig.pump.set_flow(3.7)
    rig.session.start(records.PRIME, batch_ml=150_000)
    assert rig.session.finish_batch().limited


@pytest.mark.parametrize("seed", range(6))
def test_noise_at_the_motors_limit_leaves_the_pump_running(seed):
    rig, draw = pumping(seconds=0, pressure_mpa=1.7), random.Random(seed)
    for _ in range(80):
        rig.inject(pressure_mpa=1.7 * draw.gauss(1, 0.02))
        rig.port.sleep(0.4)
    assert (fault(rig), rig.plant.permit) == (0, True)


@pytest.mark.parametrize("site", ["ground-floor", "third-floor"])
@pytest.mark.parametrize("seconds", [0.5, 12])
def test_a_plug_behind_a_low_relief_valve_stops_the_pump_for_good(site, seconds):
    rig = pumping(seconds=seconds, relief_mpa=1.9, **SITES[site])
    rig.inject(plug=True)
    rig.port.sleep(20)
    assert fault(rig) == faults.BLOCKAGE
    assert rig.controller.journal.totals.total_runs == 1


def test_a_relief_valve_set_as_check_line_says_hides_no_plug_at_the_least_flow():
    rig = pumping(1.9, relief_mpa=2.14, **SITES["long-line"])
    rig.inject(plug=True)
    rig.port.sleep(20)
    assert fault(rig) in (faults.BLOCKAGE, faults.HIGH_PRESSURE)


@pytest.mark.parametrize(("usual", "passing", "seconds"), [(0.1, 1.0, 1), (0.8, 0.05, 2)])
def test_a_kink_on_a_light_line_or_a_gulp_of_air_is_no_loss(usual, passing, seconds):
    rig = pumping(pressure_mpa=usual)
    for _ in range(4):
        rig.inject(pressure_mpa=passing)
        rig.port.sleep(seconds)
        rig.inject(pressure_mpa=usual)
        rig.port.sleep(7.1)
    assert (fault(rig), rig.plant.permit) == (0, True)


@pytest.mark.parametrize("plugged", [False, True])
def test_a_frozen_reading_is_a_fault_that_clears_only_once_it_falls(plugged):
    rig = pumping(**SITES["third-floor"])
    rig.inject(transmitter_frozen=True, plug=plugged)
    rig.port.sleep(4)
    assert fault(rig) == faults.READING_FROZEN
    assert rig.plant.pressure_mpa < 2.7
    rig.inject(dump_valve=True)
    rig.port.sleep(3)
    with pytest.raises(PumpError, match="still there"):
        rig.pump.clear()
    rig.inject(transmitter_frozen=False)
    rig.port.sleep(0.2)
    assert rig.pump.clear().fault is None


def test_a_reading_frozen_on_an_empty_line_brings_a_warning():
    rig = pumping(seconds=80, transmitter_frozen=True, **SITES["third-floor"])
    assert [warning.name for warning in rig.pump.status().warnings] == ["no pressure seen"]


@pytest.mark.parametrize("later", ["pulses", "emergency stop", "power cut"])
def test_no_later_fault_lets_a_blocked_line_be_cleared_under_pressure(later):
    rig = pumping(**SITES["third-floor"])
    rig.inject(plug=True)
    rig.port.sleep(10)
    for _ in range(3):
        rig.plant.pulses += later != "emergency stop"
        rig.inject(emergency_stop=later == "emergency stop")
        rig.port.sleep(0.4)
    rig.inject(emergency_stop=False)
    if later == "power cut":
        rig.power_cycle()
    rig.port.sleep(4)
    with pytest.raises(PumpError, match=r"Fault 2[02]"):
        rig.pump.clear()
    rig.inject(dump_valve=True)
    rig.port.sleep(2)
    assert rig.pump.clear().fault is None


def test_after_a_little_creep_a_start_moves_nothing_and_counts_the_true_angle():
    rig = pumping(2.8, **SITES["third-floor"])
    rig.plant.plate_deg += 0.6
    rig.press("stop")
    rig.port.sleep(4)
    released = []
    rig.watchers.append(lambda: released.append(rig.plant.clamp_released))
    rig.press("start")
    rig.port.sleep(2)
    assert rig.plant.permit
    assert not any(released)
    assert rig.pump.status().flow_m3h == approx(rig.plant.flow_m3h(), rel=0.0006)


@pytest.mark.parametrize("site", [{}, SITES["long-line"]])
@pytest.mark.parametrize("seconds", [2, 4])
@pytest.mark.parametrize("phase", [0.02, 0.98])
def test_a_slow_start_on_a_generator_is_no_fault(site, seconds, phase):
    rig = Harness(spin_up_s=seconds, **site)
    rig.pump.set_flow(2.8)
    rig.plant.phase = phase
    rig.press("start")
    rig.port.sleep(16)
    assert (fault(rig), rig.plant.permit) == (0, True)


class TestAPlateThatTheLineHolds:
    @pytest.fixture
    def rig(self):
        """With an actuator that turns the plate only on a relieved line."""
        rig = pumping(2.8, profile=Profile(actuator=Actuator(motor_nm=0.6)), **SITES["third-floor"])
        rig.inject(drag_nm=200)
        return rig

    def test_a_set_alone_never_starts_and_says_to_relieve_the_line(self, rig):
        rig.pump.stop()
        strokes = rig.plant.strokes
        with pytest.raises(PumpError, match="Relieve the line") as raised:
            rig.pump.set_flow(2.0)
        assert (raised.value.status.fault, rig.plant.strokes) == (None, strokes)
        rig.inject(dump_valve=True, drag_nm=None)
        rig.run(3)
        assert rig.pump.set_flow(2.0).warnings == ()

    def test_a_panels_run_tries_three_times_and_goes_on_as_it_stands(self, rig):
        rig.turn(-16)
        rig.press("push")
        rig.port.sleep(45)
        status = rig.pump.status()
        assert (status.state, [w.name for w in status.warnings]) == (
            "pumping",
            ["flow not changed"],
        )
        assert status.flow_m3h == approx(rig.plant.flow_m3h(), rel=0.001)
        assert rig.controller.journal.totals.total_runs == 1 + 3

    def test_a_hosts_delivery_fails_and_leaves_a_pump_that_starts(self, rig):
        rig.pump.stop()
        with pytest.raises(PumpError, match="Relieve the line"):
            rig.pump.deliver(50, 2.0)
        assert not rig.plant.permit
        rig.press("start")
        rig.port.sleep(45)
        assert rig.controller.sequence.state() == protocol.PUMPING

    def test_a_flow_that_the_motor_cannot_carry_is_not_gone_on_with(self, rig):
        rig.inject(yield_pa=230, viscosity_pa_s=3.6, drag_nm=None, dump_valve=True)
        rig.pump.stop()
        rig.pump.set_flow(3.7)
        rig.inject(dump_valve=False, drag_nm=200)
        rig.press("start")
        rig.port.sleep(120)
        assert fault(rig) == faults.LINE_HOLDS_PLATE
