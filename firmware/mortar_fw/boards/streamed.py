"""The virtual pump under MicroPython, on standard input and output: a bare board, or a PC."""

import gc
import json
import select
import sys
import time

import micropython

from mortar_core.integers import SMALL_MAX
from mortar_core.sealed import seal, unseal
from mortar_core.settings import TICK_MS
from mortar_fw.drivers.stream_link import StreamLink
from mortar_fw.files import Files
from mortar_fw.storage.two_copies import TwoCopies
from mortar_fw.virtual.bench import Bench, prepare
from mortar_fw.virtual.board import VirtualBoard
from mortar_fw.virtual.physics import Physics
from mortar_fw.virtual.plant import Plant

_MACHINE = "machine"
_MACHINE_VERSION = 1
#: Long enough for the answer to `maintenance` to go out.
_LEAVING_TICKS = 10
#: A chip too slow for the model runs flat out, and owes no more time than this.
_MOST_LATE_MS = 100


class StreamedBoard(VirtualBoard):
    """Keeps the machine's state in flash whenever the machine comes to rest."""

    def __init__(self, files: Files, board_id: str) -> None:
        console = (sys.stdin.buffer, sys.stdout.buffer)  # the stubs give these no readinto
        self._link = StreamLink(*console, select.poll)  # type: ignore[arg-type]
        self._unsaved = False
        #: An event for whatever runs the board.
        self.leaving = False
        super().__init__(Plant(Physics()), files, board_id)
        self._restore()
        prepare(self)

    def advance(self, passed_ms: int) -> None:
        super().advance(passed_ms)
        if self.plant.permit or self.plant.speed or self.plant.clamp_released:
            self._unsaved = True
        elif self._unsaved:
            self._unsaved = False
            self._save()

    def host_ticks_ms(self) -> int:
        return time.ticks_ms() & SMALL_MAX

    def free_heap(self) -> int:
        gc.collect()
        return gc.mem_free()

    def enter_maintenance(self) -> None:
        self.leaving = True

    def receive(self, into: bytearray) -> int:
        return self._link.receive(into)

    def send(self, line: bytearray, start: int, end: int) -> int:
        return self._link.send(line, start, end)

    def inject(self, changes: dict[str, object]) -> None:
        self._unsaved = self._unsaved or "build" in changes or "plate_deg" in changes
        super().inject(changes)

    def _restore(self) -> None:
        plant = self.plant
        try:
            state = json.loads(unseal(TwoCopies(self).load(_MACHINE) or b""))
        except ValueError:
            # Never saved, or lost: the machine is a new one.
            return
        if state["version"] == _MACHINE_VERSION:
            plant.plate_deg, plant.slack_deg, plant.phase = state["place"]
            for name, value in state["built"].items():
                plant.physics.build(name, value)

    def _save(self) -> None:
        plant = self.plant
        state = {
            "version": _MACHINE_VERSION,
            "place": (plant.plate_deg, plant.slack_deg, plant.phase),
            "built": plant.physics.built,
        }
        try:
            TwoCopies(self).save(_MACHINE, seal(json.dumps(state).encode()))
        except OSError:
            # The controller reports a failing flash at its own next write.
            pass


def run(files: Files, board_id: str) -> None:
    """Run the virtual pump in real time, until the host asks for maintenance."""
    micropython.kbd_intr(-1)
    try:
        while _run_board(StreamedBoard(files, board_id)):
            for name in files.names():
                files.remove(name)
    finally:
        micropython.kbd_intr(3)


def _run_board(board: StreamedBoard) -> bool:
    """Return whether to start over."""
    bench = Bench(board)
    gc.threshold(-1)
    ticks_left = _LEAVING_TICKS
    due_ms = time.ticks_ms()
    while ticks_left and not board.renewed:
        bench.tick()
        ticks_left -= board.leaving
        due_ms = time.ticks_add(due_ms, TICK_MS)
        early_ms = time.ticks_diff(due_ms, time.ticks_ms())
        if early_ms > 0:
            time.sleep_ms(early_ms)
        elif early_ms < -_MOST_LATE_MS:
            due_ms = time.ticks_ms()
    return board.renewed
