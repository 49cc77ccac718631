"""main.py: the outputs go off before anything else and after any crash, which is recorded."""

import builtins
import os
import traceback
from pathlib import Path
from types import SimpleNamespace

import pytest

from hil_tests.rigs.esp32 import Esp32Rig
from mortar_core import faults, wiring
from mortarctl.model.profile import Profile
from mortarctl.model.wiring import wiring_file
from tests.support.real_micropython import SOURCES

PINS = Profile().used_pins("rp2040")
SAFE = {PINS["permit"]: 0, PINS["clamp"]: 0, PINS["step"]: 0, PINS["enable"]: 1}


class Chip:
    """Its firmware turns every output on, and then ends as `ending` says."""

    def __init__(self, profile=None):
        Path(wiring.FILE).write_bytes(wiring_file(profile or Profile(), "rp2040"))
        self.ending = None
        self.importable = True
        self.open = open

    def boot(self):
        self.outputs, self.at_first_import, self.at_reset, self.said = {}, None, None, []
        names = vars(builtins) | {
            "__import__": self._import,
            "open": self.open,
            "print": self.said.append,
        }
        exec((SOURCES[1] / "main.py").read_text(), {"__builtins__": names})

    def _import(self, name, *arguments):
        if name.startswith("mortar"):
            if self.at_first_import is None:
                self.at_first_import = dict(self.outputs)
            if not self.importable:
                raise ImportError(name)

        def pin(number, mode, value):
            self.outputs[number] = value

        pin.OUT = 1
        stand_in = {
            "machine": {"Pin": pin, "reset": lambda: setattr(self, "at_reset", dict(self.outputs))},
            "micropython": {"kbd_intr": lambda byte: None},
            "sys": {"print_exception": lambda e, file: traceback.print_exception(e, file=file)},
            "mortar_fw.boards.rp2040": {"run": self._run},
        }.get(name)
        return SimpleNamespace(**stand_in) if stand_in else __import__(name, *arguments)

    def _run(self, wired):
        self.outputs = {pin: 1 - level for pin, level in self.outputs.items()}
        if self.ending:
            raise self.ending


@pytest.mark.parametrize(("enable", "off"), [("low", 1), ("high", 0)])
def test_the_outputs_are_off_before_any_of_the_firmware_is_imported(enable, off):
    chip = Chip(Profile(wiring={"enable": enable}))
    chip.boot()
    assert chip.at_first_import == SAFE | {PINS["enable"]: off}


@pytest.mark.parametrize("error", [MemoryError("no room"), SystemExit(), ZeroDivisionError()])
def test_a_crash_turns_the_outputs_off_is_recorded_and_resets(error):
    chip = Chip()
    chip.ending = error
    chip.boot()
    assert chip.at_reset == SAFE
    assert type(error).__name__ in Path(wiring.CRASH_REPORT).read_text()
    assert os.path.getsize(wiring.CRASHES) == 1


def test_firmware_that_keeps_crashing_waits_at_the_prompt_until_the_next_power_up():
    chip = Chip()
    chip.importable = False
    resets = []
    for _ in range(5):
        chip.boot()
        resets.append(chip.at_reset is not None)
        assert chip.outputs == SAFE
    assert resets == [True, True, True, False, True]


def test_a_crash_that_cannot_be_recorded_leaves_the_outputs_off_and_does_not_loop():
    def read_only(name, mode="r"):
        if mode != "r":
            raise OSError(28, "no space")
        return open(name)

    chip = Chip()
    chip.open, chip.ending = read_only, MemoryError()
    with pytest.raises(MemoryError):
        chip.boot()
    assert (chip.outputs, chip.at_reset) == (SAFE, None)


def test_ctrl_c_in_the_boot_is_no_crash():
    chip = Chip()
    chip.ending = KeyboardInterrupt()
    chip.boot()
    assert (chip.outputs, chip.at_reset) == (SAFE, None)
    assert not os.path.exists(wiring.CRASHES)


def test_an_unfinished_install_runs_nothing():
    chip = Chip()
    Path(wiring.MAINTENANCE).touch()
    chip.boot()
    assert (chip.outputs, chip.at_first_import) == (SAFE, None)
    assert "install` again" in chip.said[0]


def test_a_recorded_crash_is_a_fault_at_the_next_boot_and_stops_counting_once_steady(tmp_path):
    (tmp_path / wiring.CRASHES).write_bytes(b"x")
    rig = Esp32Rig(tmp_path, Profile())
    assert rig.pump.status().fault.code == faults.CRASH
    assert (tmp_path / wiring.CRASHES).exists()
    rig.link.clock.sleep(5.5)
    assert not (tmp_path / wiring.CRASHES).exists()
