import pytest

from mortar_core import faults, protocol, records
from tests.firmware.guards.parts import Parts


@pytest.mark.parametrize(
    ("path", "inside", "outside", "code"),
    [
        ("plate.misses", 14, 15, faults.ENCODER_LOST),
        ("gauge.kpa", 2240, 2241, faults.OVERPRESSURE),
        ("gauge.misses", 9, 10, faults.LOOP_BROKEN),
        ("crank.runs_on", False, True, faults.RUNS_ON),
        ("memory.damaged", [], ["table0"], faults.STORAGE),
    ],
)
def test_some_causes_trip_at_their_limit_even_at_rest(parts, path, inside, outside, code):
    assert parts.set(path, inside).fault() == 0
    assert parts.set(path, outside).fault() == code
    assert not parts.choices.magnet_moved


@pytest.mark.parametrize(
    ("path", "value", "code"),
    [
        ("plate.known", False, faults.ENCODER_LOST),
        ("plate.angle_mdeg", 51_000, 0),
        ("plate.angle_mdeg", 51_001, faults.SLIPPED),
        ("crank.stalled", True, faults.NO_STROKES),
        ("crank.period_us", 470_575, 0),
        ("crank.period_us", 470_576, faults.WRONG_SPEED),
        ("crank.period_us", 347_830, 0),
        ("crank.period_us", 347_829, faults.WRONG_SPEED),
    ],
)
def test_others_count_only_while_pumping(path, value, code):
    assert Parts().ready().set(path, value).fault() == 0
    assert Parts().pumping().set(path, value).fault() == code


def test_only_the_emergency_stop_among_the_inputs_is_a_fault(parts):
    assert not parts.tick_faults.emergency_stop
    assert parts.fault(~protocol.INPUT_EMERGENCY_STOP) == 0
    assert parts.fault(protocol.INPUT_EMERGENCY_STOP) == faults.EMERGENCY_STOP


def test_a_lost_magnet_voids_the_commissioning(parts):
    parts.set("plate.misses", 15).set("plate.raw_mdeg", protocol.ENCODER_NO_MAGNET).fault()
    assert parts.tripped() == {faults.MAGNET_LOST}
    assert parts.warns(faults.MAGNET_MOVED)


@pytest.mark.parametrize(("path", "value"), [("plate.misses", 15), ("plate.known", False)])
def test_an_encoder_that_is_set_aside_is_not_watched(path, value):
    for part, code in ((records.ENCODER_ASIDE, 0), (records.ACTUATOR_ASIDE, faults.ENCODER_LOST)):
        assert Parts().pumping().set("latch.aside", part).set(path, value).fault() == code


@pytest.mark.parametrize(
    ("kpa", "jump_kpa", "trips"),
    [(2001, 719, False), (2001, 720, True), (1895, 9000, False), (1896, 1000, True)],
)
def test_a_steep_rise_trips_early_by_what_the_coast_would_add(parts, kpa, jump_kpa, trips):
    assert parts.set("gauge.kpa", kpa).set("gauge.jump_kpa", jump_kpa).fault() == 0
    parts.pumping()
    assert parts.fault() == (faults.OVERPRESSURE if trips else 0)


@pytest.mark.parametrize(
    ("path", "value", "warning"),
    [
        ("choices.limit_ml_h", 1, faults.FLOW_LIMITED),
        ("settings.full_scale_kpa", 0, faults.NO_TRANSMITTER),
        ("choices.magnet_moved", 1, faults.MAGNET_MOVED),
        ("latch.aside", records.TRANSMITTER_ASIDE, faults.TRANSMITTER_ASIDE),
        ("latch.aside", records.ENCODER_ASIDE, faults.ENCODER_ASIDE),
        ("latch.aside", records.ACTUATOR_ASIDE, faults.ACTUATOR_ASIDE),
    ],
)
def test_a_warning_stands_as_long_as_its_cause_and_leaves_the_others(parts, path, value, warning):
    parts.latch.warn(faults.HOPPER_LOW, True)
    assert parts.set(path, value).fault() == 0
    assert parts.latch.warnings == faults.HOPPER_LOW | warning
    parts.set(path, int(not value)).fault()
    assert parts.latch.warnings == faults.HOPPER_LOW


def test_a_moved_magnet_no_longer_warns_once_the_encoder_is_set_aside(parts):
    parts.set("choices.magnet_moved", 1).set("latch.aside", records.ACTUATOR_ASIDE).fault()
    assert parts.latch.warnings == faults.MAGNET_MOVED | faults.ACTUATOR_ASIDE
    parts.set("latch.aside", records.ENCODER_ASIDE).fault()
    assert parts.latch.warnings == faults.ENCODER_ASIDE


def test_a_board_with_no_table_does_not_miss_its_transmitter(parts):
    parts.set("memory.table", None).set("settings.full_scale_kpa", 0).fault()
    assert not parts.latch.warnings
