"""The board's refusals, as cause and remedy."""

from mortar_core import protocol
from mortarctl.status import Notice, Status

_SAME_RELEASE = "Use the same release of mortarctl on the board and on this computer."
_RESTARTED = "The controller restarted, or another program took it over. Give the command again."

_MESSAGES = {
    protocol.UNKNOWN: f"The firmware doesn't know this command. {_SAME_RELEASE}",
    protocol.BAD_ARGUMENT: f"The firmware didn't understand this command. {_SAME_RELEASE}",
    protocol.NO_SESSION: _RESTARTED,
    protocol.STALE: _RESTARTED,
    protocol.OTHER_HOST: "Another program is running the pump. Stop it there, or run "
    "`mortarctl stop`.",
    protocol.REMOTE_OFF: "Remote control is off. Turn it on in the panel's menu. With no panel, "
    "set remote_control = true in the profile's [panel] and run `mortarctl flash`.",
    protocol.BUSY: "The pump is running or its plate is moving, or a batch is paused at the "
    "panel. Wait, or run `mortarctl stop`.",
    protocol.STOP_HELD: "The STOP button is down, or its wire is broken. Release or mend it.",
    protocol.NO_SETTINGS: "The board has no settings. Run `mortarctl flash`.",
    protocol.NO_TABLE: "The board has no valid flow table. Run `mortarctl flash`.",
    protocol.NOT_COMMISSIONED: "The encoder's zero is not set, or was lost with its magnet. "
    "Run `mortarctl commission`.",
    protocol.OUT_OF_RANGE: "A value is outside the firmware's range. Check it and try again.",
    protocol.TOO_SMALL: "The batch is less than one stroke. Ask for more.",
    protocol.DAMAGED: "The board found the data damaged, and kept what it had. Try again.",
    protocol.OTHER_GEOMETRY: "That table is for another geometry. Run `mortarctl flash`.",
    protocol.NOT_FOUND: "The board doesn't hold that. Run `mortarctl flash`.",
    protocol.WRITE_FAILED: "The board's flash is full or worn out. Free it, or change the board.",
    protocol.NOT_SIMULATED: "That works only on the virtual pump. Use --port sim.",
    protocol.CLOCK_DISAGREES: "This computer's time disagrees with the board's clock or records. "
    "Correct the computer's; if it is right, run `mortarctl clock --set`.",
    protocol.BY_HAND: "This pump's plate is turned by hand, so the stepper can't do that. If it "
    "has a stepper, switch the pump off and on, and check the profile's actuator.fitted.",
    protocol.HOPPER_LOW: "The hopper is low, or its contact's wire is broken. Fill or mend it.",
}
_STEPS = {
    "Clear the fault": "Run `mortarctl clear`",
    "clear the fault": "run `mortarctl clear`",
    "commission again": "run `mortarctl commission`",
    "flash again": "then `mortarctl flash`,",
    "install the firmware again": "run `mortarctl install`",
}


def fault_remedy(fault: Notice) -> str:
    """Return the declared remedy, with the command for each step that has one."""
    remedy = fault.remedy
    for step, command in _STEPS.items():
        remedy = remedy.replace(step, command)
    return remedy if "`mortarctl clear`" in remedy else f"{remedy} Then run `mortarctl clear`."


def fault_message(fault: Notice) -> str:
    return f"Fault {fault.code}, {fault.name}. {fault_remedy(fault)}"


def refusal_message(refusal: bytes, status: Status) -> str:
    if status.fault and refusal == protocol.FAULTED:
        return fault_message(status.fault)
    if status.fault and refusal == protocol.FAULT_STANDS:
        return f"A fault's cause is still there. {fault_message(status.fault)}"
    return _MESSAGES.get(refusal, f"The board refused ({refusal.decode()}). {_SAME_RELEASE}")
