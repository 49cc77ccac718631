from types import SimpleNamespace as Fake

import pytest

from mortar_fw.board import COUNTER_MASK
from mortar_fw.sensing.crank import Crank
from tests.firmware.guards.parts import Parts


class Sensor(Parts):
    """A crank rated at 400 ms a turn, which starts in 500 ms and coasts for 3 s at worst."""

    def __init__(self, count=0):
        super().__init__()
        self.count = count
        self.crank = Crank(Fake(stroke_count=lambda: self.count), self.memory)

    def on(self, ms, strokes=0, permit=True):
        """Let so long pass, with these strokes at its end."""
        self.count += strokes
        self.crank.update(ms, permit)
        return self

    def off(self, ms, strokes=0):
        return self.on(ms, strokes, permit=False)

    def turns(self, *periods_ms):
        for ms in periods_ms:
            self.on(ms, 1)
        return self


class TestStrokes:
    def test_a_boot_knows_nothing_and_trusts_nothing(self):
        crank = Sensor(77).crank
        assert (crank.strokes, crank.on_ms, crank.off_ms, crank.silent_ms) == (0, 0, 0, 0)
        assert (crank.period_us, crank.rated_ms) == (0, 1000)
        assert not any((crank.still, crank.quiet, crank.stalled, crank.at_speed, crank.runs_on))

    def test_none_is_lost_or_counted_twice_across_the_counters_wrap(self):
        sensor = Sensor(COUNTER_MASK - 1)
        assert [sensor.on(20, strokes).crank.strokes for strokes in (0, 1, 3, 0)] == [0, 1, 3, 0]

    @pytest.mark.parametrize(
        ("table", "rated_ms"),
        [(Fake(crank_mrpm=150_000), 400), (Fake(crank_mrpm=1), 60_000_000), (None, 1000)],
    )
    def test_the_rated_period_is_the_tables(self, table, rated_ms):
        assert Sensor().set("memory.table", table).off(20).crank.rated_ms == rated_ms


class TestStandstill:
    def test_it_is_still_after_the_worst_coast_from_a_boot_or_a_stop(self):
        for sensor in (Sensor(), Sensor().off(9000).on(20)):
            assert not sensor.crank.still
            assert not sensor.off(2999).crank.still
            assert sensor.off(1).crank.still

    def test_and_three_periods_after_the_last_pulse(self):
        sensor = Sensor().off(9000, 1).off(1199)
        assert (sensor.crank.still, sensor.crank.quiet) == (False, False)
        assert sensor.off(1).crank.still

    def test_it_is_quiet_three_periods_after_the_permit_and_never_under_it(self):
        sensor = Sensor().off(9000).on(9000)
        assert not sensor.crank.quiet
        assert not sensor.off(1199).crank.quiet
        assert sensor.off(1).crank.quiet

    @pytest.mark.parametrize(
        ("pulses", "runs_on"),
        [
            ([(2000, 1), (999, 1)], False),
            ([(2000, 1), (1000, 1)], True),
            ([(9000, 1)], False),
            ([(9000, 2)], True),
            ([(9000, 1), (1199, 1)], True),
            ([(9000, 1), (1200, 1)], False),
            ([(9000, 1), (20, 0)], False),
        ],
    )
    def test_one_late_pulse_is_a_push_and_a_second_is_a_crank_that_runs_on(self, pulses, runs_on):
        sensor = Sensor()
        for ms, strokes in pulses:
            sensor.off(ms, strokes)
        assert sensor.crank.runs_on == runs_on
        assert not sensor.on(20, 2).crank.runs_on


class TestStarting:
    @pytest.mark.parametrize(("period_ms", "at_speed"), [(520, True), (521, False)])
    def test_it_is_at_speed_from_four_fifths_of_the_rated_speed(self, period_ms, at_speed):
        assert Sensor().off(9000).turns(300, period_ms).crank.at_speed == at_speed

    def test_a_pulse_of_the_last_runs_coast_is_no_measure(self):
        assert not Sensor().off(20, 1).off(1).turns(100).crank.at_speed
        assert not Sensor().on(100).crank.at_speed

    def test_a_start_has_two_seconds_more_than_the_profile_says_for_a_generator(self):
        sensor = Sensor().off(9000).on(3700)
        assert not sensor.crank.stalled
        assert sensor.on(1).crank.stalled

    def test_once_at_speed_it_stalls_after_three_silent_periods(self):
        sensor = Sensor().turns(400, 400).on(1200)
        assert not sensor.crank.stalled
        assert sensor.on(1).crank.stalled

    def test_a_stop_forgets_the_run(self):
        crank = Sensor().turns(*[400] * 12).on(2000).off(20).crank
        assert (crank.on_ms, crank.period_us, crank.at_speed, crank.stalled) == (0, 0, False, False)


class TestSpeed:
    def test_it_is_timed_from_pulse_to_pulse_over_three_seconds_or_more(self):
        sensor = Sensor().turns(400, 400).on(2999, 6)
        assert sensor.crank.period_us == 0
        assert sensor.turns(1).crank.period_us == 3_000_000 // 7
        assert sensor.on(2999, 4).on(100).crank.period_us == 3_000_000 // 7
        assert sensor.turns(1).crank.period_us == 620_000

    def test_each_run_is_timed_afresh(self):
        sensor = Sensor().turns(*[400] * 7).off(20, 1)
        assert sensor.turns(400).on(200).turns(200).on(3000, 6).crank.period_us == 500_000

    @pytest.mark.parametrize(
        ("first_ms", "timed"),
        [((250, 250), False), ((250, 251), True), ((7500,), False), ((7501,), True)],
    )
    def test_timing_begins_after_the_start_or_seven_seconds_late(self, first_ms, timed):
        assert Sensor().turns(*first_ms).on(3000, 3).crank.period_us == (1_000_000 if timed else 0)


class TestPhase:
    @pytest.mark.parametrize(("ms", "phase"), [(0, 50), (180, 500), (379, 997), (10**9, 999)])
    def test_it_runs_a_tick_ahead_and_stops_short_of_the_next_pulse(self, ms, phase):
        assert Sensor().turns(400).on(ms).crank.phase_mstrokes() == phase

    def test_it_goes_by_the_measured_speed_once_there_is_one(self):
        assert Sensor().turns(400, *[500] * 7).on(230).crank.phase_mstrokes() == 500
