from types import SimpleNamespace as Fake

import pytest

from mortar_core import faults, records
from mortar_fw.protections.standing_mortar import StandingMortar

CLIMB = (1000, 1100, 1200, 1300, 1400)


class TestLine:
    def test_the_continuous_limit_may_be_passed_for_five_seconds(self, parts):
        assert parts.strokes(*[2037] * 30) == 0
        assert parts.strokes(*[2038] * 10, ms=500) == 0
        assert parts.strokes(2038, ms=1) == faults.HIGH_PRESSURE

    def test_time_below_it_is_forgiven_at_a_quarter_of_the_rate(self, parts):
        parts.strokes(*[2038] * 10, *[2037] * 4, ms=500)
        assert parts.strokes(2038, ms=500) == 0
        assert parts.strokes(2038, ms=1) == faults.HIGH_PRESSURE

    def test_a_stop_forgets_all_that_was_seen(self, parts):
        parts.windows(2100, 2100, *CLIMB)
        assert parts.warns(faults.PRESSURE_RISING)
        parts.line.check(0)
        assert not parts.warns(faults.PRESSURE_RISING)
        assert parts.strokes(0, 0, 0, ms=1) == 0
        assert parts.strokes(*[2038] * 10, ms=500) == 0

    def test_a_stop_forgets_a_slow_climb_too(self, parts):
        parts.windows(*range(1000, 1100, 4))
        parts.line.check(0)
        parts.windows(1100)
        assert not parts.warns(faults.PRESSURE_RISING)

    def test_a_climb_is_a_warning_until_it_passes_the_limit(self, parts):
        parts.windows(*CLIMB[:-1])
        assert not parts.warns(faults.PRESSURE_RISING)
        assert parts.windows(CLIMB[-1]) == 0
        assert parts.warns(faults.PRESSURE_RISING)
        assert parts.strokes(2038) == faults.BLOCKAGE

    def test_a_slow_climb_is_seen_after_five_long_windows(self, parts):
        parts.windows(*range(1000, 1096, 4))
        parts.strokes(1096, ms=1999)
        assert not parts.warns(faults.PRESSURE_RISING)
        parts.strokes(1096, ms=1)
        assert parts.warns(faults.PRESSURE_RISING)

    @pytest.mark.parametrize(
        ("kpas", "lost"),
        [
            ((1000, 399, 399, 399), True),
            ((1000, 399, 399), False),
            ((1000, 400, 384, 384), False),
            ((1000, 400, 384, 384, 384), True),
            ((1000, 400, 385, 385, 385), False),
            ((1000, 0, 0, 1000, 0, 0), False),
            ((1000, 0, 0, 1000, 0, 0, 0), True),
            ((300, 0, 0, 0), True),
            ((299, 0, 0, 0), False),
            ((*range(1000, 119, -5), 120, 120, 120), False),
            ((*range(1000, 119, -5), 119, 119, 119), True),
            ((500, 2000, 237, 237, 237), True),
            ((500, 2000, 238, 238, 238), False),
        ],
    )
    def test_pressure_is_lost_under_two_fifths_of_the_usual(self, parts, kpas, lost):
        assert parts.strokes(*kpas, ms=1) == (faults.LOST_PRESSURE if lost else 0)

    @pytest.mark.parametrize(
        ("purpose", "code"),
        [(records.TEST, faults.LOST_PRESSURE), (records.PRIME, 0), (records.WASH, 0)],
    )
    def test_priming_and_washing_may_run_dry(self, parts, purpose, code):
        parts.sequence.purpose = purpose
        assert parts.strokes(1000, 0, 0, 0) == code

    def test_a_flow_that_the_motor_just_carries_is_left(self, parts):
        assert parts.windows(*[2000] * 9, flow=3_168_000) == 0
        assert parts.cuts == []

    def test_any_flow_is_carried_at_no_pressure(self, parts):
        parts.windows(*[0] * 9, flow=4_000_000)
        assert parts.cuts == []

    def test_a_steady_overload_is_cut_after_three_windows_and_resumes(self, parts):
        parts.strokes(2000, 2000, flow=3_168_001, ms=2000)
        parts.strokes(2000, flow=3_168_001, ms=1999)
        assert parts.cuts == []
        parts.strokes(2000, flow=3_168_001, ms=1)
        assert parts.cuts == [(3_041_280, True)]

    def test_an_unsteady_overload_is_cut_after_six_and_does_not(self, parts):
        parts.windows(1000, 1000, 1900, 2000, 1900, 2000, 1900, flow=4_000_000)
        assert parts.cuts == []
        parts.windows(2000, flow=4_000_000)
        assert parts.cuts == [(3_041_280, False)]

    def test_power_is_judged_once_a_window_however_many_strokes_it_has(self, parts):
        parts.windows(1900, 2000, flow=4_000_000)
        parts.strokes(*[2000] * 9, flow=4_000_000, ms=1)
        assert parts.cuts == []

    def test_a_light_window_takes_one_heavy_one_back(self, parts):
        parts.windows(1900, 2000, 1900, 2000, 1900, 1000, 2000, flow=4_000_000)
        assert parts.cuts == []
        parts.windows(1900, flow=4_000_000)
        assert len(parts.cuts) == 1

    def test_a_climb_into_the_motors_limit_is_a_blockage(self, parts):
        assert parts.windows(*CLIMB, 1600, flow=4_000_000) == faults.BLOCKAGE
        assert parts.cuts == []

    def test_no_cut_follows_a_fault_in_the_same_stroke(self, parts):
        assert parts.windows(2100, 2100, 2100, flow=4_000_000) == faults.HIGH_PRESSURE
        assert parts.cuts == []

    @pytest.mark.parametrize(
        ("path", "value", "code"),
        [
            ("sequence.will_run", True, faults.BLOCKAGE),
            ("sequence.will_run", False, 0),
            ("choices.limit_ml_h", 0, 0),
        ],
    )
    def test_a_third_cut_is_a_blockage_unless_someone_stepped_in(self, parts, path, value, code):
        parts.choices = parts.memory.choices
        for cuts in (1, 2):
            assert parts.windows(2000, 2000, 2000, flow=4_000_000) == 0
            assert len(parts.cuts) == cuts
            parts.line.check(0)
        parts.set(path, value)
        parts.line.check(0)
        parts.sequence.will_run = True
        for _ in range(2):
            assert parts.windows(2000, 2000, 2000, flow=4_000_000) == code
            parts.line.check(0)

    @pytest.mark.parametrize(
        ("flow", "code", "cuts"),
        [(2_020_000, faults.MOTOR_OVERLOAD, []), (2_020_001, 0, [(2_000_000, True)])],
    )
    def test_the_least_flow_is_tried_and_then_it_is_a_fault(self, parts, flow, code, cuts):
        parts.settings.hydraulic_w = 1000
        assert parts.windows(2000, 2000, 2000, flow=flow) == code
        assert parts.cuts == cuts

    def test_with_no_table_nothing_is_judged(self, parts):
        parts.memory.table = None
        assert parts.windows(*[3000] * 9) == 0


class TestStanding:
    def test_it_warns_from_the_set_time_after_the_last_stroke(self, parts):
        standing = StandingMortar(parts.memory, parts.latch)
        standing.check(10**7, 0, None)
        assert not parts.latch.warnings
        assert not parts.memory.unsaved
        standing.check(20, 1, Fake(purpose=records.PRIME, strokes=99))
        assert (parts.memory.choices.line_full, parts.memory.unsaved) == (1, True)
        for each in (standing, StandingMortar(parts.memory, parts.latch)):
            each.check(1_199_999, 0, None)
            assert not parts.latch.warnings
            each.check(1, 0, None)
            assert parts.warns(faults.MORTAR_STANDING)

    @pytest.mark.parametrize(("strokes", "full"), [(49, 1), (50, 0)])
    def test_a_wash_out_of_fifty_strokes_empties_the_line(self, parts, strokes, full):
        parts.memory.choices.line_full = 1
        StandingMortar(parts.memory, parts.latch).check(
            20, 1, Fake(purpose=records.WASH, strokes=strokes)
        )
        assert parts.memory.choices.line_full == full
