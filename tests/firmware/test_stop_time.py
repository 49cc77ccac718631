"""STOP and overpressure reach the permit in one and in two ticks of 20 ms."""

import pytest

from mortarctl.link.transport import request_line
from tests.support.harness import Harness

FLOODS = {
    "quiet": b"",
    "requests": request_line(1, "status") * 2000,
    "noise": bytes(range(256)) * 200,
    "long lines": (b">" + b"9" * 240 + b"\n") * 200,
}


def press_stop(rig):
    rig.inject(stop=True)


def overpressure(rig):
    rig.inject(pressure_mpa=2.6)
    rig.plant.line_mpa = 2.6


@pytest.mark.parametrize("flood", FLOODS)
@pytest.mark.parametrize(("cause", "ticks"), [(press_stop, 1), (overpressure, 2)])
def test_the_permit_drops_in_time_during_a_redraw_and_a_flood(cause, ticks, flood):
    rig = Harness()
    rig.press("start")
    rig.port.sleep(5)
    rig.port.write(FLOODS[flood])
    rig.turn(-9)
    assert rig.plant.permit
    cause(rig)
    for _ in range(ticks):
        rig.tick()
    assert not rig.plant.permit
    assert rig.board.from_host or flood == "quiet", "the flood ran dry too soon"
