import pytest

from mortar_core import faults, protocol
from mortar_fw.safety.latch import Latch
from tests.firmware.guards.parts import Parts


class TestLatch:
    def test_the_first_fault_stands_and_is_stored_until_cleared(self, parts):
        latch, memory = parts.latch, parts.memory
        latch.clear()
        assert (latch.fault, latch.unrecorded, latch.warnings, memory.unsaved) == (0, 0, 0, False)
        latch.trip(faults.JAMMED)
        latch.trip(faults.STORAGE)
        assert latch.fault == latch.unrecorded == Latch(memory).fault == faults.JAMMED
        assert memory.unsaved
        latch.clear()
        assert latch.fault == Latch(memory).fault == 0

    def test_a_crank_that_runs_on_replaces_it_and_is_recorded_once(self, parts):
        parts.latch.trip(faults.JAMMED)
        parts.latch.trip(faults.RUNS_ON)
        assert parts.latch.fault == faults.RUNS_ON
        parts.latch.unrecorded = 0
        parts.latch.trip(faults.RUNS_ON)
        assert parts.latch.unrecorded == 0

    def test_warnings_come_and_go_apart(self, parts):
        for warning, stands in ((1, True), (4, True), (4, True), (1, False), (2, False)):
            parts.latch.warn(warning, stands)
        assert parts.latch.warnings == 4


class TestProtections:
    @pytest.mark.parametrize(
        ("path", "inside", "outside", "code"),
        [
            ("plate.misses", 14, 15, faults.ENCODER_LOST),
            ("gauge.kpa", 2240, 2241, faults.OVERPRESSURE),
            ("gauge.misses", 9, 10, faults.LOOP_BROKEN),
        ],
    )
    def test_a_standing_cause_trips_at_its_limit_and_blocks_clearing(
        self, parts, path, inside, outside, code
    ):
        parts.set(path, inside)
        assert parts.fault() == 0
        parts.set(path, outside)
        assert parts.fault() == code
        assert parts.protections.clear() == protocol.FAULT_STANDS
        parts.set(path, 0)
        assert (parts.protections.clear(), parts.latch.fault, parts.discarded) == (None, 0, False)

    def test_a_lost_magnet_is_told_from_a_lost_encoder(self, parts):
        parts.plate.misses, parts.plate.raw_mdeg = 15, protocol.ENCODER_NO_MAGNET
        assert parts.fault() == faults.MAGNET_LOST

    def test_only_the_emergency_stop_among_the_inputs_is_a_fault(self, parts):
        assert parts.fault(protocol.INPUT_STOP | protocol.INPUT_START | protocol.INPUT_PUSH) == 0
        assert parts.fault(protocol.INPUT_EMERGENCY_STOP) == faults.EMERGENCY_STOP
        assert parts.protections.clear() == protocol.FAULT_STANDS

    def test_a_fault_stored_before_the_boot_can_be_cleared(self, parts):
        parts.latch.trip(faults.JAMMED)
        assert parts.protections.clear() is None

    def test_clearing_no_fault_is_no_error_whatever_the_sensors_say(self, parts):
        parts.plate.misses = 99
        assert parts.protections.clear() is None

    def test_a_cause_found_first_is_not_replaced_by_a_later_check(self, parts):
        parts.pumping().memory.damaged = ["table0"]
        assert parts.fault(protocol.INPUT_EMERGENCY_STOP) == faults.EMERGENCY_STOP

    @pytest.mark.parametrize(
        ("path", "value", "code"),
        [
            ("plate.known", False, faults.ENCODER_LOST),
            ("plate.angle_mdeg", 51_001, faults.SLIPPED),
            ("crank.period_us", 470_575, 0),
            ("crank.period_us", 470_576, faults.WRONG_SPEED),
            ("crank.period_us", 347_830, 0),
            ("crank.period_us", 347_829, faults.WRONG_SPEED),
        ],
    )
    def test_some_causes_count_only_while_pumping(self, path, value, code):
        for each, expected in ((Parts().ready(), 0), (Parts().pumping(), code)):
            each.set(path, value)
            assert each.fault() == expected

    @pytest.mark.parametrize(
        ("silent_ms", "on_ms", "code"),
        [
            (1200, 9000, 0),
            (1201, 9000, faults.NO_STROKES),
            (9000, 1700, 0),
            (9000, 1701, faults.NO_STROKES),
        ],
    )
    def test_strokes_may_be_three_periods_late_after_the_spin_up(
        self, parts, silent_ms, on_ms, code
    ):
        parts.pumping()
        parts.crank.silent_ms, parts.crank.on_ms = silent_ms, on_ms
        assert parts.fault() == code

    def test_a_crank_that_runs_on_must_stand_before_it_is_cleared(self, parts):
        parts.crank.late, parts.crank.still = True, False
        assert parts.fault() == faults.RUNS_ON
        assert parts.protections.clear() == protocol.FAULT_STANDS
        parts.crank.still = True
        assert parts.protections.clear() is None

    def test_other_faults_clear_while_the_crank_coasts_and_the_line_is_loaded(self, parts):
        parts.latch.trip(faults.HIGH_PRESSURE)
        parts.crank.still, parts.gauge.kpa = False, 2000
        assert parts.protections.clear() is None

    @pytest.mark.parametrize("code", [faults.OVERPRESSURE, faults.BLOCKAGE])
    def test_a_blocked_line_must_be_relieved_before_it_is_cleared(self, parts, code):
        parts.settings.steady_kpa = 2000
        parts.latch.trip(code)
        parts.gauge.kpa = 1001
        assert parts.protections.clear() == protocol.FAULT_STANDS
        parts.gauge.kpa = 1000
        assert parts.protections.clear() is None

    def test_damaged_storage_is_a_fault_and_clearing_it_discards_the_damage(self, parts):
        parts.memory.damaged = ["table0"]
        assert parts.fault() == faults.STORAGE
        assert (parts.protections.clear(), parts.discarded) == (None, True)

    def test_a_limit_and_a_missing_transmitter_are_warnings(self, parts):
        assert (parts.fault(), parts.latch.warnings) == (0, 0)
        parts.memory.choices.limit_ml_h = 1
        parts.settings.full_scale_kpa = 0
        assert parts.fault() == 0
        assert parts.latch.warnings == faults.FLOW_LIMITED | faults.NO_TRANSMITTER
        parts.memory.table = None
        parts.fault()
        assert parts.latch.warnings == faults.FLOW_LIMITED
