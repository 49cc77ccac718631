"""What each chip needs to run the firmware, and what to tell someone whose board lacks it."""

from dataclasses import dataclass

from mortarctl.errors import PumpError
from mortarctl.install.repl import Interpreter


@dataclass(frozen=True)
class Chip:
    #: How MicroPython's name for a board with this chip ends.
    machine_ending: str
    oldest: tuple[int, int]
    how: str

    def remedy(self) -> str:
        return f"Put MicroPython {_dotted(self.oldest)} or later on it: {self.how}"


NEEDS = {
    "rp2040": Chip(
        " with RP2040",
        (1, 25),
        "get the .uf2 file from micropython.org/download/RPI_PICO, hold BOOTSEL while you plug "
        "the Pico in, and copy the file to the drive that appears.",
    ),
    "esp32": Chip(
        " with ESP32",
        (1, 26),
        "get the .bin file from micropython.org/download/ESP32_GENERIC, erase the board with "
        "`esptool erase_flash`, and write the file with `esptool write_flash 0x1000 FILE`.",
    ),
}


def remedy(chip: str | None) -> str:
    """Say how to put MicroPython on that chip, or on either."""
    if chip:
        return NEEDS[chip].remedy()
    return f"For a Pico: {NEEDS['rp2040'].remedy()} For an ESP32: {NEEDS['esp32'].remedy()}"


def identify(found: Interpreter) -> str:
    for chip, needs in NEEDS.items():
        if found.machine.lower().endswith(needs.machine_ending.lower()):
            return chip
    raise PumpError(f'The board is a "{found.machine}". Use a Pico (RP2040) or an ESP32-WROOM.')


def check(found: Interpreter, chip: str, bytecode: int) -> None:
    """Raise PumpError unless the firmware for `chip` will run on this interpreter."""
    needs = NEEDS[chip]
    version = _dotted(found.version)
    if found.name != "micropython":
        raise PumpError(f"The board runs {found.name} {version}. {needs.remedy()}")
    if (real := identify(found)) != chip:
        raise PumpError(f'The board is a "{found.machine}", not an {chip}. Give --board {real}.')
    if found.version < needs.oldest:
        raise PumpError(f"The board's MicroPython, {version}, is too old. {needs.remedy()}")
    if found.bytecode != bytecode:
        raise PumpError(
            f"MicroPython {version} loads bytecode {found.bytecode}, and this computer's mpy-cross "
            f"makes {bytecode}. Run `pip install 'mpy-cross=={_dotted(found.version[:2])}.*'`."
        )


def _dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))
