import pytest

from mortar_core import faults, protocol, records
from mortar_core.records import ACTUATOR_ASIDE, ENCODER_ASIDE, TRANSMITTER_ASIDE
from mortar_fw.protections.recovery import Recovery
from mortar_fw.safety.latch import bits
from tests.firmware.guards.parts import Parts

PARTS = {
    TRANSMITTER_ASIDE: (faults.LOOP_BROKEN, faults.READING_FROZEN),
    ENCODER_ASIDE: (faults.ENCODER_LOST, faults.MAGNET_LOST, faults.NO_INDEX),
    ACTUATOR_ASIDE: (faults.JAMMED, faults.UNSETTLED),
}
FAILURES = [
    *PARTS.values(),
    (faults.NO_STROKES, faults.WRONG_SPEED),
    (faults.SLIPPED,),
    (faults.STORAGE,),
]
#: A fault, what it waits for, and the last value at which it stands and the first that clears it.
NEVER_PASSED = [
    (faults.EMERGENCY_STOP, "tick_faults.emergency_stop", True, False),
    (faults.RUNS_ON, "crank.still", False, True),
    (faults.OVERPRESSURE, "gauge.kpa", 1001, 1000),
    (faults.BLOCKAGE, "gauge.kpa", 1001, 1000),
    (faults.BLOCKAGE, "gauge.kpa", -1, 0),
]
CONDITIONS = [
    *NEVER_PASSED,
    (faults.ENCODER_LOST, "plate.misses", 15, 14),
    (faults.MAGNET_LOST, "plate.misses", 15, 14),
    (faults.LOOP_BROKEN, "gauge.misses", 10, 9),
    (faults.READING_FROZEN, "gauge.kpa", 300, 299),
]


def under(*codes):
    parts = Parts().faulted(*codes).set("settings.steady_kpa", 2000)
    seen = (parts.memory, parts.latch, parts.crank, parts.plate, parts.gauge, parts.tick_faults)
    return parts, Recovery(*seen)


class TestClearing:
    @pytest.mark.parametrize(("code", "path", "stands", "gone"), CONDITIONS)
    def test_a_fault_waits_for_its_condition_whatever_came_before(self, code, path, stands, gone):
        parts, recovery = under(faults.WATCHDOG, code)
        parts.set(path, stands)
        assert (recovery.clear(), parts.latch.fault) == (protocol.FAULT_STANDS, code)
        parts.set(path, gone)
        assert (recovery.clear(), parts.latch.fault) == (None, 0)

    def test_conditions_that_stand_together_are_all_kept_and_hold_up_no_other_fault(self):
        parts, recovery = under(*faults.FAULTS)
        for _, path, stands, _ in CONDITIONS:
            parts.set(path, stands)
        parts.set("gauge.kpa", 2000)
        recovery.clear()
        assert parts.tripped() == {code for code, *_ in CONDITIONS} | {faults.NO_INDEX}

    def test_a_board_with_no_transmitter_does_not_wait_for_a_reading(self):
        parts, recovery = under(faults.BLOCKAGE)
        parts.set("settings.full_scale_kpa", 0).set("gauge.kpa", -1)
        assert recovery.clear() is None

    @pytest.mark.parametrize(("code", "left"), [(faults.STORAGE, []), (faults.JAMMED, ["jobs"])])
    def test_clearing_the_storage_fault_discards_the_damage(self, code, left):
        parts, recovery = under(code)
        parts.memory.damaged = ["jobs"]
        assert (recovery.clear(), parts.memory.damaged) == (None, left)


class TestWashingOut:
    @pytest.mark.parametrize("code", faults.FAULTS)
    def test_it_passes_a_failed_parts_faults_and_no_other(self, code):
        parts, recovery = under(code)
        group = next((group for group in FAILURES if code in group), ())
        assert recovery.wash_refusal() == (None if group else protocol.FAULTED)
        recovery.excuse()
        assert parts.latch.excused == bits(*group)

    def test_it_passes_two_failed_parts_at_once(self):
        parts, recovery = under(faults.SLIPPED, faults.STORAGE)
        recovery.excuse()
        assert parts.latch.excused == bits(faults.SLIPPED, faults.STORAGE)

    def test_it_needs_a_table(self):
        parts, recovery = under(faults.JAMMED)
        parts.memory.table = None
        assert recovery.wash_refusal() == protocol.NO_TABLE

    def test_nothing_is_cleared_or_set_aside_while_it_lasts(self):
        parts, recovery = under(faults.JAMMED)
        recovery.excuse()
        assert (recovery.clear(), recovery.failed_part()) == (protocol.BUSY, 0)
        assert parts.latch.fault == faults.JAMMED


class TestSettingAside:
    @pytest.mark.parametrize("code", faults.FAULTS)
    def test_only_the_part_that_failed_can_be(self, code):
        parts, recovery = under(code)
        failed = next((part for part in PARTS if code in PARTS[part]), 0)
        assert recovery.failed_part() == failed
        for part in {0, *PARTS} - {failed or None}:
            assert recovery.set_aside(part) == protocol.FAULTED
        assert (parts.latch.aside, parts.latch.fault) == (0, code)

    def test_each_part_takes_only_its_own_faults_with_it(self):
        parts, recovery = under(faults.SLIPPED, *(code for p in PARTS.values() for code in p))
        for part, codes in PARTS.items():
            before = parts.tripped()
            assert recovery.set_aside(part) is None
            assert parts.tripped() == before - set(codes)
        assert parts.latch.aside == sum(PARTS)

    @pytest.mark.parametrize(
        ("warning", "part"), [(faults.MAGNET_MOVED, ENCODER_ASIDE), (faults.HOPPER_LOW, 0)]
    )
    def test_an_encoder_whose_magnet_has_moved_can_be_with_no_fault(self, warning, part):
        parts, recovery = under()
        parts.latch.warn(warning, True)
        assert recovery.failed_part() == part

    @pytest.mark.parametrize("part", PARTS)
    def test_a_line_that_was_seen_relieved_needs_no_reading_once_the_transmitter_is(self, part):
        parts, recovery = under(PARTS[part][0], faults.OVERPRESSURE)
        assert recovery.set_aside(part) is None
        parts.gauge.kpa = -1
        assert (recovery.clear() is None) == (part == records.TRANSMITTER_ASIDE)


@pytest.mark.parametrize(("code", "path", "stands", "gone"), NEVER_PASSED)
class TestNeitherPasses:
    def test_a_danger_that_stands_behind_a_parts_fault(self, code, path, stands, gone):
        parts, recovery = under(faults.JAMMED, code)
        parts.set("latch.fault", faults.JAMMED).set(path, stands)
        assert (recovery.wash_refusal(), recovery.failed_part()) == (protocol.FAULTED, 0)
        parts.set(path, gone)
        assert (recovery.wash_refusal(), recovery.failed_part()) == (None, ACTUATOR_ASIDE)

    def test_a_danger_on_show_until_someone_has_cleared_it(self, code, path, stands, gone):
        parts, recovery = under(code, faults.JAMMED)
        parts.set(path, gone)
        assert (recovery.wash_refusal(), recovery.failed_part()) == (protocol.FAULTED, 0)

    def test_but_a_condition_whose_fault_never_tripped_is_no_bar(self, code, path, stands, gone):
        parts, recovery = under(faults.JAMMED)
        parts.set(path, stands)
        assert recovery.wash_refusal() is None
