from types import SimpleNamespace as Fake
from unittest.mock import patch

import pytest

from mortar_core import faults, records
from mortar_fw.protections import line
from tests.firmware.guards.parts import TABLE, Parts

LEAST = 2_000_000
#: The motor carries this up to 1,584 kPa.
MOST = 4_000_000


class Pump(Parts):
    """The line's judge in a run, told by a stand-in that the pressure is steady."""

    def __init__(self, flow=LEAST, **climb):
        super().__init__()
        self.cuts = []
        self.heard = []
        self.climb = Fake(kpa=0, building=False, lead_kpa=0, sudden_ms=0, rising=False)
        vars(self.climb).update(climb, climbing=lambda: self.climb.rising)
        self.climb.add = lambda *stroke: self.heard.append(stroke)
        self.climb.reset = lambda: (self.heard.clear(), self.set("climb.sudden_ms", 0))
        self.order = Fake(on=True)
        self.placing = Fake(moving=False, free=True, nudging=False)
        self.placing.due = lambda: self.placing.moving
        self.placing.may_turn = lambda: self.placing.free
        self.sequence = Fake(order=self.order, placing=self.placing, ending=records.FLOW_CHANGE)
        self.sequence.cut_flow = lambda: not self.placing.nudging
        self.sequence.limit = self._limit
        self.crank = Fake(still=False, at_speed=True, on_ms=0, off_ms=3000)
        with patch.object(line, "Climb", lambda: self.climb):
            self.line = line.Line(self.memory, self.latch, self.crank, self.gauge, self.sequence)
        self.at(flow)

    def _limit(self, table, flow_ml_h):
        self.cuts.append(flow_ml_h)
        self.choices.limit_ml_h = flow_ml_h
        self.sequence.ending = records.LIMITED
        self.placing.moving = True

    def at(self, flow):
        self.flow = flow
        self.line.plan(TABLE, flow)
        return self

    def strokes(self, *kpas, ms=500, mean_kpa=None):
        for kpa in kpas:
            self.climb.kpa = mean_kpa or kpa
            self.line.stroke(TABLE, self.flow, kpa, ms)
        return self

    def stands(self, kpa=0):
        """Coast to a stop, with so much left in the line."""
        self.set("gauge.kpa", 9000).line.rest()
        self.set("gauge.kpa", kpa).set("crank.still", True).line.rest()
        return self.set("crank.still", False)

    def outcome(self):
        return self.latch.fault, self.cuts


NOTHING = (0, [])
BLOCKED = (faults.BLOCKAGE, [])


class TestTheGearboxsLimit:
    def test_at_the_least_flow_it_may_be_passed_for_five_seconds(self):
        pump = Pump().strokes(*[2037] * 30, *[2038] * 10)
        assert pump.outcome() == NOTHING
        assert pump.strokes(2038, ms=1).outcome() == (faults.HIGH_PRESSURE, [])

    def test_time_below_it_is_forgiven_at_a_quarter_of_the_rate(self):
        pump = Pump().strokes(*[2038] * 10, *[2037] * 4, 2038)
        assert pump.outcome() == NOTHING
        assert pump.strokes(2038, ms=1).latch.fault == faults.HIGH_PRESSURE

    @pytest.mark.parametrize(
        ("kpa", "lead_kpa", "cuts"),
        [
            (2037, 0, False),
            (2038, 0, True),
            (1987, 50, False),
            (1988, 50, True),
            (1957, 300, False),
            (1958, 300, True),
        ],
    )
    def test_a_higher_flow_is_cut_by_a_fifth_at_once_or_a_little_before(self, kpa, lead_kpa, cuts):
        pump = Pump(3_000_000, lead_kpa=lead_kpa).strokes(kpa)
        assert pump.outcome() == (0, [2_400_000] * cuts)

    @pytest.mark.parametrize(("flow", "cuts"), [(2_020_000, []), (2_020_001, [LEAST])])
    def test_a_flow_within_a_percent_of_the_least_is_not_worth_cutting(self, flow, cuts):
        assert Pump(flow).strokes(2038).outcome() == (0, cuts)

    def test_the_cut_is_the_same_with_a_motor_that_carries_anything(self):
        pump = Pump(3_000_000).set("settings.hydraulic_w", 10**6)
        assert pump.strokes(2038).cuts == [2_400_000]

    def test_one_lumpy_stroke_over_it_brings_no_cut(self):
        assert Pump(2_500_000).strokes(2100, mean_kpa=1950).outcome() == NOTHING

    def test_a_nudge_is_stopped_but_chooses_no_new_flow(self):
        assert Pump(MOST).set("placing.nudging", True).strokes(2038).outcome() == NOTHING


class TestTheMotorsLimit:
    @pytest.mark.parametrize(("flow", "kpa"), [(MOST, 1584), (3_168_000, 2000), (3_168_001, 1999)])
    def test_it_is_found_to_the_kpa(self, flow, kpa):
        assert Pump(flow).strokes(kpa, ms=9000).outcome() == NOTHING
        assert Pump(LEAST).at(flow).strokes(kpa + 1, ms=9000).cuts

    def test_the_weakest_motor_is_cut_at_any_pressure_and_watched_after_it(self):
        pump = Pump().set("settings.hydraulic_w", 1).at(MOST).strokes(1, ms=5000)
        assert pump.outcome() == (0, [36_000 * 94])
        assert pump.stands().strokes(52).latch.fault == faults.BLOCKAGE

    def test_a_motor_that_carries_anything_is_never_the_limit(self):
        pump = Pump().set("settings.hydraulic_w", 10**6).set("settings.steady_kpa", 30_000)
        assert pump.at(MOST).strokes(30_000, ms=9000).outcome() == NOTHING

    def test_after_five_seconds_over_it_the_mean_pressures_flow_is_chosen(self):
        pump = Pump(MOST).strokes(1500, mean_kpa=2000, ms=4999)
        assert pump.outcome() == NOTHING
        assert pump.strokes(1500, mean_kpa=2000, ms=1).outcome() == (0, [31_680 * 94])

    @pytest.mark.parametrize("how", ["building", "rising"])
    def test_the_cut_is_deeper_while_the_pressure_is_on_its_way_up(self, how):
        assert Pump(MOST, **{how: True}).strokes(2000, ms=5000).cuts == [31_680 * 88]

    def test_with_a_plate_that_cannot_be_turned_it_is_a_fault(self):
        pump = Pump(MOST).set("placing.free", False).strokes(2000, ms=5000)
        assert pump.outcome() == (faults.MOTOR_OVERLOAD, [])

    def test_a_stop_forgets_the_time_over_both_limits(self):
        pump = Pump(MOST).set("placing.free", False)
        for _ in range(2):
            assert pump.strokes(2038, ms=4999).stands().outcome() == NOTHING
        pump.set("settings.overload_ms", 0).strokes(0, ms=0)
        assert pump.outcome() == NOTHING


class TestBlockage:
    def test_a_climb_is_a_warning_until_the_pump_stops(self):
        pump = Pump(rising=True).strokes(1000)
        assert (pump.outcome(), pump.heard) == (NOTHING, [(1000, 500, True)])
        assert pump.warns(faults.PRESSURE_RISING)
        assert (pump.stands().latch.warnings, pump.heard) == (0, [])

    def test_a_climb_that_no_cut_can_answer_is_one(self):
        assert Pump(rising=True).strokes(2038, ms=5001).outcome() == BLOCKED

    def test_a_sudden_rise_over_the_motors_limit_is_one_and_is_never_cut(self):
        pump = Pump(MOST, sudden_ms=400).strokes(2100, ms=4999)
        assert pump.outcome() == NOTHING
        assert pump.strokes(2100, ms=1).outcome() == BLOCKED

    @pytest.mark.parametrize(
        ("kpa", "lead_kpa", "outcome"),
        [
            (2100, 141, NOTHING),
            (2100, 142, BLOCKED),
            (1891, 900, NOTHING),
            (1892, 900, BLOCKED),
            (2300, 0, NOTHING),
        ],
    )
    def test_so_is_one_whose_next_stroke_would_pass_the_trip(self, kpa, lead_kpa, outcome):
        assert Pump(MOST, sudden_ms=400, lead_kpa=lead_kpa).strokes(kpa).outcome() == outcome


def cut_at(kpa, **climb):
    pump = Pump(MOST, **climb).strokes(kpa, ms=5000)
    assert pump.cuts
    return pump


class TestAfterACut:
    @pytest.mark.parametrize(("on_ms", "most_kpa"), [(999, 1650), (1000, 1675), (4000, 1750)])
    def test_a_climb_that_goes_on_faster_than_a_hose_fills_is_a_blockage(self, on_ms, most_kpa):
        pump = cut_at(1600).stands().set("crank.on_ms", on_ms)
        assert pump.strokes(most_kpa).latch.fault == 0
        assert pump.strokes(most_kpa + 1).latch.fault == faults.BLOCKAGE

    def test_but_only_once_it_passes_a_limit(self):
        pump = cut_at(1600).stands().at(LEAST)
        assert pump.strokes(2037).latch.fault == 0
        assert pump.strokes(2038).latch.fault == faults.BLOCKAGE

    def test_a_cut_made_while_the_hose_swelled_is_no_measure(self):
        assert cut_at(1600, building=True).stands().strokes(1900).latch.fault == 0

    def test_it_is_named_though_the_cut_ended_the_run_for_a_spanner(self):
        assert cut_at(2000).set("order.on", False).stands(2000).latch.fault == faults.BLOCKAGE

    @pytest.mark.parametrize(
        ("path", "value"),
        [("order.on", False), ("choices.limit_ml_h", 0), ("sequence.ending", records.STOPPED)],
    )
    def test_nor_is_one_before_a_stop_a_persons_new_flow_or_a_gap(self, path, value):
        pump = cut_at(1600).set("placing.moving", False).set(path, value)
        assert pump.stands().strokes(1900).latch.fault == 0

    @pytest.mark.parametrize("building", [False, True])
    @pytest.mark.parametrize(("kpa", "code"), [(1839, 0), (1840, faults.BLOCKAGE)])
    def test_a_line_that_keeps_its_pressure_is_plugged(self, building, kpa, code):
        assert cut_at(2000, building=building).stands(kpa).latch.fault == code


class TestAtAStopThatItWouldResumeFrom:
    @pytest.mark.parametrize(
        ("off_ms", "kpa", "code"),
        [(399, 1979, 0), (399, 1980, faults.BLOCKAGE), (400, 1900, faults.BLOCKAGE)],
    )
    def test_a_line_that_is_still_falling_is_open(self, off_ms, kpa, code):
        pump = Pump().set("placing.moving", True).strokes(2000)
        pump.set("crank.off_ms", off_ms).set("gauge.kpa", 2000).line.rest()
        assert pump.set("crank.off_ms", 3000).stands(kpa).latch.fault == code

    @pytest.mark.parametrize(("kpa", "code"), [(1000, 0), (1001, faults.BLOCKAGE)])
    def test_a_flow_change_finds_a_plug_from_half_the_limit(self, kpa, code):
        pump = Pump().set("settings.steady_kpa", 2000).set("placing.moving", True)
        assert pump.strokes(1000).stands(kpa).latch.fault == code

    @pytest.mark.parametrize(
        ("on", "moving", "building"),
        [(True, False, False), (False, False, False), (True, True, True)],
    )
    def test_a_gap_a_stop_or_a_nudge_does_not_look_for_one(self, on, moving, building):
        pump = Pump(building=building).set("order.on", on).set("placing.moving", moving)
        assert pump.strokes(1500).stands(1500).set("order.on", True).outcome() == NOTHING
        assert pump.set("placing.moving", True).stands(1500).outcome() == NOTHING

    def test_nor_does_a_move_before_the_first_stroke(self):
        pump = Pump().set("placing.moving", True).set("choices.limit_ml_h", LEAST)
        assert pump.stands(1500).at(MOST).strokes(1900).outcome() == NOTHING

    @pytest.mark.parametrize(("kpa", "code"), [(300, 0), (800, faults.BLOCKAGE)])
    def test_after_a_sudden_rise_even_a_gap_at_the_nozzle_does(self, kpa, code):
        assert Pump(sudden_ms=1).strokes(800).stands(kpa).latch.fault == code
