import pytest

from mortar_fw.sensing.climb import Climb, Trend


def pumped(climb, *kpas, ms=400, at_speed=True):
    """At 400 ms a stroke, an ordinary rise is 24 kPa."""
    for kpa in kpas:
        climb.add(kpa, ms, at_speed)
    return climb


def steady(kpa):
    climb = pumped(Climb(), kpa, kpa, kpa, kpa)
    assert not climb.building
    return climb


def trend(*kpas):
    made = Trend(100)
    for kpa in kpas:
        made.add(kpa, 100)
    return made


class TestTrend:
    @pytest.mark.parametrize(
        ("kpas", "climbs"),
        [
            ((500,), 0),
            ((0, 10), 0),
            ((0, 11), 1),
            ((2450, 2500), 0),
            ((2449, 2500), 1),
            ((500, 400, 300, 400), 1),
            ((100, 200, 300, 300), 1),
            (range(0, 900, 100), 5),
        ],
    )
    def test_a_window_counts_from_two_percent_and_a_flat_one_takes_one_off(self, kpas, climbs):
        assert trend(*kpas).climbs == climbs

    @pytest.mark.parametrize(("last_kpa", "climbs"), [(120, 0), (123, 1)])
    def test_a_window_is_the_mean_of_its_own_strokes(self, last_kpa, climbs):
        made = Trend(100)
        for kpas in ((100, 100, 100), (110, 100, last_kpa)):
            for kpa, ms in zip(kpas, (50, 49, 1), strict=True):
                assert made.climbs == 0
                made.add(kpa, ms)
        assert made.climbs == climbs


class TestBuildingUp:
    @pytest.mark.parametrize(
        ("kpas", "building"),
        [
            ((), True),
            ((0, 0), True),
            ((24, 48, 72), False),
            ((25, 49, 73), True),
            ((500, 500, 500, 525, 525, 525), True),
            ((500, 500, 500, 525, 525, 525, 525), False),
        ],
    )
    def test_it_lasts_until_three_strokes_in_a_row_are_calm(self, kpas, building):
        climb = pumped(Climb(), *kpas)
        assert (climb.building, climb.kpa, climb.sudden_ms) == (building, (0, *kpas)[-1], 0)

    @pytest.mark.parametrize(("kpa", "building"), [(60, False), (61, True)])
    def test_calm_is_60_kpa_a_second(self, kpa, building):
        assert pumped(Climb(), kpa, kpa, kpa, ms=1000).building == building

    def test_a_crank_that_is_not_yet_at_speed_is_still_building_it(self):
        assert pumped(Climb(), *[500] * 20, at_speed=False).building

    def test_from_the_fifth_stroke_its_rise_foretells_the_next(self):
        climb = Climb()
        leads = [pumped(climb, kpa).lead_kpa for kpa in (100, 200, 300, 400, 500, 490, 510, 520)]
        assert leads == [0, 0, 0, 0, 100, 0, 20, 0]

    def test_a_start_against_a_plug_never_ends_it(self):
        climb = pumped(Climb(), *range(0, 3000, 100))
        assert (climb.building, climb.lead_kpa) == (True, 100)


class TestRunning:
    def test_the_mean_follows_by_thirds(self):
        climb = steady(1000)
        assert [pumped(climb, kpa).kpa for kpa in (1090, 1031, 1032, 941)] == [
            1030,
            1030,
            1031,
            1001,
        ]

    @pytest.mark.parametrize(
        ("kpas", "lead_kpa"),
        [
            ((1100, 1200), 0),
            ((1100, 1200, 1275), 75),
            ((1100, 1200, 1274), 0),
            ((1025, 1050, 1075), 25),
            ((1025, 1050, 1074), 0),
            ((1100, 1200, 1200, 1300, 1400), 0),
            (range(1100, 3000, 100), 100),
        ],
    )
    def test_three_steep_strokes_that_do_not_slacken_foretell_a_fourth(self, kpas, lead_kpa):
        assert pumped(steady(1000), *kpas).lead_kpa == lead_kpa

    def test_a_stroke_that_slackens_counts_for_none_of_the_three(self):
        assert pumped(steady(1000), 1100, 1150, 1200, 1250).lead_kpa == 0

    @pytest.mark.parametrize(
        ("kpas", "lead_kpa"),
        [((1250,), 150), ((1251,), 0), ((1251, 1402), 0), ((1251, 1402, 1553), 151)],
    )
    def test_a_rise_that_more_than_trebles_starts_that_count_again(self, kpas, lead_kpa):
        assert pumped(steady(1000), 1050, 1100, *kpas).lead_kpa == lead_kpa

    @pytest.mark.parametrize(
        ("before_kpa", "kpa", "sudden"),
        [(1000, 1200, False), (1000, 1201, True), (1750, 2000, False), (1750, 2001, True)],
    )
    def test_a_rise_is_sudden_from_200_kpa_and_an_eighth(self, before_kpa, kpa, sudden):
        assert pumped(steady(before_kpa), kpa).sudden_ms == (400 if sudden else 0)

    @pytest.mark.parametrize(
        ("kpas", "most_kpa"),
        [((1010,), 1210), ((1100, 1100), 1248), ((0, 0), 1152), ((990,), 1190)],
    )
    def test_what_is_ordinary_follows_no_faster_than_a_hose_fills(self, kpas, most_kpa):
        assert not pumped(steady(1000), *kpas, most_kpa).sudden_ms
        assert pumped(steady(1000), *kpas, most_kpa + 1).sudden_ms

    @pytest.mark.parametrize(
        ("sudden_ms", "rise_kpa", "lead_kpa"), [(1901, 49, 49), (1901, 48, 0), (1900, 49, 0)]
    )
    def test_one_steep_stroke_foretells_more_once_a_step_is_over(
        self, sudden_ms, rise_kpa, lead_kpa
    ):
        climb = pumped(pumped(steady(1000), 1500), 1500, ms=sudden_ms - 400)
        assert pumped(climb, 1500 + rise_kpa).lead_kpa == lead_kpa

    def test_a_sudden_rise_that_is_borne_for_15_s_is_the_new_ordinary(self):
        climb = pumped(steady(1000), *[1500] * 30, ms=500)
        assert climb.sudden_ms == 15_000
        assert not pumped(climb, 1500, ms=1).sudden_ms
        assert not pumped(climb, 1690).sudden_ms

    @pytest.mark.parametrize(("kpa", "sudden_ms"), [(1000, 1200), (997, 0)])
    def test_one_that_falls_back_by_a_third_was_a_kink(self, kpa, sudden_ms):
        # The mean goes 1100, 1300, and then 1200 or 1199.
        assert pumped(steady(1000), 1300, 1700, kpa).sudden_ms == sudden_ms

    def test_so_was_one_that_lasted_a_stroke(self):
        assert not pumped(steady(1000), 1900, 900).sudden_ms

    def test_an_earlier_kinks_peak_does_not_hide_a_plug(self):
        climb = pumped(steady(1000), 2500, 2500, *[1000] * 60)
        assert pumped(climb, 1300, 1400).sudden_ms == 800

    def test_an_overshoot_after_air_is_none_while_the_mean_is_under_the_ordinary(self):
        assert pumped(steady(1000), 0, 0, 0, 1200, 1200).sudden_ms == 0


class TestClimbing:
    @pytest.mark.parametrize(("window_ms", "rise_kpa"), [(2000, 100), (10_000, 30)])
    def test_it_is_four_rises_of_two_seconds_or_of_ten(self, window_ms, rise_kpa):
        climb = steady(1000)
        for window in range(5):
            kpa = 1000 + window * rise_kpa
            pumped(climb, *[kpa] * (window_ms // 2000 - 1), ms=2000)
            assert not pumped(climb, kpa, ms=1999).climbing()
            pumped(climb, kpa, ms=1)
        assert climb.climbing()


def test_a_reset_forgets_everything():
    used = pumped(steady(200), *range(300, 3000, 100), ms=10_000)
    pumped(used, 3300, 3600, 3900)
    assert (used.climbing(), used.lead_kpa, used.sudden_ms) == (True, 300, 800)
    used.reset()
    assert (used.climbing(), used.lead_kpa, used.sudden_ms, used.kpa) == (False, 0, 0, 0)
    assert used.building
