from types import SimpleNamespace as Fake

import pytest

from mortar_core import faults, records
from mortar_fw.protections.lost_pressure import LostPressure
from tests.firmware.guards.parts import Parts

LOST = faults.LOST_PRESSURE
FROZEN = faults.READING_FROZEN


class Hose(Parts):
    def __init__(self, purpose=records.DELIVERY):
        super().__init__()
        self.purpose = purpose
        self.gauge = Fake(ripple_kpa=0, noise_kpa=0, first=False)
        self.judge = LostPressure(self.memory, self.latch, self.gauge)

    def strokes(self, *kpas, ms=400, ripple=None):
        """Pump a stroke at each mean pressure, with a tenth of it for ripple unless told."""
        for kpa in kpas:
            self.gauge.ripple_kpa = (kpa + 1) // 10 if ripple is None else ripple
            self.judge.stroke(self.purpose, kpa, ms)
        return self

    def lasts(self, kpa, ripple=None):
        """Return the fault after this pressure has stood for just long enough."""
        return self.strokes(kpa, ms=2900, ripple=ripple).latch.fault


def usual(kpa, purpose=records.DELIVERY, ripple=None):
    return Hose(purpose).strokes(*[kpa] * 30, ripple=ripple)


def takes_for_usual(make):
    """Return the pressure that the hose's judge now expects, by where a burst just shows."""
    low, high = 0, 9000
    while high - low > 1:
        kpa = (low + high) // 2
        low, high = (kpa, high) if make().lasts(kpa, ripple=9000) else (low, kpa)
    return pytest.approx(high / 0.72, abs=1.39) if low else 0


class TestAFall:
    def test_it_must_last_longer_than_air_takes_to_pass(self):
        hose = usual(1000).strokes(400, ms=2899)
        assert hose.latch.fault == 0
        assert hose.strokes(400, ms=1).latch.fault == LOST

    @pytest.mark.parametrize(("kpa", "code"), [(449, LOST), (450, 0)])
    def test_pressure_is_lost_under_45_percent_of_the_usual(self, kpa, code):
        assert usual(1000).lasts(kpa) == code

    @pytest.mark.parametrize(
        ("kpa", "ripple", "code"),
        [(719, 900, LOST), (720, 900, 0), (499, 338, 0), (499, 339, LOST)],
    )
    def test_or_under_72_if_the_ripple_has_grown_as_on_a_shorter_hose(self, kpa, ripple, code):
        assert usual(1000, ripple=501).lasts(kpa, ripple) == code

    @pytest.mark.parametrize(("ripple", "grown"), [(800, 262), (795, 261), (1097, 182)])
    def test_the_usual_ripple_follows_by_eighths(self, ripple, grown):
        # At 800 the share goes from 498 to 598 thousandths and the usual to 511, of which 112 %
        # is passed by a stroke of 262 in 500.
        for last, code in ((grown - 1, 0), (grown, LOST)):
            assert usual(999, ripple=500).strokes(999, ripple=ripple).lasts(499, last) == code

    @pytest.mark.parametrize(("ripple", "code"), [(67, 0), (68, LOST)])
    def test_but_at_first_it_is_taken_as_it_comes(self, ripple, code):
        assert Hose().strokes(999, ms=2000, ripple=298).lasts(499, ripple) == code

    def test_one_good_stroke_forgives_it_all(self):
        assert usual(1000).strokes(400, 1000).strokes(400, ms=2899).latch.tripped == 0

    def test_a_lesser_fall_is_the_new_usual_and_the_next_is_timed_afresh(self):
        assert takes_for_usual(lambda: usual(1000).strokes(600, ms=2900)) == 600
        hose = usual(1000).strokes(600, ms=2900).strokes(200, ms=2899)
        assert hose.latch.fault == 0

    @pytest.mark.parametrize(("kpa", "code"), [(300, LOST), (299, 0)])
    def test_a_line_that_never_built_pressure_cannot_lose_it(self, kpa, code):
        assert usual(kpa).lasts(100, ripple=50) == code

    @pytest.mark.parametrize(
        ("kpas", "code"),
        [
            ((400, 200, 300), LOST),
            ((400, 200, 301), 0),
            ((200, 260, 301), 0),
            ((350, 1000, 400, 460, 400), LOST),
            ((100, 1000, 300, 300, 300), LOST),
        ],
    )
    def test_regaining_a_tenth_starts_the_time_again(self, kpas, code):
        assert usual(1000).strokes(*kpas, ms=1000, ripple=60).latch.fault == code

    def test_short_bursts_from_the_nozzle_do_not_add_up(self):
        hose = usual(1000)
        for _ in range(3):
            hose.set("gauge.first", True).strokes(400, ms=1000)
            assert hose.set("gauge.first", False).strokes(400, ms=1899).latch.fault == 0
        assert hose.strokes(400, ms=1).latch.fault == LOST

    @pytest.mark.parametrize(
        ("purpose", "code"), [(records.TEST, LOST), (records.PRIME, 0), (records.WASH, 0)]
    )
    def test_priming_and_washing_may_run_dry_but_not_blind(self, purpose, code):
        assert usual(1000, purpose).lasts(0) == code
        assert usual(1000, purpose).lasts(1000, ripple=0) == FROZEN


class TestTheUsualPressure:
    @pytest.mark.parametrize(
        ("strokes", "kpa"),
        [
            ([(1000, 1999)], 0),
            ([(1000, 1999), (1100, 1)], 1000),
            ([(1100, 1999), (1000, 1)], 1000),
            ([(1000, 2000), (1500, 1999)], 1000),
            ([(1000, 2000), (1500, 1999), (1600, 1)], 1500),
            ([(1000, 2000), (840, 2000)], 990),
            ([(1000, 11_999), (1640, 2000)], 1640),
            ([(1000, 12_000), (1640, 2000)], 1010),
        ],
    )
    def test_at_first_it_is_the_lowest_of_two_seconds_so_a_kink_is_not_it(self, strokes, kpa):
        def make():
            hose = Hose()
            for each_kpa, ms in strokes:
                hose.strokes(each_kpa, ms=ms)
            return hose

        assert takes_for_usual(make) == kpa

    @pytest.mark.parametrize(
        ("stroke_kpa", "strokes", "kpa"),
        [(14_800, 1, 2200), (1520, 1, 1970), (2031, 9, 2000), (2040, 8, 2008), (1992, 9, 2000)],
    )
    def test_later_it_follows_slowly_and_more_slowly_up(self, stroke_kpa, strokes, kpa):
        assert takes_for_usual(lambda: usual(2000).strokes(*[stroke_kpa] * strokes)) == kpa

    def test_strokes_with_no_ripple_teach_it_nothing(self):
        assert takes_for_usual(lambda: usual(1000).strokes(*[800] * 6, ripple=0)) == 1000

    def test_a_new_run_forgets_it(self):
        hose = usual(2000).strokes(2000, ms=2000, ripple=0)
        hose.judge.reset()
        assert hose.strokes(100, ms=2000, ripple=0).lasts(100) == 0


class TestRipple:
    def test_a_reading_without_it_for_2_9_s_is_frozen(self):
        hose = usual(1000).strokes(1000, ms=2899, ripple=0)
        assert hose.latch.fault == 0
        assert hose.strokes(1000, ms=1, ripple=0).latch.fault == FROZEN

    @pytest.mark.parametrize(
        ("make", "kpa", "ripple"),
        [
            (Hose, 1280, 10),
            (Hose, 1279, 9),
            (lambda: Hose().set("gauge.noise_kpa", 25), 1000, 25),
            (lambda: usual(1000, ripple=150), 1000, 30),
            (lambda: usual(1000, ripple=149), 1000, 29),
            (lambda: usual(1000, ripple=300), 1000, 40),
            (lambda: usual(1000, ripple=100).strokes(*[1000] * 5, ripple=900), 1000, 30),
            (lambda: usual(1000, ripple=200).strokes(*[1000] * 5, ripple=50), 1000, 30),
        ],
    )
    def test_it_must_stand_out_of_the_reading_the_noise_and_the_usual(self, make, kpa, ripple):
        assert make().lasts(kpa, ripple) == FROZEN
        assert make().lasts(kpa, ripple + 1) == 0

    @pytest.mark.parametrize(("kpa", "code"), [(3101, FROZEN), (3100, LOST)])
    def test_a_reading_that_has_sunk_is_alive_and_the_hopper_is_empty(self, kpa, code):
        assert usual(3600).strokes(3200, ms=1, ripple=0).lasts(kpa, ripple=0) == code

    @pytest.mark.parametrize(("kpa", "code"), [(3101, FROZEN), (3100, LOST)])
    def test_so_is_one_that_dropped_at_once_below_the_ripples_trough(self, kpa, code):
        assert usual(3840).lasts(kpa, ripple=0) == code

    @pytest.mark.parametrize(("kpa", "code"), [(300, FROZEN), (299, 0)])
    def test_a_low_line_shows_too_little_to_judge(self, kpa, code):
        assert Hose().lasts(kpa, ripple=0) == code

    def test_a_stroke_with_ripple_takes_back_twice_its_time(self):
        hose = (
            usual(1000)
            .strokes(1000, ms=2000, ripple=0)
            .strokes(1000)
            .strokes(1000, ms=1699, ripple=0)
        )
        assert hose.latch.fault == 0
        assert hose.strokes(1000, ms=1, ripple=0).latch.fault == FROZEN

    @pytest.mark.parametrize(
        ("purpose", "warns"), [(records.DELIVERY, True), (records.PRIME, False)]
    )
    def test_a_minute_of_delivery_with_none_is_a_warning(self, purpose, warns):
        hose = Hose(purpose).strokes(0, ms=59_999)
        assert not hose.latch.warnings
        assert hose.strokes(0, ms=1).warns(faults.NO_PRESSURE) == warns

    def test_that_warning_outlasts_2_9_s_of_ripple_however_long_it_has_stood(self):
        hose = Hose().strokes(0, ms=10**6).strokes(200, ms=2900)
        assert hose.warns(faults.NO_PRESSURE)
        assert not hose.strokes(200, ms=1).latch.warnings

    def test_a_long_time_with_none_on_an_empty_line_does_not_count_against_a_full_one(self):
        assert Hose().strokes(0, ms=10**6).strokes(*[500] * 4).lasts(500, ripple=0) == FROZEN

    def test_a_long_time_with_ripple_does_not_change_when_it_warns(self):
        hose = usual(200).strokes(200, ms=59_999, ripple=0)
        assert not hose.latch.warnings
        assert hose.strokes(200, ms=1, ripple=0).warns(faults.NO_PRESSURE)
