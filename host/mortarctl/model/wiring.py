"""Makes the board's wiring file from a profile."""

import json

from mortar_core.wiring import VERSION
from mortarctl.errors import InputError
from mortarctl.model.profile import Profile

#: STEP is high for 5 µs and low for at least as long. An ESP32's burst holds 512 steps.
MAX_STEP_HZ = {"rp2040": 90_000, "esp32": 25_000}


def wiring_file(profile: Profile, chip: str) -> bytes:
    """Return the file for "rp2040" or "esp32"."""
    actuator = profile.actuator
    step_hz = actuator.steps_per_turn * actuator.speed_deg_s / 360
    if actuator.fitted and step_hz > MAX_STEP_HZ[chip]:
        raise InputError(
            f"The plate's top speed takes {step_hz:.0f} steps a second, and an {chip} sends at "
            f"most {MAX_STEP_HZ[chip]}. Lower microsteps or speed_deg_s in [actuator]."
        )
    try:
        pins = profile.used_pins(chip)
    except ValueError as error:
        raise InputError(f"The profile's parts don't fit this chip's pins: {error}") from None
    return _encode(profile, chip, pins)


def virtual_wiring_file(profile: Profile) -> bytes:
    """Return the file that runs the virtual pump on a bare board, and touches no pin."""
    return _encode(profile, "streamed", {})


def _encode(profile: Profile, board: str, pins: dict[str, int]) -> bytes:
    stored: dict[str, object] = {
        "version": VERSION,
        "board": board,
        "pins": pins,
        "enable_level": int(profile.wiring.enable == "high"),
        "encoder_counts": profile.encoder.counts,
        "knob_edges": profile.wiring.knob_edges,
        "shunt_ohms": profile.wiring.shunt_ohms,
    }
    if pins and profile.clock.fitted:
        stored["clock"] = True
    if "uart_de" in pins:
        stored["bus_baud"] = profile.modbus.baud
        stored["bus_parity"] = {"even": 0, "odd": 1, "none": None}[profile.modbus.parity]
    return json.dumps(stored).encode()
