"""The host's side of each trial of a bare board."""

import json
import statistics
from contextlib import closing
from pathlib import Path

from benchmarks.builds import FREE_KB, REFERENCE
from mortar_core import records, wiring
from mortar_core.settings import TICK_MS
from mortar_fw.board import WATCHDOG_MS
from mortarctl.errors import InputError
from mortarctl.install import chips
from mortarctl.install.bytecode import compile_module
from mortarctl.install.copying import copy
from mortarctl.install.installer import _Board
from mortarctl.install.payload import bytecode_version, payload
from mortarctl.install.repl import raw_repl
from mortarctl.link.ports import open_port
from mortarctl.link.session import Session
from mortarctl.link.transport import Link, request_line
from tests.support.harness import Harness

#: It also marks the board as ours, should a run be cut short.
_FOLDER = "contact"
_PROBE = "on_board"
#: Which pin each jumper joins to which, by their keys in the profile.
JUMPERS = (("step", "encoder_index"), ("direction", "stroke"))
_FLOOD = request_line(1, "status") + request_line(2, "sensors") + b">" + b"9" * 200 + b"\xff\n"
_PUMPING_S = 2


def jumper_pins(chip):
    pins = getattr(REFERENCE, chip)
    return [(getattr(pins, source), getattr(pins, sink)) for source, sink in JUMPERS]


class Trials:
    def __init__(self, port, report):
        self.board = _Board(port)
        self.chip = None
        self._report = report

    def run(self, jumpers):
        self._twin = Harness()
        was_running = self.board.stop_controller(None)
        with raw_repl(self.board.name) as repl:
            self._refuse_a_pumps_board(repl, was_running)
            self._install(repl)
            repl.run(f"import {_PROBE} as probe\nboard = probe.build({_FOLDER!r})")
            self._flash_times(repl)
            self._pulses(repl, jumpers)
            repl.start(f"probe.run_controller(board, {self._twin.board.encoder_mdeg()})")
        self._ticks()
        self.board.stop_controller(None)
        with raw_repl(self.board.name) as repl:
            for path in sorted(repl.hashes(_FOLDER).keys() - {_FOLDER}):
                repl.remove(path)
            for path in (f"{_PROBE}.mpy", "main.py", wiring.FILE):
                repl.remove(path)
            repl.remove_folder(_FOLDER)

    def _refuse_a_pumps_board(self, repl, was_running):
        held = repl.hashes(wiring.FILE, _FOLDER)
        if (
            wiring.FILE in held
            and _FOLDER not in held
            and json.loads(repl.read(wiring.FILE))["pins"]
        ):
            if was_running:
                repl.remove(wiring.MAINTENANCE)
            repl.hard_reset()
            raise InputError(
                "This board is installed for a pump, and these trials switch the permit on. "
                "Use a board with nothing wired to it. If this is one, run "
                "`mortarctl install --virtual` first."
            )

    def _install(self, repl):
        found = repl.interpreter()
        self.chip = chips.identify(found)
        files = payload(REFERENCE, self.chip)
        chips.check(found, self.chip, bytecode_version(files))
        self._report.note("board", found.machine)
        self._report.note("MicroPython", ".".join(map(str, found.version)))
        if _FOLDER not in repl.hashes(_FOLDER):
            repl.make_folder(_FOLDER)
        copy(repl, files, print)
        # So that a reset on the way leads to the prompt.
        repl.write(wiring.MAINTENANCE, b"")
        source = Path(__file__).with_name(f"{_PROBE}.py").read_text(encoding="utf-8")
        repl.write(f"{_PROBE}.mpy", compile_module(source, _PROBE))
        for name, data in self._twin.files.content.items():
            repl.write(f"{_FOLDER}/{name}", data)

    def _flash_times(self, repl):
        (timed,) = repl.run("print(probe.time_writes(board))")
        for name, times_us in zip(("rewriting a file", "appending to one"), timed, strict=True):
            usual_ms, worst_ms = statistics.median(times_us) / 1000, max(times_us) / 1000
            self._report.judge(
                worst_ms < WATCHDOG_MS / 2,
                f"flash, {name}: {usual_ms:.1f} ms as a rule and {worst_ms:.1f} at worst; "
                f"at most {WATCHDOG_MS // 2}, half the watchdog's time",
            )

    def _pulses(self, repl, jumpers):
        pins = jumper_pins(self.chip)
        joined = " and ".join(f"pin {source} to {sink}" for source, sink in pins)
        if not jumpers:
            self._report.add("skipped", f"step pulses: join {joined}, and add --jumpers")
            return
        sent, (counted, falls) = repl.run(
            f"print(list(probe.BURSTS))\nprint(probe.count_pulses(board, {pins[0][1]}))"
        )
        hint = "" if any(counted) and falls else f" Are {joined} joined?"
        self._report.judge(counted == sent, f"STEP: sent {sent}, counted {counted}.{hint}")
        self._report.judge(
            falls == len(sent) // 2,
            f"DIR fell {len(sent) // 2} times, and the stroke counter saw {falls}.{hint}",
        )

    def _ticks(self):
        name = self.board.name
        link = Link(open_port(name), name)
        if not link.await_boot():
            link.close()
            raise link.silence()
        with closing(Session(link, keep_alive=False)) as session:
            session.move("set", 3_750_000)
            session.start(records.DELIVERY)
            session.await_pumping()
            link.port.write(_FLOOD * 2)
            until_s = link.clock.monotonic() + _PUMPING_S
            session.wait(lambda fields: link.clock.monotonic() > until_s)
            session.stop()
            sensors = session.ask("sensors").fields
        worst_ms, free_kb = sensors["worst_tick_us"] / 1000, sensors["free_heap"] / 1024
        self._report.judge(
            0 < worst_ms <= TICK_MS,
            f"worst tick, moving and pumping: {worst_ms:.1f} ms, and {sensors['late_ticks']} late; "
            f"at most {TICK_MS}",
        )
        self._report.judge(
            free_kb >= FREE_KB[REFERENCE] / 2,
            f"free heap, with these trials loaded too: {free_kb:.0f} KB; "
            f"at least {FREE_KB[REFERENCE] // 2}",
        )
