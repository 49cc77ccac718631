"""The checks of the controller itself, what it stores, and its panel."""

from collections.abc import Iterator

from mortar_core import __version__, faults, protocol
from mortar_core.sealed import checksum
from mortar_core.settings import TICK_MS
from mortarctl.doctor.checkup import SAMPLES, Checkup, warning_code
from mortarctl.doctor.finding import Finding
from mortarctl.link.refusals import fault_remedy
from mortarctl.link.releases import is_first_release, upgrade_remedy
from mortarctl.model.limits import board_settings
from mortarctl.status import Status

_FLASH = "Run `mortarctl flash`."
#: A flash write makes a tick late now and then. More than this share of them is a slow board.
_USUAL_LATE_SHARE = 0.01
_FEW_LATE = 10
#: The warnings that a check of their own speaks of.
_CHECKED = (
    faults.DISPLAY_LOST,
    faults.NO_TRANSMITTER,
    faults.HOPPER_LOW,
    faults.TIME_UNKNOWN,
    faults.TRANSMITTER_ASIDE,
    faults.ENCODER_ASIDE,
    faults.ACTUATOR_ASIDE,
    faults.MAGNET_MOVED,
)
#: Each contact: its bit, its pin's role, what that bit may mean, and the remedy.
_CONTACTS = (
    (
        protocol.INPUT_STOP,
        "stop",
        "STOP is down, or its wire is broken.",
        "Release it. Its contact must be normally closed, to ground.",
    ),
    (
        protocol.INPUT_START,
        "start",
        "START is down, or its wire is shorted.",
        "Release it. Its contact must be normally open.",
    ),
    (
        protocol.INPUT_PUSH,
        "knob_push",
        "The knob is pushed in, or its wire is shorted.",
        "Release it. Its contact must be normally open.",
    ),
)


def findings(checkup: Checkup) -> Iterator[Finding]:
    yield _firmware(checkup)
    yield _link(checkup)
    yield _stored(checkup)
    yield _commissioning(checkup)
    yield _remote(checkup)
    yield _emergency_stop(checkup)
    yield from _panel(checkup)


def _firmware(checkup: Checkup) -> Finding:
    session = checkup.session
    detail = f"{session.firmware} on {session.chip} {session.board_id}"
    if session.firmware != __version__:
        return Finding(
            "firmware",
            "warning",
            f"{detail}, and this tool is {__version__}.",
            upgrade_remedy(session) if is_first_release(session) else "Upgrade the older one.",
        )
    worst_ms = checkup.samples[-1]["worst_tick_us"] / 1000
    late = checkup.samples[-1].get("late_ticks", 0)
    late_now = late - checkup.samples[0].get("late_ticks", 0)
    ticks = checkup.fields["uptime_s"] * 1000 // TICK_MS
    overruns = []
    if worst_ms > TICK_MS:
        overruns.append(f"A tick took {worst_ms:.0f} ms of its {TICK_MS}.")
    if late_now > _FEW_LATE or late > _FEW_LATE + _USUAL_LATE_SHARE * ticks:
        overruns.append(f"{late} ticks were late since power-up, {late_now} of them just now.")
    if overruns:
        return Finding(
            "firmware",
            "warning",
            " ".join([f"{detail}.", *overruns]),
            "Check the encoder's and the display's cables and pull-ups: a bad bus is slow.",
        )
    if worst_ms:
        detail += f", longest tick {worst_ms:.1f} ms"
    if late:
        detail += f", {late} of {ticks} ticks late"
    if (free_bytes := checkup.samples[-1]["free_heap"]) >= 0:
        detail += f", {free_bytes / 1000:.0f} KB free"
    return Finding("firmware", "ok", f"{detail}.")


def _link(checkup: Checkup) -> Finding:
    if checkup.restarted:
        return Finding("link", "failed", "The controller restarted just now.", "Check its supply.")
    if checkup.repeats:
        return Finding(
            "link",
            "warning",
            f"{SAMPLES} requests needed {checkup.repeats} more tries.",
            "Use a short, shielded cable, away from the motor's. Close other programs that "
            "use the port.",
        )
    return Finding("link", "ok", f"{SAMPLES} requests, each answered at the first try.")


def _stored(checkup: Checkup) -> Finding:
    if checkup.status.mix is None:
        return Finding("table", "warning", "The board has no valid flow table.", _FLASH)
    detail = f'Mix "{checkup.status.mix}"'
    if checkup.profile and checkup.settings_crc != checksum(
        board_settings(checkup.profile).encode()
    ):
        return Finding(
            "table",
            "failed",
            "The board's settings differ from the profile's.",
            "Run `mortarctl flash`, or name the profile that was flashed.",
        )
    if checkup.stale:
        return Finding("table", "warning", f"{detail}.", checkup.stale)
    if checkup.profile:
        detail += ", with the profile's settings"
    return Finding("table", "ok", f"{detail}.")


def _commissioning(checkup: Checkup) -> Finding:
    if checkup.warns(faults.MAGNET_MOVED):
        return Finding(
            "commissioning",
            "warning",
            "The encoder's magnet was lost, so its zero no longer holds.",
            "Once it is refitted, run `mortarctl commission`.",
        )
    if checkup.status.commissioned:
        return Finding("commissioning", "ok", "The encoder's zero is set.")
    return Finding(
        "commissioning",
        "warning",
        "The encoder's zero is not set.",
        "Run `mortarctl commission`.",
    )


def _remote(checkup: Checkup) -> Finding:
    if checkup.status.remote:
        return Finding("remote control", "ok", "On.")
    if checkup.profile and not checkup.profile.panel.fitted:
        return Finding(
            "remote control",
            "failed",
            "It is off and there is no panel, so nothing can start the pump.",
            "Set remote_control = true in the profile's [panel]. Run `mortarctl install` and "
            "`mortarctl flash`.",
        )
    return Finding("remote control", "ok", "Off: this computer can only watch and stop.")


def _emergency_stop(checkup: Checkup) -> Finding:
    if any(checkup.pressed(protocol.INPUT_EMERGENCY_STOP)):
        return Finding(
            "emergency stop",
            "failed",
            "It is pressed, or the wire to its spare contact is broken.",
            "Make the machine safe, then release it. The contact must be normally closed, "
            f"to ground.{checkup.pins('emergency_stop')}",
        )
    return Finding("emergency stop", "ok", "Its spare contact is closed.")


def _panel(checkup: Checkup) -> list[Finding]:
    found = [
        Finding("panel", "failed", detail, remedy + checkup.pins(role))
        for bit, role, detail, remedy in _CONTACTS
        if any(checkup.pressed(bit))
    ]
    if checkup.warns(faults.DISPLAY_LOST):
        remedy = f"Check its supply and its cable.{checkup.pins('display_sda', 'display_scl')}"
        found.append(Finding("panel", "warning", "The display doesn't answer.", remedy))
    return found or [Finding("panel", "ok", "No stuck button or lost display.")]


def notices(status: Status) -> Iterator[Finding]:
    """Yield the fault, and the warnings that no other check speaks of."""
    for warning in status.warnings:
        if warning.code not in map(warning_code, _CHECKED):
            yield Finding("faults", "warning", f"{warning.code}, {warning.name}.", warning.remedy)
    if fault := status.fault:
        remedy = fault_remedy(fault)
        yield Finding("faults", "failed", f"Fault {fault.code}, {fault.name}.", remedy)
    else:
        yield Finding("faults", "ok", "None is latched.")
