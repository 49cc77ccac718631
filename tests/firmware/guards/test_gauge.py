from types import SimpleNamespace as Fake

import pytest

from mortar_core import records
from mortar_fw.sensing.gauge import Gauge
from tests.firmware.guards.parts import Parts


class Loop(Parts):
    """A transmitter of 4 MPa, so 4 µA are 1 kPa."""

    def __init__(self):
        super().__init__()
        self.board = Fake(loop_ua=lambda: self.loop_ua, broken_loop_ua=3600)
        self.gauge = Gauge(self.board, self.memory)

    def draws(self, *loop_uas, strokes=0, permit=True, aside=0):
        for self.loop_ua in loop_uas:
            self.gauge.update(20, strokes, permit, aside)
        return self.gauge.kpa

    def reads(self, *kpas, **pump):
        return self.draws(*(4000 + 4 * kpa for kpa in kpas), **pump)

    def stroke(self, *kpas):
        self.reads(*kpas[:-1])
        self.reads(kpas[-1], strokes=1)
        return self.gauge.stroke_ms, self.gauge.mean_kpa, self.gauge.ripple_kpa

    def rests(self, rise_kpa, windows=1):
        """Stand for windows of twenty readings that each rise so much."""
        for _ in range(windows):
            self.reads(*[500] * 8, *[500 + rise_kpa] * 4, *[500] * 8, permit=False)
        return self.gauge.noise_kpa


@pytest.fixture
def loop():
    return Loop()


class TestReading:
    @pytest.mark.parametrize(
        ("loop_ua", "kpa"),
        [(3600, 0), (4003, 0), (4004, 1), (20_000, 4000), (21_000, 4250), (30_000, 4250)],
    )
    def test_4_to_20_milliamps_are_nothing_to_full_scale(self, loop, loop_ua, kpa):
        assert loop.draws(*[loop_ua] * 3) == kpa

    def test_the_scale_is_exact_at_its_finest(self, loop):
        loop.settings.full_scale_kpa = 16_000
        assert [loop.draws(ua, ua, ua) for ua in (3999, 4001, 21_001)] == [0, 1, 17_000]

    def test_the_commissioned_zero_and_span_are_used(self, loop):
        loop.memory.commissioning = Fake(loop_zero_ua=3400, loop_span_ua=15_000)
        assert [loop.draws(ua, ua, ua) for ua in (3400, 10_900)] == [0, 2000]

    def test_nothing_is_known_before_the_third_reading(self, loop):
        gauge = loop.gauge
        assert (gauge.shown_kpa(), gauge.mean_kpa, gauge.misses) == (-1, -1, 0)
        assert (gauge.stroke_ms, gauge.ripple_kpa, gauge.first) == (0, 0, False)
        assert [loop.reads(kpa) for kpa in (900, 700, 800)] == [-1, -1, 800]

    def test_one_reading_either_way_is_ignored_and_two_are_not(self, loop):
        loop.reads(0, 0, 0)
        assert [loop.reads(1000), loop.reads(1000)] == [0, 1000]
        assert [loop.reads(kpa) for kpa in (4000, 1000, 1000, 0, 1000, 1000)] == [1000] * 6

    def test_a_broken_loop_holds_the_last_value_then_has_none_until_three_are_new(self, loop):
        loop.reads(1000, 1000, 1000)
        assert loop.draws(*[3599] * 9) == 1000
        assert (loop.draws(3599), loop.gauge.misses) == (-1, 10)
        assert [loop.reads(5) for _ in range(3)] == [-1, -1, 5]
        assert loop.gauge.misses == 0

    @pytest.mark.parametrize(("zero_ua", "least_ua"), [(3400, 3000), (4500, 3600)])
    def test_a_low_zero_lowers_the_mark_of_a_broken_loop(self, loop, zero_ua, least_ua):
        loop.memory.commissioning = Fake(loop_zero_ua=zero_ua, loop_span_ua=16_000)
        loop.draws(least_ua, least_ua - 1)
        assert loop.gauge.misses == 1

    @pytest.mark.parametrize(("scale_kpa", "aside"), [(0, 0), (4000, records.TRANSMITTER_ASIDE)])
    def test_a_transmitter_not_fitted_or_set_aside_is_not_missed(self, loop, scale_kpa, aside):
        loop.draws(8000, 8000, 8000, 0)
        loop.settings.full_scale_kpa = scale_kpa
        assert (loop.draws(0, aside=aside), loop.gauge.misses) == (-1, 0)


class TestStrokes:
    def test_means_are_taken_over_whole_strokes_of_this_run(self, loop):
        assert loop.stroke(4000, 4000, 4000, 1000, 1000) == (0, -1, 0)
        for first in (True, False):
            assert loop.stroke(1000, 1000, 2000, 2000, 1000, 1000) == (120, 1333, 1000)
            assert (loop.gauge.shown_kpa(), loop.gauge.first) == (1333, first)
        loop.reads(1000)
        assert loop.gauge.stroke_ms == 0
        loop.reads(1000, permit=False)
        assert (loop.gauge.mean_kpa, loop.gauge.shown_kpa()) == (-1, 1000)
        assert loop.stroke(1000) == (0, -1, 1000)
        assert (loop.stroke(1000), loop.gauge.first) == ((20, 1000, 0), True)

    def test_a_mean_of_nothing_is_a_mean(self, loop):
        loop.stroke(0, 0, 0)
        assert loop.stroke(0) == (20, 0, 0)
        loop.stroke(0)
        assert (loop.reads(1000, 1000), loop.gauge.shown_kpa(), loop.gauge.first) == (
            1000,
            0,
            False,
        )

    def test_a_broken_loop_gives_no_mean(self, loop):
        loop.reads(500, 500, 500, 500, strokes=1)
        loop.draws(*[0] * 12, strokes=1)
        assert (loop.gauge.stroke_ms, loop.gauge.mean_kpa) == (0, -1)

    @pytest.mark.parametrize(
        ("kpas", "ripple_kpa"),
        [((900, 800, 700), 0), ((1010, 900, 950, 920), 50), ((1080, 900, 950), 80)],
    )
    def test_ripple_is_the_greatest_rise_so_a_line_that_drains_has_none(
        self, loop, kpas, ripple_kpa
    ):
        loop.stroke(1000, 1000, 1000)
        assert loop.stroke(*sorted(kpas * 2, key=kpas.index))[2] == ripple_kpa

    @pytest.mark.parametrize(
        ("crank_mrpm", "readings"),
        [(152_083, 20), (150_000, 20), (153_846, 20), (153_847, 19), (600_000, 5), (10_000, 40)],
    )
    def test_a_jump_is_the_rise_over_a_turn_or_over_800_ms(self, loop, crank_mrpm, readings):
        loop.memory.table = Fake(crank_mrpm=crank_mrpm)
        loop.reads(*range(100))
        assert loop.gauge.jump_kpa == readings

    @pytest.mark.parametrize(
        ("tick_ms", "readings"), [(5, 20), (29, 20), (30, 10), (49, 10), (50, 6), (5000, 1)]
    )
    def test_late_ticks_do_not_make_that_turn_longer(self, loop, tick_ms, readings):
        loop.memory.table = Fake(crank_mrpm=150_000)
        for kpa in range(100):
            loop.loop_ua = 4000 + 4 * kpa
            loop.gauge.update(tick_ms, 0, True, 0)
        assert loop.gauge.jump_kpa == readings

    def test_so_ripple_is_no_jump_and_a_rise_from_nothing_is(self, loop):
        loop.reads(*[0] * 60)
        turn = (*range(100, 600, 100), *range(600, 100, -100)) * 2
        loop.reads(*turn[:7])
        assert loop.gauge.jump_kpa == 500
        loop.reads(*turn[7:], *turn, *turn[:7])
        assert loop.gauge.jump_kpa == 0

    def test_nor_is_the_first_reading_after_a_boot_or_a_break(self, loop):
        assert loop.gauge.jump_kpa == 0
        for _ in range(2):
            loop.reads(*[900] * 10)
            assert loop.gauge.jump_kpa == 0
            loop.draws(*[0] * 40)

    def test_a_board_with_no_table_still_shows_the_pressure(self, loop):
        assert loop.set("memory.table", None).reads(900, 900, 900) == 900

    @pytest.mark.parametrize(("readings", "stroke_ms"), [(9999, 200_000), (10_000, 20)])
    def test_with_no_strokes_the_sums_start_again_before_they_overflow(
        self, loop, readings, stroke_ms
    ):
        loop.stroke(500, 500, 500)
        assert loop.stroke(*[500] * (readings + 1))[0] == stroke_ms


class TestNoise:
    @pytest.fixture
    def loop(self):
        loop = Loop()
        assert loop.rests(0) == 0
        return loop

    def test_it_is_measured_at_rest_over_twenty_readings(self, loop):
        loop.reads(*[508] * 19, permit=False)
        assert loop.gauge.noise_kpa == 0
        loop.reads(508, permit=False)
        assert loop.gauge.noise_kpa == 4

    def test_it_settles_near_twice_the_rise(self, loop):
        assert [loop.rests(10) for _ in range(8)] == [5, 9, 12, 14, 16, 17, 18, 19]
        assert loop.rests(0, 20) == 2

    @pytest.mark.parametrize(("rise_kpa", "noise_kpa"), [(29, 29), (30, 0)])
    def test_it_has_a_ceiling_and_more_is_someone_at_work(self, loop, rise_kpa, noise_kpa):
        assert loop.rests(rise_kpa, 20) == noise_kpa

    def test_the_end_of_a_run_is_not_taken_for_noise(self, loop):
        loop.stroke(500)
        loop.reads(*[510] * 30)
        loop.reads(510, permit=False)
        assert loop.gauge.noise_kpa == 0
