"""The profile's pins for each chip, and what each chip's pins can and can't do."""

from collections.abc import Mapping
from typing import Any

from pydantic import Field

from mortarctl.text.tomlfile import Section

ALWAYS = ("permit", "stroke", "emergency_stop")
ACTUATOR = ("clamp", "step", "direction", "enable")
AS5600 = ("encoder_sda", "encoder_scl")
QUADRATURE = ("encoder_a", "encoder_b", "encoder_index")
PRESSURE = ("pressure",)
PANEL = ("start", "stop", "knob_a", "knob_b", "knob_push")
DISPLAY_BUS = ("display_sda", "display_scl")
UART = ("uart_tx", "uart_rx")

_MACHINE_OUTPUTS = ("permit", *ACTUATOR, "horn", "uart_de")
_DRIVEN = (*_MACHINE_OUTPUTS, *AS5600, *DISPLAY_BUS, "uart_tx")
#: The parts that leave each of an ESP32's strapping pins at a level that it boots with. 0 must be
#: high, and 2 and 12 low. The levels of 5 and 15 set only SDIO's timing and the boot's messages.
_STRAPPING = {
    0: ("uart_tx",),
    2: ("uart_de", "horn"),
    5: ("uart_tx", "nozzle", "hopper"),
    12: ("uart_de", "horn"),
    15: ("nozzle", "hopper"),
}


def _pin(default: int, description: str) -> Any:
    return Field(default=default, ge=0, le=48, description=description)


class Pins(Section):
    def used(self, roles: tuple[str, ...]) -> dict[str, int]:
        """Return the pins of these roles. Raise ValueError if the chip can't be wired so."""
        pins: dict[str, int] = {role: getattr(self, role) for role in roles}
        taken: dict[int, str] = {}
        for role, pin in pins.items():
            if problem := self._problem(role, pin, pins):
                raise ValueError(f"{role} = {pin} {problem}")
            if pin in taken:
                raise ValueError(
                    f"{taken[pin]} and {role} are both on pin {pin}. Move one of them."
                )
            taken[pin] = role
        return pins

    def _problem(self, role: str, pin: int, pins: Mapping[str, int]) -> str | None:
        raise NotImplementedError


class Rp2040Pins(Pins):
    """GP numbers on a Pico. Only the pins of fitted parts are used."""

    permit: int = _pin(2, "high runs the motor")
    clamp: int = _pin(3, "high releases the clamp")
    step: int = _pin(10, "the stepper driver's STEP")
    direction: int = _pin(11, "its DIR")
    enable: int = _pin(12, "its ENABLE")
    stroke: int = _pin(13, "low once a crank turn")
    emergency_stop: int = _pin(14, "spare contact, normally closed to ground")
    encoder_sda: int = _pin(4, "AS5600")
    encoder_scl: int = _pin(5, "AS5600")
    encoder_a: int = _pin(4, "quadrature")
    encoder_b: int = _pin(5, "quadrature")
    encoder_index: int = _pin(8, "quadrature: high on the mark")
    pressure: int = _pin(26, "across the shunt")
    start: int = _pin(16, "normally open to ground")
    stop: int = _pin(17, "normally closed to ground")
    knob_a: int = _pin(18, "swap with knob_b to reverse the knob")
    knob_b: int = _pin(19, "the knob's other contact")
    knob_push: int = _pin(20, "normally open to ground")
    display_sda: int = _pin(6, "SSD1306, on a bus of its own")
    display_scl: int = _pin(7, "SSD1306")
    uart_tx: int = _pin(0, 'with link = "uart" or "modbus"')
    uart_rx: int = _pin(1, 'with link = "uart" or "modbus"')
    uart_de: int = _pin(9, "the RS-485 transceiver's DE and /RE")
    nozzle: int = _pin(21, "closed to ground asks for mortar")
    hopper: int = _pin(22, "closed to ground when the hopper is low")
    horn: int = _pin(15, "high sounds it")

    def _problem(self, role: str, pin: int, pins: Mapping[str, int]) -> str | None:
        if pin > 28 or pin in (23, 24, 25):
            return "is not on a Pico's header. Use 0 to 22, or 26 to 28."
        if role == "pressure" and pin < 26:
            return "has no ADC. Use 26, 27 or 28."
        if role.endswith("_sda") and pin % 2:
            return "can't be SDA. Use an even pin."
        if role.endswith("_scl") and pin % 4 != pins[role[:-3] + "sda"] % 4 + 1:
            return f"is not an SCL of its SDA's bus. Use {pins[role[:-3] + 'sda'] + 1}."
        if role == "display_sda" and pin % 4 == pins.get("encoder_sda", 1) % 4:
            return (
                "is on the encoder's bus, which a failed display would block. "
                f"Use {'6 and 7' if pin % 4 == 0 else '8 and 9'}, or another pair of that bus."
            )
        if role == "uart_tx" and pin % 4:
            return "can't be TX. Use 0, 4, 8, 12, 16, 20 or 28."
        if role == "uart_rx" and (pin % 4 != 1 or (pin + 4) & 8 != (pins["uart_tx"] + 4) & 8):
            return "is not an RX of uart_tx's UART. Use the pin after uart_tx."
        return None


class Esp32Pins(Pins):
    """GPIO numbers on an ESP32-WROOM. 34 to 39 have no pull-ups: fit 10 kΩ to 3.3 V."""

    permit: int = _pin(25, "high runs the motor")
    clamp: int = _pin(26, "high releases the clamp")
    step: int = _pin(27, "the stepper driver's STEP")
    direction: int = _pin(32, "its DIR")
    enable: int = _pin(33, "its ENABLE")
    stroke: int = _pin(39, "low once a crank turn")
    emergency_stop: int = _pin(4, "spare contact, normally closed to ground")
    encoder_sda: int = _pin(21, "AS5600")
    encoder_scl: int = _pin(22, "AS5600")
    encoder_a: int = _pin(21, "quadrature")
    encoder_b: int = _pin(22, "quadrature")
    encoder_index: int = _pin(23, "quadrature: high on the mark")
    pressure: int = _pin(36, "across the shunt")
    start: int = _pin(13, "normally open to ground")
    stop: int = _pin(16, "normally closed to ground")
    knob_a: int = _pin(34, "swap with knob_b to reverse the knob")
    knob_b: int = _pin(35, "the knob's other contact")
    knob_push: int = _pin(14, "normally open to ground")
    display_sda: int = _pin(18, "SSD1306, on a bus of its own")
    display_scl: int = _pin(19, "SSD1306")
    uart_tx: int = _pin(5, 'with link = "uart" or "modbus"')
    uart_rx: int = _pin(17, 'with link = "uart" or "modbus"')
    uart_de: int = _pin(2, "the RS-485 transceiver's DE and /RE")
    nozzle: int = _pin(15, "closed to ground asks for mortar")
    hopper: int = _pin(23, "closed to ground when the hopper is low")
    horn: int = _pin(12, "high sounds it")

    def _problem(self, role: str, pin: int, pins: Mapping[str, int]) -> str | None:
        remedy = "Use 4, 13, 16 to 19, 21 to 23, 25 to 27, 32 or 33."
        if pin > 39 or pin in (20, 24, 28, 29, 30, 31, 37, 38):
            return f"is not on an ESP32-WROOM. {remedy}"
        if 6 <= pin <= 11:
            return f"belongs to the flash. {remedy}"
        if pin in (1, 3):
            return f"belongs to the USB console. {remedy}"
        if pin in _STRAPPING and role not in _STRAPPING[pin]:
            return f"is a strapping pin: a part on it can stop the boot. {remedy}"
        if role == "pressure":
            return None if pin >= 32 else "is not on ADC1. Use 32 to 36, or 39."
        if pin >= 34 and role in _DRIVEN:
            return f"is an input only. {remedy}"
        if pin >= 34 and role in ("emergency_stop", "stop"):
            return f"has no pull-up, so a broken wire might not read as pressed. {remedy}"
        if pin >= 34 and role == "nozzle":
            return f"has no pull-up, so a broken wire might start the pump. {remedy}"
        if pin == 14 and role in _MACHINE_OUTPUTS:
            return f"goes high while the chip boots. {remedy}"
        return None
