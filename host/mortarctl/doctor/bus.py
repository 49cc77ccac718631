"""The check of the Modbus line, from the board's counters."""

from collections.abc import Iterator

from mortarctl.doctor.checkup import Checkup
from mortarctl.doctor.finding import Finding

#: The shortest request. Fewer bytes are what a transceiver makes of being switched on.
_FRAME_BYTES = 8
_USUAL_DAMAGED_SHARE = 0.01
#: A master that only watches may poll this seldom.
_QUIET_S = 60
#: With this many bytes on a working bus, one of them would have ended a sound frame.
_BUSY_BYTES = 40
_COUNTERS = ("bytes", "frames", "requests", "exceptions", "damaged")


def findings(checkup: Checkup) -> Iterator[Finding]:
    if checkup.bus:
        before, now = checkup.bus
        counted = ", ".join(f"{now[name]} {name}" for name in _COUNTERS)
        detail = f"Unit {now['unit']} at {now['baud']} baud: {counted}."
        if trouble := _trouble(checkup, before, now):
            yield Finding("modbus", "warning", f"{detail} {trouble[0]}", trouble[1])
        else:
            refusals = " The register `refusal` says why it refused." * bool(now["exceptions"])
            yield Finding("modbus", "ok", f"{detail} Last asked {now['silent_s']} s ago.{refusals}")
    elif (
        checkup.profile and checkup.profile.wiring.link == "modbus" and not checkup.status.simulated
    ):
        yield Finding(
            "modbus",
            "failed",
            "The profile asks for Modbus, and the board doesn't serve it.",
            "Run `mortarctl install`, which brings the link and the baud rate to the board.",
        )


def _trouble(
    checkup: Checkup, before: dict[str, int], now: dict[str, int]
) -> tuple[str, str] | None:
    wrong_baud = (
        "Bytes arrive but make no frame: the master's baud rate or parity differs, or A and B are "
        "swapped.",
        f"Set the master to {now['baud']} baud and the profile's parity, or swap the two wires.",
    )
    if now["bytes"] < _FRAME_BYTES:
        return (
            "The bus is silent.",
            "Start the master. If it is sending, check the cable and the transceiver's supply."
            f"{checkup.pins('uart_rx', 'uart_de')}",
        )
    if not now["frames"]:
        return wrong_baud
    if not now["requests"]:
        return (
            "The master asks only other units.",
            f"Have it ask unit {now['unit']}, or change modbus.unit and run `mortarctl flash`.",
        )
    unasked = now["silent_s"] * 1000 > checkup.assumed.bus_silence_ms
    if (
        unasked
        and now["bytes"] - before["bytes"] > _BUSY_BYTES
        and now["frames"] == before["frames"]
    ):
        return wrong_baud
    if now["silent_s"] > _QUIET_S:
        return (
            f"The master fell silent {now['silent_s']} s ago.",
            "Check that it is running, and its cable.",
        )
    if now["damaged"] > max(1, _USUAL_DAMAGED_SHARE * now["requests"]):
        return (
            "Too many requests arrive damaged.",
            "Check the termination at both ends, the bias resistors and the cable's screen.",
        )
    return None
