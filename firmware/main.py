"""Boots the controller. The outputs go off first, and again after any uncaught exception.

That much imports nothing of the firmware, which a cut install may have left in pieces. So the
file names here repeat those of mortar_core.wiring.
"""

import json
import os
import sys

import machine
import micropython

#: After this many in a row the board waits at the REPL, where an install can reach it.
MAX_CRASHES = 3


def outputs_off() -> None:
    for role, number in stored["pins"].items():
        if role in ("permit", "clamp", "step", "enable", "horn", "uart_de"):
            level = 1 - stored["enable_level"] if role == "enable" else 0
            machine.Pin(number, machine.Pin.OUT, value=level)


def record(error: BaseException) -> None:
    with open("crashes", "ab") as count:
        count.write(b"x")
    with open("crash.txt", "w") as report:
        sys.print_exception(error, report)


def run() -> None:
    names = os.listdir()
    if "maintenance" in names:
        print("mortarctl: an install is unfinished. Run `mortarctl install` again.")
    elif "crashes" in names and os.stat("crashes")[6] >= MAX_CRASHES:
        # The next power-up tries again, and still reports the crash.
        with open("crashes", "wb") as count:
            count.write(b"x")
        print("mortarctl: the firmware keeps crashing; see crash.txt. Install it again.")
    elif stored["board"] == "streamed":
        from mortar_fw.boards import streamed
        from mortar_fw.files import Files

        # A folder and an id of its own keep it apart from a real pump's memory and log.
        streamed.run(Files("virtual"), "sim-" + machine.unique_id().hex())
    else:
        # First, so that its imports don't nest inside the board's: a chip's stack is small.
        __import__("mortar_fw.controller")
        from mortar_core.wiring import Wiring

        wiring = Wiring(text)
        __import__("mortar_fw.boards." + wiring.board, None, None, ["run"]).run(wiring)


with open("wiring.json") as file:
    text = file.read()
stored = json.loads(text)
outputs_off()
try:
    run()
except KeyboardInterrupt:
    # Possible only while booting: the controller turns the interrupt character off.
    outputs_off()
except BaseException as error:
    outputs_off()
    try:
        record(error)
    except OSError:
        # Uncounted crashes would reset for ever. An armed watchdog still restarts the board.
        micropython.kbd_intr(3)
        raise error
    machine.reset()
