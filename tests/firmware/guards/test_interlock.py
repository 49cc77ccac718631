import pytest

from mortar_core import faults, records
from mortar_fw.safety.latch import bit
from tests.firmware.guards.parts import Parts

NO_PUMPING = [
    ("latch.fault", faults.JAMMED),
    ("memory.table", None),
    ("memory.commissioned", False),
    ("plate.known", False),
    ("plate.angle_mdeg", 51_001),
    ("plate.angle_mdeg", 48_999),
]
NO_MOVING = [("latch.fault", faults.NO_STROKES), ("crank.still", False)]


class TestInterlock:
    def test_it_begins_with_both_outputs_off_and_the_clamp_not_yet_trusted(self, parts):
        assert parts.outputs == {"permit": False, "released": False}
        assert not parts.interlock.permit
        assert not parts.interlock.released
        parts.interlock.confirm()
        parts.interlock.tick(99)
        parts.interlock.start()
        assert not parts.outputs["permit"]
        parts.interlock.tick(1)
        parts.interlock.start()
        assert parts.outputs["permit"]

    @pytest.mark.parametrize(("path", "value"), NO_PUMPING)
    def test_each_condition_withholds_the_permit_and_takes_it_away(self, path, value):
        stopped, running = Parts().ready(), Parts().pumping()
        stopped.set(path, value)
        stopped.interlock.start()
        running.set(path, value)
        running.interlock.tick(20)
        for each in (stopped, running):
            assert not each.outputs["permit"]
            assert not each.interlock.permit

    @pytest.mark.parametrize("angle_mdeg", [49_000, 51_000])
    def test_creep_up_to_the_limit_keeps_the_permit(self, parts, angle_mdeg):
        parts.pumping().plate.angle_mdeg = angle_mdeg
        parts.interlock.tick(20)
        assert parts.outputs["permit"]

    def test_the_permit_needs_a_confirmation_since_the_last_release(self, parts):
        interlock = parts.ready().released().interlock
        interlock.clamp()
        interlock.tick(100)
        interlock.start()
        assert parts.outputs == {"permit": False, "released": False}

    def test_there_is_no_permit_with_the_clamp_open(self, parts):
        parts.released().ready().interlock.start()
        assert not parts.outputs["permit"]

    def test_there_is_no_release_with_the_permit_on(self, parts):
        parts.pumping().interlock.release()
        assert not parts.outputs["released"]
        assert not parts.interlock.step(5)

    @pytest.mark.parametrize(("path", "value"), NO_MOVING)
    def test_each_condition_withholds_the_release_and_takes_it_away(self, path, value):
        clamped, loose = Parts(), Parts().released()
        clamped.set(path, value)
        clamped.interlock.release()
        loose.set(path, value)
        loose.interlock.tick(100)
        for each in (clamped, loose):
            assert not each.outputs["released"]
            assert not each.interlock.step(5)
            assert not each.bursts

    def test_steps_wait_for_the_clamp_to_open(self, parts):
        interlock = parts.ready().released().interlock
        interlock.tick(99)
        assert not interlock.step(5)
        interlock.release()
        interlock.tick(1)
        assert interlock.step(7)
        assert parts.bursts == [7]

    def test_a_burst_that_the_hardware_refuses_is_not_reported_as_sent(self, parts):
        parts.released().ready().board.step = lambda steps: False
        assert not parts.interlock.step(5)

    def test_the_permit_waits_for_the_clamp_to_close(self, parts):
        interlock = parts.released().ready().interlock
        interlock.clamp()
        interlock.tick(99)
        interlock.start()
        assert not parts.outputs["permit"]


ANGLE_FAULTS = (faults.SLIPPED, faults.ENCODER_LOST, faults.MAGNET_LOST, faults.NO_INDEX)


def washing(code):
    return Parts().faulted(code).set("latch.excused", bit(code))


def permitted(parts):
    parts.ready().interlock.start()
    return parts.outputs["permit"]


class TestWhatAPersonMayPass:
    @pytest.mark.parametrize("code", [*ANGLE_FAULTS, faults.JAMMED, faults.LOOP_BROKEN])
    def test_a_wash_out_needs_no_angle_only_under_a_fault_of_the_angle(self, code):
        assert permitted(washing(code))
        assert permitted(washing(code).set("plate.known", False)) == (code in ANGLE_FAULTS)

    def test_a_wash_out_needs_no_commissioning(self):
        assert permitted(washing(faults.LOOP_BROKEN).set("memory.commissioned", False))

    def test_nor_an_index_that_was_never_found(self):
        assert permitted(
            washing(faults.LOOP_BROKEN).set("plate.known", False).set("plate.last_mdeg", None)
        )

    def test_the_permit_goes_with_the_excuse(self):
        parts = washing(faults.JAMMED).pumping().set("latch.excused", 0)
        parts.interlock.tick(20)
        assert not parts.outputs["permit"]

    def test_the_plate_is_never_released_for_a_wash_out(self):
        parts = washing(faults.JAMMED)
        parts.interlock.release()
        assert not parts.outputs["released"]

    @pytest.mark.parametrize(
        "part", [records.ENCODER_ASIDE, records.TRANSMITTER_ASIDE, records.ACTUATOR_ASIDE]
    )
    def test_only_an_encoder_set_aside_waives_the_angle(self, parts, part):
        parts.set("latch.aside", part).set("plate.known", False)
        assert permitted(parts) == (part == records.ENCODER_ASIDE)

    def test_nothing_waives_the_table_the_clamp_or_a_new_fault(self):
        for parts in (Parts().set("memory.table", None), Parts().released(), Parts().faulted(30)):
            assert not permitted(parts.set("latch.aside", records.ENCODER_ASIDE))
