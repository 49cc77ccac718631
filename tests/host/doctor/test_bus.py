"""The doctor on the Modbus line."""

import pytest

from tests.host.doctor.test_parts import finding
from tests.support.harness import Harness
from tests.support.modbus import at_wrong_baud, frame, words

POLL = frame(1, 4, words(0, 12))


def on_a_bus():
    rig = Harness()
    rig.board.bus_baud = 19_200
    rig.power_cycle()
    return rig


def keep_sending(rig, *frames):
    """Send these in turn, ten in a second."""
    ticks = iter(range(10**6))

    def send():
        turn, rest = divmod(next(ticks), 5)
        if not rest:
            rig.board.from_bus += frames[turn % len(frames)]

    rig.watchers[:] = [send] if frames else []
    rig.run(3)


@pytest.mark.parametrize(
    ("frames", "verdict", "said"),
    [
        ([], "warning", "The bus is silent"),
        ([at_wrong_baud(POLL, 9600, 19_200)], "warning", "baud rate or parity differs"),
        ([at_wrong_baud(POLL, 38_400, 19_200)], "warning", "baud rate or parity differs"),
        ([frame(7, 4, words(0, 12))], "warning", "only other units"),
        ([POLL, POLL[:-1] + b"?"], "warning", "arrive damaged"),
        ([POLL, frame(1, 4, words(900, 1))], "ok", "says why it refused"),
        ([POLL], "ok", "0 exceptions, 0 damaged"),
    ],
)
def test_each_kind_of_master_is_told_from_the_others(on_port, frames, verdict, said):
    rig = on_a_bus()
    keep_sending(rig, *frames)
    found = finding(on_port(rig.port, code=0), "modbus")
    assert found.startswith(f"{verdict}: Unit 1 at 19200 baud")
    assert said in found


@pytest.mark.parametrize(
    ("then", "said"), [([], "fell silent"), ([at_wrong_baud(POLL, 9600, 19_200)], "baud rate or")]
)
def test_a_master_that_once_worked_is_judged_by_what_it_does_now(on_port, then, said):
    rig = on_a_bus()
    keep_sending(rig, POLL)
    keep_sending(rig, *then)
    rig.run(60)
    assert said in finding(on_port(rig.port, code=0), "modbus")
