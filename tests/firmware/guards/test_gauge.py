import pytest
from mortar_fw.sensing.trend import Trend

from mortar_fw.sensing.gauge import Gauge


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
