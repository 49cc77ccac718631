"""A profile's pins are checked against what each chip can do."""

import re
from pathlib import Path

import pytest

from mortarctl import InputError
from mortarctl.model.pins import QUADRATURE, Esp32Pins, Rp2040Pins
from mortarctl.model.profile import load_profile
from mortarctl.model.wiring import wiring_file

#: From the RP2040 datasheet's table of GPIO functions, for the pins on a Pico's header.
SDA = ({0, 4, 8, 12, 16, 20, 28}, {2, 6, 10, 14, 18, 22, 26})
SCL = ({1, 5, 9, 13, 17, 21}, {3, 7, 11, 15, 19, 27})
TX = ({0, 12, 16, 28}, {4, 8, 20})
RX = ({1, 13, 17}, {5, 9, 21})
HARDWARE = Path(__file__).parents[3] / "docs" / "hardware.md"


def load(text):
    Path("pump.toml").write_text(text)
    return load_profile("pump.toml")


@pytest.mark.parametrize(
    ("chip", "line", "said"),
    [
        ("rp2040", "permit = 3", "permit and clamp are both on pin 3"),
        ("rp2040", "permit = 25", "not on a Pico's header"),
        ("rp2040", "pressure = 22", "has no ADC"),
        ("rp2040", "display_sda = 8\ndisplay_scl = 9", "on the encoder's bus"),
        *(("esp32", f"step = {pin}", "strapping pin") for pin in (0, 2, 5, 12, 15)),
        ("esp32", "permit = 34", "input only"),
        ("esp32", "permit = 14", "goes high while the chip boots"),
        ("esp32", "clamp = 7", "belongs to the flash"),
        ("esp32", "clamp = 1", "USB console"),
        ("esp32", "clamp = 24", "not on an ESP32-WROOM"),
        ("esp32", "pressure = 23", "not on ADC1"),
        ("esp32", "emergency_stop = 35", "has no pull-up"),
    ],
)
def test_a_pin_that_cannot_serve_is_refused_with_the_reason(chip, line, said):
    with pytest.raises(InputError, match=rf"\[{chip}\].*{said}"):
        load(f"[{chip}]\n{line}")


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("nozzle = 35", "might start the pump"),
        ("horn = 15", "strapping"),
        ("horn = 14", "goes high"),
    ],
)
def test_an_optional_part_is_refused_on_an_esp32_pin_that_would_mislead_it(line, said):
    with pytest.raises(InputError, match=said):
        load(f"[nozzle]\nfitted = true\n[horn]\nfitted = true\n[esp32]\n{line}")


def test_every_part_at_once_fits_a_pico_and_with_two_pins_moved_an_esp32():
    every = "".join(f"[{part}]\nfitted = true\n" for part in ("nozzle", "hopper", "horn", "clock"))
    every += '[wiring]\nlink = "modbus"\n[encoder]\nkind = "quadrature"\n'
    assert wiring_file(load(every), "rp2040")
    with pytest.raises(InputError, match="encoder_index and hopper are both on pin 23"):
        wiring_file(load(every), "esp32")
    assert wiring_file(load(every + "[esp32]\nhopper = 5\nuart_tx = 0"), "esp32")


def test_the_pins_of_a_part_that_is_not_fitted_are_free():
    assert (
        load("[panel]\nfitted = false\n[rp2040]\npermit = 16").used_pins("rp2040")["permit"] == 16
    )


@pytest.mark.parametrize(
    ("roles", "firsts", "seconds"),
    [(("encoder_sda", "encoder_scl"), SDA, SCL), (("uart_tx", "uart_rx"), TX, RX)],
)
def test_a_picos_buses_are_accepted_on_just_the_datasheets_pins(roles, firsts, seconds):
    def accepted(*pins):
        try:
            return Rp2040Pins(**dict(zip(roles, pins, strict=True))).used(roles)
        except ValueError:
            return False

    found = {(a, b) for a in range(30) for b in range(30) if accepted(a, b)}
    assert found == {(a, b) for bus in (0, 1) for a in firsts[bus] for b in seconds[bus]}


@pytest.mark.parametrize("ohms", [49, 111])
def test_a_shunt_outside_the_adcs_linear_range_is_refused(ohms):
    with pytest.raises(InputError, match="shunt_ohms"):
        load(f"[wiring]\nshunt_ohms = {ohms}")


def test_the_drawings_pins_are_the_defaults():
    drawing = (HARDWARE.parent / "images" / "wiring-controller.svg").read_text(encoding="utf-8")
    drawn = {role: (int(a), int(b)) for role, a, b in re.findall(r">(\w+) (\d+) / (\d+)<", drawing)}
    roles = Rp2040Pins.model_fields.keys() - set(QUADRATURE)
    assert drawn == {
        role: (getattr(Rp2040Pins(), role), getattr(Esp32Pins(), role)) for role in roles
    }


def test_the_manuals_pin_table_is_the_defaults():
    text = HARDWARE.read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)` \| (\d+) \| (\d+) \|", text, re.MULTILINE)
    assert {role: int(pin) for role, pin, _ in rows} == Rp2040Pins().model_dump()
    assert {role: int(pin) for role, _, pin in rows} == Esp32Pins().model_dump()
