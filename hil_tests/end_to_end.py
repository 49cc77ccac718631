"""A technician's first hour, on an emulated Pico that holds nothing but MicroPython.

    python -m hil_tests.end_to_end --image RPI_PICO-....uf2 [--full-commissioning] [--reinstall]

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
import tomllib
from contextlib import chdir, redirect_stdout
from functools import partial
from pathlib import Path

from hil_tests.emulator.pico import Pico
from hil_tests.emulator.protocol_emulated import plugged_in
from hil_tests.emulator.wired_pump import WiredPump
from hil_tests.reading import Screen
from mortar_core import __version__, faults
from mortar_fw.panel.menu import REMOTE
from mortarctl.cli import build_app
from mortarctl.model.profile import Profile

FLOW_M3H = 3.5
BATCH_L = 2
_PROFILE_FILE, _PROFILE = "pump.toml", "[nozzle]\nfitted = true\n"
#: A full commissioning makes 72 moves, which the emulator lives through.
_QUICK_ACTUATOR = "[actuator]\nspeed_deg_s = 135\naccel_deg_s2 = 1000\nclamp_s = 0.02\n"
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

    def wait_for_permit(self, on, seconds):
        """Return how long that took."""
        began_s = self.pico.now()
        self.pico.run_until(lambda: self.pump.truth()["permit"] == on, seconds)
        return self.pico.now() - began_s

    def screen(self):
        return Screen([self.pump.display.screen(page) for page in range(8)])

    def finish(self):
        print(f"\n{self._failed} checks failed." if self._failed else "\nEvery check holds.")
        return bool(self._failed)


def install(at, profile_text):
    Path(_PROFILE_FILE).write_text(profile_text)
    done = at.command(f"install --pump {_PROFILE_FILE}")
    at.check(done["firmware"] == __version__, f"firmware {done['firmware']} answers")
    at.check(at.pico.watchdog_armed, "the watchdog is armed")
    at.check(not (at.pump.truth()["permit"] or at.pump.step_pulses), "no permit and no step")
    at.command(f"flash --pump {_PROFILE_FILE}")


def allow_remote_control(at):
    print("\nAt the panel: hold the knob, choose remote control, turn it on.")
    at.press("push", 0.95)
    at.turn_knob(REMOTE)
    at.press("push")
    at.turn_knob(1)
    at.press("push")
    at.pico.run(0.6)
    at.check(at.screen().rows[0].endswith("PC"), "the display's top row shows PC")


def commission(at, full):
    true_deg = at.pump.model.sensors.true_reading_deg(0)
    found = at.command("commission --yes" if full else "commission --quick --yes")
    if full:
        backlash_deg = at.pump.plant.physics.backlash_deg
        at.check(
            abs(found["backlash_deg"] - backlash_deg) < 0.1,
            f"the backlash is found as {found['backlash_deg']:.2f}°, and is {backlash_deg:.2f}°",
        )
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
    at.pump.inject(nozzle=True)
    done = at.command(f"deliver {BATCH_L} --flow {FLOW_M3H}")
    at.pump.inject(nozzle=False)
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


def run_from_the_nozzle(at):
    print("\nAt the panel: START. At the nozzle: open the tap, then close it.")
    pico, pump = at.pico, at.pump
    at.press("start")
    pico.run(0.2)
    at.check(not pump.truth()["permit"], "START alone starts nothing")
    strokes = pump.truth()["strokes"]
    for asks, most_ms in ((True, 300), (False, 100)):
        pump.inject(nozzle=asks)
        took_ms = 1000 * at.wait_for_permit(asks, 1)
        at.check(took_ms <= most_ms, f"the permit follows the contact in {took_ms:.0f} ms")
        if asks:
            pico.run_until(lambda: pump.truth()["strokes"] > strokes, 2)
    at.press("stop")
    pump.inject(nozzle=True)
    pico.run(0.4)
    at.check(not pump.truth()["permit"], "after STOP the nozzle starts nothing")
    pump.inject(nozzle=False)


def wash_out(at):
    print("\nThe transmitter's cable is cut. At the panel: hold START and the knob, then let go.")
    pico, pump = at.pico, at.pump
    pump.inject(loop_broken=True)
    pico.run(0.7)
    fault = at.command("status")["fault"]
    at.check(fault and fault["code"] == faults.LOOP_BROKEN, "the broken loop is a fault")
    pump.inject(start=True, push=True)
    took_s = at.wait_for_permit(True, 6)
    at.check(took_s >= 2, f"the pump starts after {took_s:.1f} s")
    strokes = pump.truth()["strokes"]
    pico.run_until(lambda: pump.truth()["strokes"] > strokes, 2)
    pump.inject(push=False)
    took_ms = 1000 * at.wait_for_permit(False, 1)
    at.check(took_ms <= 100, f"it stops {took_ms:.0f} ms after the knob is let go")
    pump.inject(start=False, loop_broken=False)


def install_again(at):
    at.pico.run_until(lambda: not at.pump.truth()["turning"], 3, 0.1)
    at.command("stop")
    before = at.command("status")
    done = at.command(f"install --pump {_PROFILE_FILE}")
    at.check(done["copied"] == 0, "over the running firmware, every file's hash matches")
    at.check(at.pico.resets == 3, "one reset into maintenance and one out, none by the watchdog")
    after = at.command("status")
    at.check(
        all(after[key] == before[key] for key in ("total_l", "mix", "commissioned")),
        f"the table, the commissioning and the total of {after['total_l']:.2f} L are kept",
    )


def _image(name):
    if not Path(name).is_file():
        raise argparse.ArgumentTypeError(
            f"there is no {name}: get one from micropython.org/download/RPI_PICO"
        )
    return Path(name).resolve()


def parser(docstring):
    arguments = argparse.ArgumentParser(description=docstring.splitlines()[0])
    arguments.add_argument(
        "--image", type=_image, required=True, help="MicroPython's .uf2 for a Pico"
    )
    return arguments


def first_hour(image, profile, steps):
    """Take the steps in an empty folder, and return whether a check failed."""
    pico = Pico(image)
    pump = WiredPump(pico, profile)
    print(f"An emulated Pico with {image.name}. This takes minutes.", flush=True)
    with tempfile.TemporaryDirectory() as home, chdir(home), plugged_in(pico) as url:
        os.environ["MORTARCTL_HOME"] = home
        technician = Technician(pico, pump, url)
        for step in steps:
            step(technician)
    print(
        f"\n{pico.now():.0f} s on the Pico's clock took {time.process_time():.0f} s of processor."
    )
    return technician.finish()


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--full-commissioning", action="store_true", help="not a quick one")
    arguments.add_argument("--reinstall", action="store_true", help="end with a second install")
    options = arguments.parse_args()
    full = options.full_commissioning
    text = _PROFILE + _QUICK_ACTUATOR * full
    steps = [partial(install, profile_text=text), allow_remote_control]
    steps += [partial(commission, full=full)]
    steps += [set_flow, deliver, run_from_the_nozzle, wash_out] + [
        install_again
    ] * options.reinstall
    return first_hour(options.image, Profile.model_validate(tomllib.loads(text)), steps)


if __name__ == "__main__":
    sys.exit(main())
