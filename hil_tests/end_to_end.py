"""A technician's first hour, on an emulated Pico that holds nothing but MicroPython.

    python -m hil_tests.end_to_end --image RPI_PICO-....uf2

Each step is the real command. Each check asks the machine model on the Pico's pins.
"""

import argparse
import io
import json
import os
import shlex
import sys
import tempfile
import time
from contextlib import redirect_stdout
from pathlib import Path

from hil_tests.emulator.pico import Pico
from hil_tests.emulator.protocol_emulated import plugged_in
from hil_tests.emulator.wired_pump import WiredPump
from hil_tests.reading import Screen
from mortar_core import __version__
from mortar_fw.panel.menu import REMOTE
from mortarctl.cli import build_app
from mortarctl.model.profile import Profile

FLOW_M3H = 3.5
BATCH_L = 3
_SHOWN = (
    *("firmware", "micropython", "copied", "crc", "state", "angle_deg", "flow_m3h"),
    *("runs", "strokes", "volume_l", "total_l"),
)


class Technician:
    def __init__(self, pico, pump, url):
        self.pico = pico
        self.pump = pump
        self._url = url
        self._failed = 0

    def command(self, line, on_board=True):
        """Run a mortarctl command, and return its JSON."""
        line += f" --port {self._url} --json" if on_board else " --json"
        print(f"\n$ mortarctl {line}", flush=True)
        began_s = self.pico.now()
        with redirect_stdout(io.StringIO()) as printed:
            status = build_app()(shlex.split(line), prog_name="mortarctl", standalone_mode=False)
        if status:
            sys.exit(f"The command failed with status {status}. {printed.getvalue()}")
        result = json.loads(printed.getvalue())
        print("  " + ", ".join(f"{key} {result[key]}" for key in _SHOWN if key in result))
        print(f"  ({self.pico.now() - began_s:.1f} s on the Pico's clock)", flush=True)
        return result

    def check(self, holds, claim):
        print(f"  {'ok    ' if holds else 'FAILED'} {claim}", flush=True)
        self._failed += not holds

    def press(self, button, seconds=0.1):
        self.pump.inject(**{button: True})
        self.pico.run(seconds)
        self.pump.inject(**{button: False})
        self.pico.run(0.1)

    def turn_knob(self, clicks):
        self.pump.inject(knob=clicks)
        self.pico.run(0.1 + 0.02 * clicks)

    def screen(self):
        return Screen([self.pump.display.screen(page) for page in range(8)])

    def finish(self):
        print(f"\n{self._failed} checks failed." if self._failed else "\nEvery check holds.")
        return bool(self._failed)


def install(at):
    done = at.command("install --board rp2040")
    at.check(done["firmware"] == __version__, f"firmware {done['firmware']} answers")
    at.check(at.pico.watchdog_armed, "the watchdog is armed")
    at.check(not (at.pump.truth()["permit"] or at.pump.step_pulses), "no permit and no step")
    at.command("flash")


def allow_remote_control(at):
    print("\nAt the panel: hold the knob, choose remote control, turn it on.")
    at.press("push", 0.95)
    at.turn_knob(REMOTE)
    at.press("push")
    at.turn_knob(1)
    at.press("push")
    at.pico.run(0.6)
    at.check(at.screen().rows[0].endswith("PC"), "the display's top row shows PC")


def commission(at):
    found = at.command("commission --quick --yes")
    true_deg = at.pump.model.sensors.true_reading_deg(0)
    at.check(
        abs(found["zero_deg"] - true_deg) < 0.1,
        f"the zero is {found['zero_deg']:.2f}°, and the magnet is mounted at {true_deg:.2f}°",
    )


def set_flow(at):
    pump = at.pump
    pulses = pump.step_pulses
    status = at.command(f"set {FLOW_M3H}")
    plate_deg, flow_m3h = pump.plant.plate_deg, pump.truth()["flow_ml_h"] / 1e6
    at.check(
        abs(flow_m3h / FLOW_M3H - 1) < 0.001,
        f"{pump.step_pulses - pulses} PIO pulses set the model to {flow_m3h:.4f} m³/h",
    )
    at.check(
        abs(status["angle_deg"] - plate_deg) < 0.1,
        f"the plate reads {status['angle_deg']:.2f}° over I²C, and stands at {plate_deg:.2f}°",
    )
    at.check(
        pump.least_set_up_ns >= 5000 and pump.least_pulse_ns >= 2500,
        f"DIR led STEP by {pump.least_set_up_ns / 1000:.0f} µs or more, "
        f"and STEP was high for {pump.least_pulse_ns / 1000:.0f} µs or more",
    )


def deliver(at):
    done = at.command(f"deliver {BATCH_L} --flow {FLOW_M3H}")
    truth = at.pump.truth()
    true_l = truth["volume_l"] + truth["volume_ml"] / 1000
    stroke_l = true_l / truth["strokes"]
    at.check(
        done["strokes"] == truth["strokes"],
        f"PIO counted {done['strokes']} strokes, and the crank made {truth['strokes']}",
    )
    at.check(abs(true_l - BATCH_L) <= stroke_l, f"the model pumped {true_l:.2f} L")
    at.check(not truth["permit"] and truth["clamped"], "the permit is off and the plate clamped")
    at.check(not truth["steps_while_turning"], "no step came while the crank turned")
    report = at.command("report", on_board=False)
    at.check(
        report["runs"] == 1 and abs(report["volume_l"] - true_l) <= stroke_l,
        f"the log holds {report['runs']} run of {report['volume_l']:.2f} L",
    )
    at.check(at.pico.resets == 1, "the only reset was the install's")


def install_again(at):
    before = at.command("status")
    done = at.command("install --board rp2040")
    at.check(done["copied"] == 0, "over the running firmware, every file's hash matches")
    at.check(at.pico.resets == 3, "one reset into maintenance and one out, none by the watchdog")
    after = at.command("status")
    at.check(
        all(after[key] == before[key] for key in ("total_l", "mix", "commissioned", "fault")),
        f"the table, the commissioning and the total of {after['total_l']:.2f} L are kept",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--image", type=Path, required=True, help="MicroPython's .uf2 for a Pico")
    image = parser.parse_args().image
    if not image.is_file():
        parser.error(f"there is no {image}: get one from micropython.org/download/RPI_PICO")
    pico = Pico(image)
    pump = WiredPump(pico, Profile())
    print(f"An emulated Pico with {image.name}. This takes minutes.")
    with tempfile.TemporaryDirectory() as home, plugged_in(pico) as url:
        os.environ["MORTARCTL_HOME"] = home
        technician = Technician(pico, pump, url)
        for step in (install, allow_remote_control, commission, set_flow, deliver, install_again):
            step(technician)
    print(
        f"\n{pico.now():.0f} s on the Pico's clock took {time.process_time():.0f} s of processor."
    )
    return technician.finish()


if __name__ == "__main__":
    sys.exit(main())
