"""No value in a tick that pumps or moves is a float or passes a chip's 31-bit small integers."""

import pytest

from mortar_core import protocol, records
from mortar_core.settings import MAP_POINTS, MAX_MAP_MDEG
from mortarctl.model.profile import Profile
from tests.support.harness import Harness
from tests.support.traced import TracedFirmware

TEN_YEARS_S = 10 * 365 * 86_400
STRONG = {
    "piston": {"max_force_n": 1e7},
    "gearbox": {"torque_nm": 1e7, "overhung_n": 1e7},
    "pressure": {"full_scale_mpa": 30},
}
PROFILES = {
    "reference": {},
    "largest and fastest": STRONG
    | {
        "piston": {"diameter_mm": 400, "max_force_n": 3e6},
        "crank": {"eccentric_mm": 40, "pin_mm": 70},
        "drive": {"motor_rpm": 6000, "gear_ratio": 10, "motor_kw": 1000, "efficiency": 1},
        "actuator": {"microsteps": 256, "worm_ratio": 70, "speed_deg_s": 180, "accel_deg_s2": 1000},
        "encoder": {"kind": "quadrature", "counts": 65_536},
    },
    "largest stroke and slowest": STRONG
    | {
        "piston": {"diameter_mm": 600, "max_force_n": 7e6},
        "crank": {"eccentric_mm": 100, "pin_mm": 250},
        "drive": {"motor_rpm": 100, "gear_ratio": 10, "motor_kw": 1000, "worst_coast_down_s": 20},
        "actuator": {"microsteps": 1, "worm_ratio": 36, "speed_deg_s": 180, "accel_deg_s2": 10},
    },
}


def aged_rig(firmware, profile, wrap_in_ms=5000):
    """Return a controller that has pumped flat out for ten years without a reset."""
    rig = Harness(profile)
    controller = rig.controller
    table = controller.memory.table
    totals = controller.journal.totals
    totals.total_ml = table.max_ml_h * TEN_YEARS_S // 3600
    totals.total_strokes = min(2**32 - 10**6, table.crank_mrpm * TEN_YEARS_S // 60_000)
    totals.total_s = TEN_YEARS_S
    controller.recorder.note_change(records.SETTINGS)
    rig.board._time_ms += -wrap_in_ms - rig.board.ticks_ms()
    rig.bench = firmware.load("mortar_fw.virtual.bench").Bench(rig.board)
    rig.controller.clock.uptime_s = TEN_YEARS_S
    rig.port.sleep(0.4)
    rig.connect()
    return rig


def work(rig):
    """Move both ways, pump the largest batch through a split of its run, and ask everything."""
    table = rig.controller.memory.table
    rig.session.move("set", table.min_ml_h)
    rig.session.move("set", table.max_ml_h)
    rig.session.start(records.DELIVERY, batch_ml=protocol.MAX_BATCH_ML, tag=protocol.MAX_NUMBER)
    rig.session.wait(lambda fields: fields["state"] == protocol.PUMPING)
    meter = rig.controller.meter
    meter.run.duration_ms = meter.run.volume_ml = meter._pressure_sum_kpa = 499_999_999
    meter._pressure_count = 100_000
    meter.pumped_ml = 400_000_000
    meter.due_ms = 10_000
    rig.link._sequence = rig.controller.link._newest = protocol.MAX_NUMBER - 20
    for _ in range(3):
        rig.run(5)
        for query in ("hello", "journal", "sensors"):
            rig.link.request(query)
        rig.link.request("clock", 48_999, 86_399)
        rig.link.request("table", 0)
    assert rig.plant.permit, rig.pump.status()
    assert meter.run.duration_ms < 20_000
    rig.session.move("set", (table.min_ml_h + table.max_ml_h) // 2)
    rig.run(2)
    assert rig.pump.stop().fault is None


@pytest.mark.parametrize("name", PROFILES)
def test_ten_years_on_every_value_in_motion_is_a_small_integer(name):
    firmware = TracedFirmware()
    work(aged_rig(firmware, Profile.model_validate(PROFILES[name])))
    assert firmware.findings == {}
    assert firmware.ticks_in_motion > 1000


@pytest.mark.parametrize(("wrap_in_ms", "state"), [(3700, "moving"), (8000, "pumping")])
def test_the_tick_counter_wraps_in_motion_and_nothing_grows(wrap_in_ms, state):
    firmware = TracedFirmware()
    rig = aged_rig(firmware, Profile(), wrap_in_ms)
    at_wrap = []
    rig.watchers.append(
        lambda: rig.board.ticks_ms() == 0 and at_wrap.append(rig.controller.sequence.state())
    )
    rig.pump.set_flow(3.5)
    rig.pump.start()
    rig.run(5)
    assert at_wrap == [protocol.STATES.index(state)]
    assert rig.plant.permit
    assert firmware.findings == {}


def test_the_widest_encoder_map_and_the_longest_jog_stay_small():
    firmware = TracedFirmware()
    rig = aged_rig(firmware, Profile.model_validate(PROFILES["largest and fastest"]))
    rig.controller.memory.commissioning.map_mdeg = [MAX_MAP_MDEG, -MAX_MAP_MDEG] * (MAP_POINTS // 2)
    rig.controller.sequence.motion.steps = 99_999_999
    rig.session.command("jog", 400_000)
    rig.run(8)
    assert firmware.findings == {}
    assert firmware.ticks_in_motion > 20


@pytest.mark.parametrize(
    ("old", "new", "place"),
    [
        ("times == 0 or value <= SMALL_MAX // times", "True", "integers.py"),
        ("into[13] = meter.total_l", "into[13] = meter.total_l * 1000 // 1000", "readings.py"),
        ("self._pushed_mdeg += speed", "self._pushed_mdeg += speed / 1", "motion.py"),
    ],
)
def test_the_trace_finds_a_planted_large_integer_or_float(old, new, place):
    firmware = TracedFirmware(edits={old: new})
    rig = aged_rig(firmware, Profile())
    rig.pump.set_flow(3.7)
    rig.pump.start()
    rig.run(4)
    rig.link.request("sensors")
    assert any(found.startswith(place) for found in firmware.findings)
