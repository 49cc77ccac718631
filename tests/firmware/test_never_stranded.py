"""For every fault, the panel alone gets the hose washed out, or a rule forbids that."""

import pytest

from mortar_core import faults, records
from mortar_fw.panel import menu
from mortarctl.model.profile import Actuator, Drive, Encoder, Profile
from tests.support.harness import Harness

HOLD, CLEAR, FORBIDDEN = "hold START and the knob", "clear, then Wash out", "forbidden"
LINE = {"hose_m": 40, "rise_m": 9}
#: Each fault's cause, the way out of it, and what the pump is if not the reference one.
CASES = {
    faults.JAMMED: ({"stepper_dead": True}, HOLD),
    faults.UNSETTLED: ({"encoder_noise_deg": 0.35}, HOLD),
    faults.SLIPPED: ({"clamp_slip_deg_s": 2}, HOLD),
    faults.ENCODER_LOST: ({"encoder_dead": True}, HOLD),
    faults.MAGNET_LOST: ({"magnet_lost": True}, HOLD),
    faults.NO_INDEX: ({"stepper_dead": True}, HOLD, Profile(encoder=Encoder(kind="quadrature"))),
    faults.LINE_HOLDS_PLATE: (
        LINE | {"yield_pa": 230, "drag_nm": 200},
        CLEAR,
        Profile(actuator=Actuator(motor_nm=0.6)),
    ),
    faults.NO_STROKES: ({"stroke_sensor_dead": True}, HOLD),
    faults.RUNS_ON: ({"contactor_welded": True}, FORBIDDEN),
    faults.WRONG_SPEED: ({"crank_rpm": 120}, HOLD),
    faults.OVERPRESSURE: ({"hose_m": 10, "plug": True}, FORBIDDEN),
    faults.HIGH_PRESSURE: ({"pressure_mpa": 2.08}, CLEAR),
    faults.BLOCKAGE: (LINE | {"plug": True}, FORBIDDEN),
    faults.LOST_PRESSURE: ({"hose_burst": True}, CLEAR),
    faults.LOOP_BROKEN: ({"loop_broken": True}, HOLD),
    faults.MOTOR_OVERLOAD: ({"pressure_mpa": 1.4}, CLEAR, Profile(drive=Drive(motor_kw=1))),
    faults.READING_FROZEN: ({"transmitter_frozen": True}, HOLD),
    faults.EMERGENCY_STOP: ({"emergency_stop": True}, FORBIDDEN),
    faults.WATCHDOG: ({"hung": True}, CLEAR),
    faults.STORAGE: ({}, HOLD),
    faults.CRASH: ({}, CLEAR),
}
_FROM_THE_START = (faults.NO_INDEX, faults.LINE_HOLDS_PLATE, faults.OVERPRESSURE, faults.BLOCKAGE)
_AT_ANY_FLOW = (faults.HIGH_PRESSURE, faults.MOTOR_OVERLOAD)


def faulted(code):
    cause, _, *profile = CASES[code]
    rig = Harness(*profile)
    rig.power_cycle()
    if code in _AT_ANY_FLOW:
        rig.pump.set_flow(1.892)
    rig.inject(**cause if code in (*_FROM_THE_START, *_AT_ANY_FLOW) else {})
    rig.press("start")
    rig.port.sleep(10)
    rig.inject(**cause)
    rig.files.full = code == faults.STORAGE
    if code == faults.CRASH:
        rig.bench.reset(code)
    for _ in range(40):
        if not rig.controller.latch.fault and code in (1, 2, 11, 32):
            rig.turn(-2)
            rig.press("push")
        if not rig.controller.latch.fault:
            rig.port.sleep(6)
    assert rig.controller.latch.fault == code
    return rig


def hold(rig, seconds):
    """Return for how long the permit was on."""
    ticks = []
    rig.watchers.append(lambda: ticks.append(rig.plant.permit))
    rig.inject(start=True, push=True)
    rig.port.sleep(seconds)
    rig.inject(start=False, push=False)
    rig.port.sleep(0.2)
    return sum(ticks) / 50


def test_every_fault_has_a_case():
    assert set(CASES) == set(faults.FAULTS)


@pytest.mark.parametrize("code", CASES)
def test_the_panel_alone_washes_out_unless_a_rule_forbids_it(code):
    rig = faulted(code)
    total_l, way = rig.pump.status().total_l, CASES[code][1]
    if way == HOLD:
        assert hold(rig, 22) == pytest.approx(20, abs=0.3)
    elif way == CLEAR:
        # The line is relieved, and then takes water.
        rig.inject(dump_valve=True, pressure_mpa=0.2, yield_pa=5, viscosity_pa_s=0.1, drag_nm=None)
        rig.port.sleep(4)
        rig.inject(dump_valve=False, hose_empty=True)
        rig.press("push")
        rig.choose(menu.MODE, 2)
        rig.press("start")
        rig.port.sleep(25)
        assert rig.plant.permit
        assert rig.controller.meter.run.purpose == records.WASH
    else:
        rig.inject(encoder_dead=True)
        rig.port.sleep(1)
        assert hold(rig, 5) == 0
        rig.turn(1)
        rig.press("push", 1)
        assert (rig.controller.latch.fault, rig.controller.latch.aside) == (code, 0)
    assert rig.pump.status().total_l <= total_l + 1


def test_a_blocked_line_is_washed_out_past_a_dead_encoder_once_it_is_relieved():
    rig = faulted(faults.BLOCKAGE)
    rig.inject(encoder_dead=True, dump_valve=True, plug=False)
    rig.port.sleep(3)
    rig.inject(dump_valve=False)
    rig.press("push")
    assert rig.controller.latch.fault == faults.ENCODER_LOST
    assert hold(rig, 5) > 2.5


def test_an_encoder_that_has_not_found_its_index_does_not_keep_a_wash_out_waiting():
    rig = Harness(Profile(encoder=Encoder(kind="quadrature")), loop_broken=True)
    rig.power_cycle()
    assert hold(rig, 5) > 2.5
