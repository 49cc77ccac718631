"""The checks of the optional parts and the clock, and of what the operator has set aside."""

import time
from collections.abc import Iterator
from itertools import pairwise

from mortar_core import faults, protocol
from mortarctl.doctor.checkup import Checkup
from mortarctl.doctor.finding import Finding
from mortarctl.link.board_time import computer_is_adrift, read_time, shown

#: Nobody works a tap this often in a second.
_CHATTER = 4
#: A DS3231 drifts by a minute a year.
_CLOCKS_AGREE_S = 300
_ASIDE = {
    faults.TRANSMITTER_ASIDE: "transmitter: no overpressure, blockage or burst hose is seen",
    faults.ENCODER_ASIDE: "encoder: the flow can't be changed, and the litres are unsure",
    faults.ACTUATOR_ASIDE: "stepper: the plate is turned by hand",
}
_SET_CLOCK = "If this computer is right, run `mortarctl clock --set`. If not, correct it."


def findings(checkup: Checkup) -> Iterator[Finding]:
    settings = checkup.assumed
    # A running pump doesn't read out its settings, but a contact that is active is fitted.
    if settings.nozzle or any(checkup.pressed(protocol.INPUT_NOZZLE)):
        yield _nozzle(checkup)
    if settings.hopper or checkup.warns(faults.HOPPER_LOW):
        yield _hopper(checkup)
    if settings.horn:
        yield Finding(
            "horn",
            "skipped",
            "Only an ear can tell that it works.",
            "Press the emergency stop: that fault sounds it. If it is silent, check its relay, "
            f"and that it was fitted at the last install.{checkup.pins('horn')}",
        )
    yield from _clock(checkup)
    for bit, part in _ASIDE.items():
        if checkup.warns(bit):
            remedy = "Mend it, then switch the pump off and on."
            yield Finding("set aside", "warning", f"The operator set aside the {part}.", remedy)


def plate_by_hand(checkup: Checkup) -> Finding:
    if checkup.warns(faults.ACTUATOR_ASIDE):
        remedy = "Switch the pump off and on, then add --move."
        return Finding("plate drive", "skipped", "The stepper is set aside.", remedy)
    angle_deg = checkup.status.angle_deg
    stands = "" if angle_deg is None else f", and stands at {angle_deg:z.1f}°"
    return Finding("plate drive", "ok", f"None is fitted: the plate is turned by hand{stands}.")


def _chatter(checkup: Checkup, check: str, bit: int, role: str) -> Finding | None:
    changes = sum(before != after for before, after in pairwise(checkup.pressed(bit)))
    if changes < _CHATTER:
        return None
    return Finding(
        check,
        "warning",
        f"Its contact changed {changes} times in a second.",
        f"Look for a loose wire, or a switch with too little hysteresis.{checkup.pins(role)}",
    )


def _nozzle(checkup: Checkup) -> Finding:
    if chatter := _chatter(checkup, "nozzle", protocol.INPUT_NOZZLE, "nozzle"):
        return chatter
    if not checkup.pressed(protocol.INPUT_NOZZLE)[-1]:
        return Finding("nozzle", "ok", "Its contact is open: it asks for no mortar, or is cut.")
    if not checkup.standing:
        return Finding("nozzle", "ok", "Its contact is closed: it asks for mortar.")
    return Finding(
        "nozzle",
        "warning",
        "Its contact is closed, so START would pump at once.",
        f"If nobody asks for mortar, look for a short or a stuck switch.{checkup.pins('nozzle')}",
    )


def _hopper(checkup: Checkup) -> Finding:
    if chatter := _chatter(checkup, "hopper", protocol.INPUT_HOPPER_LOW, "hopper"):
        return chatter
    if checkup.pressed(protocol.INPUT_HOPPER_LOW)[-1]:
        return Finding(
            "hopper",
            "warning",
            "It is low, or the wire to its contact is broken.",
            f"Fill it. If it is full, clean the probe and check its wire.{checkup.pins('hopper')}",
        )
    if checkup.warns(faults.HOPPER_LOW):
        return Finding("hopper", "warning", "It was low, which paused the run.", "Press START.")
    return Finding("hopper", "ok", "Its contact says that there is mortar.")


def _clock(checkup: Checkup) -> Iterator[Finding]:
    def warning(detail: str, remedy: str) -> Finding:
        return Finding("clock", "warning", detail, remedy)

    board = read_time(checkup.session)
    if computer_is_adrift():
        yield warning(
            f"This computer says {shown(time.time())}, which is long past.",
            "Set its clock. Until then it dates no run.",
        )
    elif board is None:
        return
    elif checkup.warns(faults.TIME_UNKNOWN) or (checkup.assumed.clock and not board.from_chip):
        yield warning(
            "The clock chip doesn't answer, or has lost its time, so runs get no date.",
            "Check its battery and its cable, then run `mortarctl clock --set`."
            f"{checkup.pins('display_sda', 'display_scl')}",
        )
    elif board.time_s is None or board.ahead_s is None:
        latest = f", as it has a record of {shown(board.latest_s)}" if board.latest_s else ""
        yield warning(f"The board has refused this computer's time{latest}.", _SET_CLOCK)
    elif abs(board.ahead_s) > _CLOCKS_AGREE_S:
        yield warning(
            f"The board says {shown(board.time_s)}, and this computer {shown(time.time())}.",
            _SET_CLOCK,
        )
    elif board.from_chip:
        yield Finding("clock", "ok", f"Its chip is within {abs(board.ahead_s)} s of this computer.")
    else:
        yield Finding("clock", "ok", "It has this computer's time, until the power goes.")
