"""Under MicroPython: runs every tick that pumps or moves with the heap locked.

The lock opens for three things: the model's own floats; the rest of a tick once the motion has
ended; and a record on its way to flash, which must then get there within the tick.
"""

from micropython import heap_lock, heap_unlock, mem_current, mem_total

from mortar_fw.boards.virtual import VirtualBoard
from mortar_fw.controller import Controller
from mortar_fw.link.session import Link
from mortar_fw.meter import Meter
from mortar_fw.storage.files import Files
from mortar_fw.storage.recorder import Recorder


class Tally:
    """Ticks of one kind, and the most bytes that any of them left behind, and asked for."""

    def __init__(self):
        self.ticks = self.kept = self.asked = 0

    def add(self, kept, asked):
        self.ticks += 1
        self.kept = max(self.kept, kept)
        self.asked = max(self.asked, asked)


class Guard:
    def __init__(self):
        #: If not, the heap stays open as on a board, and what is taken from it is only counted.
        self.enforcing = True
        self.locked = False
        self.excused = False
        self.wrote = False
        self.controller = None
        self.kept = self.asked = 0
        self.tallies = {"pumping": Tally(), "moving": Tally(), "writing": Tally()}

    def lock(self, locked):
        was_locked = self.locked
        self.locked = locked
        if locked != was_locked:
            sign = -1 if locked else 1
            self.kept += sign * mem_current()
            self.asked += sign * mem_total()
            if self.enforcing:
                (heap_lock if locked else heap_unlock)()
        return was_locked


guard = Guard()
_tick, _poll, _truth = Controller.tick, Link.poll, VirtualBoard.truth
_begin, _record, _write, _append = Meter.begin, Recorder.tick, Files.write, Files.append


def tick(controller):
    pumping = controller.interlock.permit
    guard.controller = controller
    guard.excused = guard.wrote = False
    guard.kept = guard.asked = 0
    current, total = mem_current(), mem_total()
    guard.lock(controller.in_motion())
    try:
        _tick(controller)
    finally:
        stayed_locked = guard.lock(False)
        guard.controller = None
    if guard.excused:
        assert guard.wrote, "a tick took the storage's exception and wrote nothing"
        guard.tallies["writing"].add(mem_current() - current, mem_total() - total)
    elif stayed_locked:
        guard.tallies["pumping" if pumping else "moving"].add(guard.kept, guard.asked)


def poll(link, in_motion):
    guard.lock(in_motion)
    _poll(link, in_motion)


def truth(board):
    was_locked = guard.lock(False)
    fields = _truth(board)
    guard.lock(was_locked)
    return fields


def begin(meter, table, angle_mdeg, purpose, tag, uptime_s):
    was_locked = guard.lock(False)
    guard.excused = was_locked
    _begin(meter, table, angle_mdeg, purpose, tag, uptime_s)
    guard.lock(was_locked)


def record(recorder, pumping):
    meter = guard.controller.meter
    was_locked = guard.locked
    if not guard.controller.in_motion():
        was_locked = False
        guard.lock(False)
    elif meter.checkpoint_due or meter.finished:
        guard.excused = True
        guard.lock(False)
    _record(recorder, pumping)
    guard.lock(was_locked)


def write(files, name, data):
    guard.wrote = True
    _write(files, name, data)


def append(files, name, data):
    guard.wrote = True
    _append(files, name, data)


Controller.tick, Link.poll, VirtualBoard.truth = tick, poll, truth
Meter.begin, Recorder.tick, Files.write, Files.append = begin, record, write, append
