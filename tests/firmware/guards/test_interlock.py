import pytest

from mortar_core import faults
from tests.firmware.guards.parts import Parts

NO_PUMPING = [
    ("latch.fault", faults.JAMMED),
    ("memory.table", None),
    ("memory.commissioning", None),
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
