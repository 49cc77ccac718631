"""The profile: one pump's geometry, drive and fittings. Defaults are the reference pump."""

import logging
import os
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from mortar_core.settings import Settings
from mortar_core.table import MAX_CRANK_MRPM, MIN_CRANK_MRPM
from mortarctl.model import pins
from mortarctl.model.pins import Esp32Pins, Rp2040Pins
from mortarctl.text import tomlfile
from mortarctl.text.tomlfile import Section

#: The shortest stroke as a share of the longest. Below it, no encoder can set the flow.
_LEAST_TURNDOWN = 0.02
CHIPS = ("rp2040", "esp32")


class Crank(Section):
    eccentric_mm: float = Field(
        default=15, ge=0.1, le=1000, description="eccentricity of the eccentric"
    )
    pin_mm: float = Field(
        default=45, ge=0.1, le=1000, description="from the plate's axis to the pin"
    )
    lever_ratio: float = Field(
        default=0.5, ge=0.01, le=5, description="piston stroke / crank pin travel"
    )

    @model_validator(mode="after")
    def _has_a_stroke(self) -> Self:
        shortest_mm = abs(self.pin_mm - self.eccentric_mm)
        if shortest_mm < _LEAST_TURNDOWN * (self.pin_mm + self.eccentric_mm):
            raise ValueError(
                f"eccentric_mm = {self.eccentric_mm:g} and pin_mm = {self.pin_mm:g} put the pin "
                "on the crank's axis at 180°, where the pump has no stroke. Measure both again."
            )
        return self


class Piston(Section):
    diameter_mm: float = Field(default=100, ge=1, le=1000, description="piston diameter")
    volumetric_efficiency: float = Field(
        default=0.88, ge=0.05, le=1, description="delivered / swept volume, for the usual mortar"
    )
    max_force_n: float = Field(default=17_600, gt=0, le=1e7, description="greatest piston force")


class Drive(Section):
    motor_rpm: float = Field(default=1460, gt=0, le=30_000, description="motor speed")
    gear_ratio: float = Field(default=9.6, gt=0, le=1000, description="motor turns per crank turn")
    motor_kw: float = Field(
        default=2.2, ge=0.01, le=1000, description="assumed: the motor's rating"
    )
    efficiency: float = Field(
        default=0.8, ge=0.1, le=1, description="assumed: hydraulic / shaft power"
    )
    spin_up_s: float = Field(
        default=0.5, ge=0.05, le=30, description="assumed: from rest to full speed"
    )
    coast_down_s: float = Field(
        default=1.5, ge=0.05, le=60, description="assumed: usual time to stop"
    )
    worst_coast_down_s: float = Field(
        default=3,
        ge=0.5,
        le=120,
        description="assumed: longest time to stop, empty; the plate waits this",
    )
    speed_tolerance_percent: int = Field(
        default=15, ge=2, le=50, description="assumed: crank speed further off than this is a fault"
    )

    @property
    def crank_rpm(self) -> float:
        return self.motor_rpm / self.gear_ratio

    @model_validator(mode="after")
    def _is_a_crank_drive(self) -> Self:
        if not MIN_CRANK_MRPM <= self.crank_rpm * 1000 <= MAX_CRANK_MRPM:
            raise ValueError(
                f"motor_rpm / gear_ratio turns the crank at {self.crank_rpm:.4g} rpm. It must be "
                f"from {MIN_CRANK_MRPM // 1000} to {MAX_CRANK_MRPM // 1000} rpm: check both."
            )
        if self.worst_coast_down_s < self.coast_down_s + 0.1:
            raise ValueError(
                f"worst_coast_down_s = {self.worst_coast_down_s:g} leaves no margin over "
                f"coast_down_s = {self.coast_down_s:g}. Time the empty pump's stop, and add half."
            )
        return self


class Gearbox(Section):
    torque_nm: float = Field(
        default=1000, gt=0, le=1e7, description="rated torque on the output shaft"
    )
    overhung_n: float = Field(default=8000, gt=0, le=1e7, description="rated overhung load on it")
    overload_percent: float = Field(
        default=10, ge=0, le=100, description="accepted rarely and briefly"
    )


class Bearing(Section):
    """The crank pin's bearing. Give its rating, and `report` shows the share of its life used."""

    rating_n: float | None = Field(default=None, ge=1, le=1e8, description="dynamic load rating C")
    kind: Literal["ball", "roller"] = Field(default="roller", description='or "ball"')


class Actuator(Section):
    """All assumed."""

    fitted: bool = Field(default=True, description="false: the plate is turned by hand")
    motor_nm: float = Field(
        default=1.2, ge=0.05, le=100, description="the stepper's torque at 300 rpm"
    )
    worm_efficiency: float = Field(default=0.4, ge=0.05, le=1, description="of the worm gear")
    motor_steps: int = Field(
        default=200, ge=1, le=10_000, description="full steps in a stepper turn"
    )
    microsteps: int = Field(default=8, ge=1, le=256, description="as set on the stepper's driver")
    worm_ratio: float = Field(default=40, gt=0, le=1000, description="stepper turns per plate turn")
    speed_deg_s: float = Field(default=45, ge=1, le=180, description="top speed of the plate")
    accel_deg_s2: float = Field(default=90, ge=10, le=1000, description="its acceleration")
    backlash_deg: float = Field(default=0.3, ge=0, le=5, description="used until one is measured")
    clamp_s: float = Field(
        default=0.1, ge=0, le=5, description="time for the clamp to open or close"
    )
    slip_deg: float = Field(
        default=1, ge=0.2, le=10, description="more creep while pumping is a fault"
    )

    @property
    def steps_per_turn(self) -> int:
        return round(self.motor_steps * self.microsteps * self.worm_ratio)

    @model_validator(mode="after")
    def _is_fine_enough(self) -> Self:
        low, high = Settings.RANGES["steps_per_turn"]
        if not low <= self.steps_per_turn <= high:
            raise ValueError(
                f"motor_steps × microsteps × worm_ratio is {self.steps_per_turn} steps a plate "
                f"turn. It must be from {low} to {high}: change the microsteps."
            )
        return self


class Encoder(Section):
    """All assumed."""

    kind: Literal["as5600", "quadrature"] = Field(default="as5600", description='or "quadrature"')
    counts: int = Field(
        default=4096, ge=360, le=65_536, description="in a plate turn; 4 × a disc's lines"
    )

    @model_validator(mode="after")
    def _fits_the_chip(self) -> Self:
        if self.kind == "as5600" and self.counts != 4096:
            raise ValueError(
                'an AS5600 has 4096 counts. Remove counts, or set kind = "quadrature".'
            )
        return self


class Pressure(Section):
    """All assumed. The limits themselves follow from [piston] and [gearbox]."""

    fitted: bool = Field(default=True, description="whether there is a 4-20 mA transmitter")
    full_scale_mpa: float = Field(default=4, ge=0.1, le=30, description="its pressure at 20 mA")
    overload_s: float = Field(
        default=5, ge=0, le=60, description="time allowed above the continuous limit"
    )
    built_mpa: float = Field(
        default=0.3, ge=0.01, le=30, description="from here, losing it is a fault"
    )
    resume_s: float = Field(
        default=20, ge=0, le=300, description="a longer pause to cut flow won't resume"
    )


class Panel(Section):
    """All assumed."""

    fitted: bool = Field(default=True, description="whether there is a knob, buttons and a display")
    remote_control: bool = Field(
        default=False, description="with no panel: true lets the host move things"
    )
    standing_min: float = Field(
        default=20, ge=1, le=1440, description="warn when mortar has stood so long"
    )

    @model_validator(mode="after")
    def _only_the_panel_grants_control(self) -> Self:
        if self.fitted and self.remote_control:
            raise ValueError(
                "remote_control is for a build with no panel. Remove it and use the panel's "
                "menu, or set fitted = false."
            )
        return self


class Nozzle(Section):
    fitted: bool = Field(default=False, description="a run contact at the hose's far end")
    idle_min: float = Field(
        default=10, ge=0.2, le=60, description="an armed pump disarms after so long at rest"
    )


class Hopper(Section):
    fitted: bool = Field(default=False, description="a contact that says when the hopper is low")


class Horn(Section):
    fitted: bool = Field(default=False, description="sounds before a resume and at a fault")


class Clock(Section):
    fitted: bool = Field(default=False, description="a DS3231 on the display's bus")


class Modbus(Section):
    """With link = "modbus". Baud and parity reach the board with `install`."""

    unit: int = Field(default=1, ge=1, le=247, description="this pump's address on the bus")
    baud: Literal[9600, 19_200, 38_400, 57_600, 115_200] = Field(
        default=19_200, description="9600, 19200, 38400, 57600 or 115200"
    )
    parity: Literal["even", "odd", "none"] = Field(
        default="even", description='or "odd", or "none" with two stop bits'
    )
    timeout_s: float = Field(
        default=2, ge=0.1, le=60, description="the bus's run stops after so long a silence"
    )


class Wiring(Section):
    """This section and the pins below reach the board with `install`, not with `flash`."""

    link: Literal["usb", "uart", "modbus"] = Field(
        default="usb", description='or "uart" or "modbus", served as well as USB'
    )
    enable: Literal["low", "high"] = Field(
        default="low", description="the level on ENABLE that turns the driver on"
    )
    knob_edges: Literal[1, 2, 4] = Field(default=4, description="from detent to detent: 1, 2 or 4")
    # Below 50 Ω an ESP32's ADC can't see 4 mA; above 110 Ω, 22 mA leaves its linear range.
    shunt_ohms: int = Field(default=100, ge=50, le=110, description="in the transmitter's loop")


class Profile(Section):
    version: Literal[1] = Field(default=1, description="of this file's format")
    crank: Crank = Crank()
    piston: Piston = Piston()
    drive: Drive = Drive()
    gearbox: Gearbox = Gearbox()
    bearing: Bearing = Bearing()
    actuator: Actuator = Actuator()
    encoder: Encoder = Encoder()
    pressure: Pressure = Pressure()
    panel: Panel = Panel()
    nozzle: Nozzle = Nozzle()
    hopper: Hopper = Hopper()
    horn: Horn = Horn()
    clock: Clock = Clock()
    modbus: Modbus = Modbus()
    wiring: Wiring = Wiring()
    rp2040: Rp2040Pins = Rp2040Pins()
    esp32: Esp32Pins = Esp32Pins()

    def used_pins(self, chip: str) -> dict[str, int]:
        """Return the pins of the fitted parts on one of CHIPS."""
        roles = (
            *pins.ALWAYS,
            *(pins.ACTUATOR if self.actuator.fitted else ()),
            *(pins.AS5600 if self.encoder.kind == "as5600" else pins.QUADRATURE),
            *(pins.PRESSURE if self.pressure.fitted else ()),
            *(pins.PANEL if self.panel.fitted else ()),
            *(pins.DISPLAY_BUS if self.panel.fitted or self.clock.fitted else ()),
            *(pins.UART if self.wiring.link != "usb" else ()),
            *(("uart_de",) if self.wiring.link == "modbus" else ()),
            *(part for part in ("nozzle", "hopper", "horn") if getattr(self, part).fitted),
        )
        section: pins.Pins = getattr(self, chip)
        try:
            return section.used(roles)
        except ValueError as error:
            raise ValueError(f"[{chip}] {error}") from None

    @model_validator(mode="after")
    def _can_be_wired(self) -> Self:
        # An ESP32's default pins can't serve every part at once, which is nothing to a Pico's
        # owner. So pins left at their defaults are checked only at an install on that chip.
        for chip in CHIPS:
            section = getattr(self, chip)
            if section != type(section)():
                self.used_pins(chip)
        return self


def load_profile(path: str | os.PathLike[str] | None) -> Profile:
    """Read a profile. With no path, return the reference pump."""
    if path is None:
        return Profile()
    profile = tomlfile.load(Path(path), Profile)
    if not profile.model_fields_set:
        logging.getLogger("mortarctl").warning(
            "%s sets nothing, so it is the reference pump.", path
        )
    return profile


def template() -> str:
    """Return the reference pump as a commented profile."""
    lines = [
        "# A mortarctl profile. Use it with --pump. A key left out takes the value shown here.",
        "# Values are the reference pump's as published, unless marked as assumed.",
    ]
    return "\n".join(lines + _section_lines(Profile())) + "\n"


def _section_lines(section: Section) -> list[str]:
    lines = []
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if isinstance(value, Section):
            remark = type(value).__doc__
            lines += ["", f"[{name}]", *([f"# {remark}"] if remark else []), *_section_lines(value)]
        elif value is None:
            lines.append(f"{f'# {name} =':<31}# {field.description}")
        else:
            lines.append(f"{f'{name} = {tomlfile.toml_value(value)}':<30} # {field.description}")
    return lines
