"""The interlock and the protections alone, sampled on both sides of every limit.

These reach every branch of those modules, and `make mutate` holds them to every operator.
"""

from types import SimpleNamespace as Fake

import pytest

from mortar_core import faults, protocol, records
from mortar_core.settings import Settings
from mortar_core.table import Table, encode_table
from mortar_fw.gauge import Gauge
from mortar_fw.interlock import Interlock
from mortar_fw.latch import Latch
from mortar_fw.line import Line
from mortar_fw.protections import Protections
from mortar_fw.standing import Standing
from mortar_fw.storage.memory import Choices
from mortar_fw.trend import Trend

#: Flow and theoretical flow are equal, so 1,760 W carries 6.336e9 / kPa mL/h.
TABLE = Table(
    encode_table("m", 1, 150_000, (4_000_000, 2_000_000), [(0, 4_000_000), (180_000, 2_000_000)])
)


class Parts:
    """Stand-ins for all that the guards look at, in the state of a pump that is ready."""

    def __init__(self):
        self.outputs = {}
        self.bursts = []
        self.cuts = []
        self.discarded = False
        self.loop_ua = 4000
        self.board = Fake(
            set_permit=lambda on: self.outputs.update(permit=on),
            release_clamp=lambda on: self.outputs.update(released=on),
            step=lambda steps: self.bursts.append(steps) or True,
            loop_ua=lambda: self.loop_ua,
        )
        self.settings = Settings()
        self.settings.full_scale_kpa = 4000
        self.memory = Fake(
            settings=self.settings,
            choices=Choices(),
            table=TABLE,
            commissioning=object(),
            damaged=[],
            unsaved=False,
            discard_damaged=lambda: setattr(self, "discarded", True),
        )
        self.latch = Latch(self.memory)
        self.crank = Fake(still=True, silent_ms=0, on_ms=0, period_us=0, late=False)
        self.crank.runs_on = lambda: self.crank.late
        self.crank.rated_period_ms = lambda: 400
        self.plate = Fake(known=True, angle_mdeg=50_000, misses=0, raw_mdeg=0)
        self.gauge = Fake(kpa=0, misses=0, stroke_ms=0, mean_kpa=-1)
        self.sequence = Fake(will_run=True, purpose=records.DELIVERY, limit=self._limit)
        self.interlock = Interlock(self.board, self.memory, self.latch, self.crank, self.plate)
        self.protections = Protections(
            self.memory, self.latch, self.crank, self.plate, self.gauge, self.interlock
        )
        self.line = Line(self.memory, self.latch, self.gauge, self.sequence)

    def _limit(self, flow_ml_h, angle_mdeg, resume):
        assert angle_mdeg == TABLE.angle_mdeg(flow_ml_h)
        self.cuts.append((flow_ml_h, resume))
        self.memory.choices.limit_ml_h = flow_ml_h

    def ready(self):
        self.interlock.tick(100)
        self.interlock.confirm()
        return self

    def pumping(self):
        self.ready().interlock.start()
        assert self.outputs["permit"] is self.interlock.permit is True
        return self

    def released(self):
        self.interlock.release()
        assert self.outputs["released"] is self.interlock.released is True
        return self

    def set(self, path, value):
        part, name = path.split(".")
        setattr(getattr(self, part), name, value)

    def fault(self, inputs=0):
        self.protections.check(inputs)
        return self.latch.fault

    def strokes(self, *kpas, flow=2_000_000, ms=400):
        """Pump a stroke at each mean pressure, and return the fault."""
        for kpa in kpas:
            self.gauge.mean_kpa, self.gauge.stroke_ms = kpa, ms
            self.line.check(flow)
            self.gauge.stroke_ms = 0
            self.line.check(flow)
        return self.latch.fault

    def windows(self, *kpas, flow=2_000_000):
        return self.strokes(*kpas, flow=flow, ms=2000)

    def warns(self, warning):
        return self.latch.warnings & warning == warning


@pytest.fixture
def parts():
    return Parts()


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
        assert not (parts.interlock.permit)
        assert not (parts.interlock.released)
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
            assert not (each.outputs["permit"])
            assert not (each.interlock.permit)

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
            assert not (each.outputs["released"])
            assert not (each.interlock.step(5))
            assert not (each.bursts)

    def test_steps_wait_for_the_clamp_to_open(self, parts):
        interlock = parts.ready().released().interlock
        interlock.tick(99)
        assert not interlock.step(5)
        interlock.release()
        interlock.tick(1)
        assert interlock.step(7)
        assert parts.bursts == [7]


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


class TestGauge:
    @pytest.fixture
    def gauge(self, parts):
        return Gauge(parts.board, parts.memory)

    @pytest.fixture
    def read(self, parts, gauge):
        def read(*loop_uas, strokes=0, permit=True):
            for parts.loop_ua in loop_uas:
                gauge.update(20, strokes, permit)
            return gauge.kpa

        return read

    @pytest.mark.parametrize(
        ("loop_ua", "kpa"),
        [(3600, 0), (4003, 0), (4004, 1), (20_000, 4000), (21_000, 4250), (30_000, 4250)],
    )
    def test_4_to_20_milliamps_are_nothing_to_full_scale(self, read, loop_ua, kpa):
        assert read(loop_ua, loop_ua) == kpa

    def test_the_scale_is_exact_at_its_finest(self, parts, read):
        parts.settings.full_scale_kpa = 16_000
        assert [read(ua, ua) for ua in (3999, 4001, 20_000, 21_001)] == [0, 1, 16_000, 17_000]

    def test_nothing_is_known_before_the_first_reading(self, gauge, read):
        assert (gauge.shown_kpa(), gauge.mean_kpa, gauge.stroke_ms, gauge.misses) == (-1, -1, 0, 0)
        assert read(8000) == 0

    def test_one_reading_either_way_is_ignored_and_two_are_not(self, read):
        assert read(4000) == 0
        read(8000, 8000)
        assert [read(ua) for ua in (20_000, 8000, 8000, 4000, 8000, 8000)] == [1000] * 6
        assert [read(20_000), read(20_000)] == [1000, 4000]

    def test_a_broken_loop_holds_the_last_value_and_then_has_none(self, gauge, read):
        read(8000, 8000)
        assert read(*[3599] * 9) == 1000
        assert (read(3599), gauge.misses, gauge.shown_kpa()) == (-1, 10, -1)
        assert (read(8000), gauge.misses) == (1000, 0)

    def test_with_no_transmitter_nothing_is_read_or_missed(self, parts, gauge, read):
        read(8000, 8000, 0)
        parts.settings.full_scale_kpa = 0
        assert (read(0), gauge.misses) == (-1, 0)

    def test_means_are_taken_over_whole_strokes_of_this_run(self, gauge, read):
        read(*[20_000] * 3, 8000)
        read(8000, strokes=1)
        assert (gauge.stroke_ms, gauge.shown_kpa()) == (0, 1000)
        for _ in range(2):
            read(8000, 8000, 12_000, 12_000, 8000)
            assert gauge.stroke_ms == 0
            read(8000, strokes=1)
            assert (gauge.stroke_ms, gauge.mean_kpa, gauge.shown_kpa()) == (120, 1333, 1333)
        read(8000, permit=False)
        assert (gauge.stroke_ms, gauge.mean_kpa, gauge.shown_kpa()) == (0, -1, 1000)
        read(8000, strokes=1)
        assert gauge.stroke_ms == 0

    def test_a_mean_of_nothing_is_a_mean(self, gauge, read):
        read(4000, 4000, strokes=1)
        read(8000, 8000)
        assert (gauge.shown_kpa(), gauge.kpa) == (0, 1000)

    def test_a_broken_loop_gives_no_mean(self, gauge, read):
        read(*[0] * 12, strokes=1)
        assert (gauge.stroke_ms, gauge.mean_kpa) == (0, -1)


def trend(*kpas):
    made = Trend(100)
    for kpa in kpas:
        assert made.add(kpa, 100) is True
    return made


class TestTrend:
    def test_a_window_is_the_mean_of_its_strokes(self):
        made = Trend(100)
        for _ in range(2):
            assert [made.add(10, 50), made.add(20, 49), made.add(60, 1)] == [False, False, True]
            assert made.kpa == 30

    @pytest.mark.parametrize(
        ("kpas", "climbing"),
        [
            ((0, 11, 22, 33, 44), True),
            ((0, 11, 22, 33, 43), False),
            ((100, 200, 300, 400), False),
            ((2000, 2021, 2042, 2063, 2084), True),
            ((2000, 2020, 2041, 2062, 2083), False),
            ((1999, 2019, 2040, 2061, 2082), True),
            ((500, 500, 500, 500, 600, 700, 800, 900), True),
            ((500, 500, 500, 500, 600, 700, 800), False),
            ((100, 200, 300, 400, 400, 500, 600), True),
            ((*range(0, 900, 100), 800), True),
            ((*range(0, 900, 100), 800, 800), False),
            ((500, 400, 300, 200, 100), False),
        ],
    )
    def test_climbing_is_four_rises_of_one_percent(self, kpas, climbing):
        assert trend(*kpas).climbing() == climbing

    @pytest.mark.parametrize(
        ("kpas", "steady"),
        [
            ((500, 500), False),
            ((500, 510, 500), True),
            ((500, 500, 500, 500), True),
            ((500, 500, 511), False),
            ((500, 500, 489), False),
            ((500, 500, 600, 600), False),
        ],
    )
    def test_steady_is_three_windows_alike(self, kpas, steady):
        assert trend(*kpas).steady() == steady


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
        standing = Standing(parts.memory, parts.latch)
        standing.check(10**7, 0, None)
        assert not (parts.latch.warnings)
        assert not (parts.memory.unsaved)
        standing.check(20, 1, Fake(purpose=records.PRIME, strokes=99))
        assert (parts.memory.choices.line_full, parts.memory.unsaved) == (1, True)
        for each in (standing, Standing(parts.memory, parts.latch)):
            each.check(1_199_999, 0, None)
            assert not parts.latch.warnings
            each.check(1, 0, None)
            assert parts.warns(faults.MORTAR_STANDING)

    @pytest.mark.parametrize(("strokes", "full"), [(49, 1), (50, 0)])
    def test_a_wash_out_of_fifty_strokes_empties_the_line(self, parts, strokes, full):
        parts.memory.choices.line_full = 1
        Standing(parts.memory, parts.latch).check(
            20, 1, Fake(purpose=records.WASH, strokes=strokes)
        )
        assert parts.memory.choices.line_full == full
