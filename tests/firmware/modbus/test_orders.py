"""The six rules, held against a master that rewrites its whole block ten times a second."""

import random
from contextlib import suppress

import pytest
from pytest import approx

from mortar_core import faults, protocol, records
from mortarctl.errors import PumpError
from mortarctl.flashing import Image, flash
from mortarctl.model.flow import FlowModel, Mix
from mortarctl.model.profile import Profile
from tests.support.modbus import (
    CLEAR,
    HOLD,
    RUN,
    BusHarness,
    Rejected,
    block,
    frame,
    halves,
    words,
    write_frame,
)

FLOW = 2_800_000
RUNNING = block(RUN, FLOW)


def pumping(rig):
    rig.master.start(FLOW)
    rig.master.poll_until(lambda: rig.plant.permit)


def count_starts(rig):
    """Return a list that grows whenever the permit comes on."""
    starts, was = [], [rig.plant.permit]

    def watch():
        if rig.plant.permit and not was[0]:
            starts.append(rig.port.monotonic())
        was[0] = rig.plant.permit

    rig.watchers.append(watch)
    return starts


def refused(master, code, why, *values):
    with pytest.raises(Rejected) as caught:
        master.write(0, *values)
    assert (caught.value.code, master.refusal()) == (code, why)


def set_remote(rig, on):
    rig.controller.memory.choices.remote = int(on)


def trip(rig):
    rig.press("emergency_stop")
    assert rig.master["fault"] == faults.EMERGENCY_STOP


def test_a_rewritten_block_pumps_its_batch_once(rig, master):
    starts = count_starts(rig)
    master.start(FLOW, 5000)
    master.poll_for(30, block(RUN, FLOW, 5000))
    assert rig.true_l == approx(5, abs=0.4)
    assert len(starts) == 1


def test_a_rewritten_block_does_not_restart_a_pump_stopped_at_the_panel(rig, master):
    pumping(rig)
    rig.press("stop")
    starts = count_starts(rig)
    master.poll_for(8, RUNNING)
    assert not starts
    pumping(rig)


def test_a_rewritten_block_does_not_undo_a_flow_limit_even_after_a_boot():
    rig = BusHarness(pressure_mpa=1.8)
    master, full = rig.master, 3_700_000
    master.start(full)
    master.poll_until(lambda: master["warnings"] & faults.FLOW_LIMITED, 40, block(RUN, full))
    master.poll_until(lambda: rig.plant.permit, 20, block(RUN, full))
    limited_deg = rig.plant.plate_deg
    assert rig.plant.flow_m3h() < 3.3
    master.poll_for(5, block(RUN, full + 9000))
    assert rig.plant.permit
    rig.power_cycle()
    master.poll_for(8, block(RUN, full))
    assert rig.plant.plate_deg == limited_deg
    assert master["warnings"] & faults.FLOW_LIMITED
    # Taking the flow away and giving it again confirms it, as the knob's push does.
    master.set(flow_ml_h=0)
    master.poll_for(6, block(0, full))
    assert rig.plant.flow_m3h() == approx(3.7, rel=0.002)


def test_a_rewritten_block_does_not_undo_the_operators_flow(rig, master):
    master.poll_for(6, block(0, FLOW))
    rig.turn(4)
    rig.press("push")
    master.poll_for(6, block(0, FLOW))
    assert rig.plant.flow_m3h() > 2.9


def test_a_rewritten_block_clears_one_fault_and_not_the_next(rig, master):
    master.write(0, *block(0))
    trip(rig)
    master.poll_for(0.5, block(CLEAR))
    assert master["fault"] == 0
    trip(rig)
    master.poll_for(2, block(CLEAR))
    assert master["fault"] == faults.EMERGENCY_STOP


def test_a_rewritten_block_does_not_wear_the_flash(rig, master):
    draw = random.Random(1)
    master.poll_for(6, (*block(0, FLOW, 9000), 0, 7, 1, 0))
    writes = rig.files.writes
    for spread in (0.015, 0.1):
        for _ in range(300):
            flow_ml_h = round(FLOW * (1 + draw.uniform(-spread, spread)))
            master.poll_for(0.1, (*block(0, flow_ml_h, draw.randrange(9000)), 0, 7, 1, 0))
    assert rig.files.writes == writes


@pytest.mark.parametrize("spread", [0.02, 0.1])
def test_a_setpoint_that_jitters_does_not_pause_the_pump(rig, master, spread):
    pumping(rig)
    starts, draw = count_starts(rig), random.Random(2)
    for _ in range(300):
        master.poll_for(0.1, block(RUN, round(FLOW * (1 + draw.uniform(-spread, spread)))))
        assert rig.plant.permit
    assert not starts


@pytest.mark.parametrize("rewritten", [True, False])
def test_a_new_setpoint_pauses_the_pump_once(rig, master, rewritten):
    pumping(rig)
    starts = count_starts(rig)
    for flow_ml_h in range(2_850_000, 3_400_001, 50_000):
        master.poll_for(0.1, block(RUN, flow_ml_h))
    master.poll_for(12, block(RUN, 3_400_000) if rewritten else None)
    assert len(starts) == 1
    assert rig.plant.flow_m3h() == approx(3.4, rel=0.002)
    assert rig.plant.steps_while_turning == 0


def test_a_start_uses_the_flow_that_came_with_it(rig, master):
    master.poll_for(1, block(0, FLOW))
    master.write(0, *block(RUN, 2_000_000))
    master.poll_until(lambda: rig.plant.permit)
    assert rig.plant.flow_m3h() == approx(2, rel=0.002)


def test_after_a_boot_bits_that_are_already_set_do_nothing(rig, master):
    pumping(rig)
    rig.power_cycle()
    starts = count_starts(rig)
    master.poll_for(6, RUNNING)
    assert (starts, master.refusal()) == ([], "stale_run_bit")
    rig.bench.reset(faults.WATCHDOG)
    master.poll_for(2, block(CLEAR))
    assert master["fault"] == faults.WATCHDOG
    master.write(0, *block(0))
    master.write(0, *block(CLEAR | RUN))
    master.poll_until(lambda: rig.plant.permit)
    assert master.refusal() is None


@pytest.mark.parametrize("timeout_s", [2, 0.5])
def test_the_buss_run_stops_when_its_master_falls_silent(timeout_s):
    rig = BusHarness(Profile.model_validate({"modbus": {"timeout_s": timeout_s}}))
    pumping(rig)
    rig.master.read(0, 1)
    began_s = rig.port.monotonic()
    while rig.plant.permit:
        # Neither another unit's polls, nor broadcasts, nor a host on USB keep it going.
        rig.bus_write(frame(2, 4, words(0, 1)) + frame(0, 6, words(0, RUN)))
        rig.board.from_host += b">43 status*1DCA\n"
        rig.port.sleep(0.04)
        assert rig.port.monotonic() - began_s < timeout_s + 0.1
    assert rig.port.monotonic() - began_s > timeout_s - 0.05
    assert rig.master["ending"] == records.HOST_LOST
    rig.master.poll_for(6, RUNNING)
    assert not rig.plant.permit


def test_the_panels_run_outlives_a_falling_run_bit_and_a_silent_bus(rig, master):
    pumping(rig)
    rig.press("stop")
    master.poll_for(4)
    rig.press("start")
    master.poll_until(lambda: rig.plant.permit)
    master.write(0, *block(0, FLOW))
    refused(master, 6, "busy", *RUNNING)
    master.write(0, *block(0, FLOW))
    rig.port.sleep(4)
    assert rig.plant.permit


def test_a_single_write_moves_the_plate_all_the_way_though_the_bus_then_falls_silent(rig, master):
    pumping(rig)
    master.write_one(0, 0)
    master.set(flow_ml_h=2_000_000)
    rig.port.sleep(12)
    assert rig.plant.flow_m3h() == approx(2, rel=0.002)


def test_with_remote_control_off_the_bus_moves_nothing_but_watches_and_stops(rig, master):
    set_remote(rig, False)
    plate_deg = rig.plant.plate_deg
    refused(master, 4, "remote_off", *block(0, FLOW))
    refused(master, 4, "remote_off", *block(RUN))
    master.poll_for(5)
    assert (rig.plant.plate_deg, rig.plant.strokes) == (plate_deg, 0)
    rig.press("start")
    master.poll_until(lambda: master["state"] == protocol.PUMPING)
    refused(master, 4, "remote_off", *block(HOLD, FLOW))
    assert not rig.plant.permit


@pytest.mark.parametrize("cause", ["remote_off", "faulted", "stop_held", "out_of_range"])
def test_a_refused_start_does_not_come_true_when_its_cause_has_gone(rig, master, cause):
    master.poll_for(4, block(0, FLOW))
    starts = count_starts(rig)
    set_remote(rig, cause != "remote_off")
    rig.inject(emergency_stop=cause == "faulted", stop=cause == "stop_held")
    rig.port.sleep(0.1)
    wrong = cause == "out_of_range"
    refused(master, 3 if wrong else 4, cause, *block(RUN, FLOW + wrong * FLOW))
    set_remote(rig, True)
    rig.inject(emergency_stop=False, stop=False)
    rig.port.sleep(0.1)
    master.poll_for(6, block(RUN | CLEAR, FLOW))
    assert (starts, master["fault"]) == ([], 0)


def test_a_refused_flow_is_taken_from_a_later_rewrite(rig, master):
    master.write_one(0, 0)
    trip(rig)
    refused(master, 4, "faulted", *block(0, FLOW))
    master.poll_for(6, block(CLEAR, FLOW))
    assert rig.plant.flow_m3h() == approx(2.8, rel=0.002)
    assert master.refusal() is None


def test_the_hold_bit_stops_any_run_and_refuses_every_start_until_it_falls(rig, master):
    rig.port.sleep(3)
    rig.press("start")
    master.poll_until(lambda: rig.plant.permit)
    master.write_one(0, HOLD)
    assert not rig.plant.permit
    starts = count_starts(rig)
    rig.port.sleep(4)
    rig.press("start")
    with pytest.raises(PumpError, match="STOP"):
        rig.pump.start()
    refused(master, 4, "stop_held", HOLD | RUN)
    master.poll_for(5, [RUN])
    assert not starts
    rig.press("start")
    master.poll_until(lambda: rig.plant.permit)


@pytest.mark.parametrize("values", [(0, 1), (0xFFFF,), block(0, 1), (*block(0), 0, 0, 5)])
def test_a_stop_is_carried_out_though_the_rest_of_its_write_is_refused(rig, master, values):
    pumping(rig)
    with pytest.raises(Rejected):
        master.write(0, *values)
    assert not rig.plant.permit


def test_a_broadcast_only_stops_and_is_never_answered(rig, master):
    master.write_one(0, 0)
    plate_deg = rig.plant.plate_deg
    for request in (write_frame(0, 0, *RUNNING), write_frame(0, 2, *halves(FLOW)), frame(0, 17)):
        assert master.exchange(request) == b""
    master.poll_for(5)
    assert (rig.plant.plate_deg, rig.plant.strokes) == (plate_deg, 0)
    pumping(rig)
    assert master.exchange(frame(0, 6, words(0, 0))) == b""
    assert not rig.plant.permit
    # The master's own run bit never fell, so it doesn't rise now.
    master.poll_for(6, RUNNING)
    assert not rig.plant.permit
    rig.press("start")
    master.poll_until(lambda: rig.plant.permit)
    master.exchange(frame(0, 6, words(0, 0)))
    assert rig.plant.permit
    master.exchange(frame(0, 6, words(0, HOLD)))
    assert not rig.plant.permit


@pytest.mark.parametrize("order", [(2, 3), (3, 2)])
@pytest.mark.parametrize("function", ["write", "write_one"])
def test_a_flow_written_in_halves_takes_effect_whole(rig, master, order, function):
    for flow_ml_h in (FLOW, 3_400_000):
        plate_deg = rig.plant.plate_deg
        for address in order:
            assert rig.plant.plate_deg == plate_deg
            getattr(master, function)(address, halves(flow_ml_h)[address - 2])
            master.poll_for(5)
        assert master["request_ml_h"] == flow_ml_h


def test_a_start_between_the_halves_of_a_batch_is_refused(rig, master):
    master.write_one(0, 0)
    master.write_one(5, 5000)
    refused(master, 4, "half_written", RUN)
    master.write_one(4, 0)
    master.write_one(0, 0)
    master.write_one(0, RUN)
    assert master["batch_ml"] == 5000


@pytest.mark.parametrize("missed", range(6))
def test_a_master_that_writes_word_by_word_may_be_joined_anywhere_in_its_cycle(master, missed):
    def cycle(values, first=0):
        for address in (1, 2, 3, 4, 5, 0)[first:]:
            master.write_one(address, values[address])

    cycle(block(0, FLOW, 70_000), missed)
    cycle(block(0, FLOW, 70_000))
    cycle(block(RUN, 3_000_000, 200_000))
    assert (master["request_ml_h"], master["batch_ml"]) == (3_000_000, 200_000)


def test_the_mix_is_chosen_once_and_only_at_rest(rig, master):
    flash(rig.session, Image(FlowModel(Profile(), Mix("screed", 0.8, 152.08))))
    assert master["mix"] == 2
    master.set(mix=1)
    writes = rig.files.writes
    master.poll_for(1, (*block(0), 0, 0, 1))
    assert (master["mix"], rig.files.writes) == (1, writes)
    refused(master, 3, "not_found", *block(0), 0, 0, 3)
    pumping(rig)
    refused(master, 6, "busy", *RUNNING, 0, 0, 2)
    assert rig.plant.permit


def test_the_job_and_the_purpose_go_into_the_record(rig, master):
    master.set(job=12, purpose=records.WASH)
    master.start(FLOW, 3000)
    master.poll_until(lambda: not master["flags"] & protocol.FLAG_BUSY)
    journal = rig.controller.journal
    run = records.Record(journal.read(journal.last))
    assert (run.tag, run.purpose, run.ending) == (12, records.WASH, records.BATCH_DONE)


def test_whatever_is_written_only_a_rising_run_bit_starts_the_pump(rig, master):
    draw, control = random.Random(3), RUN
    started = 0
    for _ in range(1500):
        will_run = rig.controller.requests.order.on
        before, control = (
            control,
            draw.choice((control, control, control, 0, RUN, draw.randrange(8))),
        )
        values = block(control, draw.choice((0, FLOW, 2_900_000, 9)), draw.choice((0, 900, 9)))
        with suppress(Rejected):
            master.write(0, *values)
        if rig.controller.requests.order.on:
            assert control & (RUN | HOLD) == RUN
            assert will_run or not before & RUN
            started += not will_run
        if draw.random() < 0.03:
            rig.press(draw.choice(("stop", "emergency_stop")))
    assert started > 10
    assert rig.plant.steps_while_turning == 0
