"""Under MicroPython: runs every tick that pumps or moves with the heap locked.

The lock opens for three things: the model's own floats; the rest of a tick once the motion has
ended; and a record on its way to flash, which must then get there within the tick.

A chip also locks parts of every tick by itself, at rest too. Those locks are taken here as well.
"""

from micropython import heap_lock, heap_unlock, mem_current

from mortar_fw.control.recorder import Recorder
from mortar_fw.control.sequence import Sequence
from mortar_fw.controller import Controller
from mortar_fw.files import Files
from mortar_fw.link.session import Link
from mortar_fw.virtual.board import VirtualBoard


class Tally:
    """Ticks of one kind, and the most bytes that any of them left on the heap."""

    def __init__(self):
        self.ticks = self.kept = 0

    def add(self, kept):
        self.ticks += 1
        self.kept = max(self.kept, kept)


class Guard:
    def __init__(self):
        #: If not, the heap stays open, and what is taken from it is only counted.
        self.enforcing = True
        self.locked = False
        self.board_locked = False
        self.excused = False
        self.wrote = False
        self.controller = None
        self.kept = 0
        self.tallies = {"pumping": Tally(), "moving": Tally(), "writing": Tally()}

    def lock(self, locked):
        was_locked = self.locked
        self.locked = locked
        if locked != was_locked:
            self.kept += -mem_current() if locked else mem_current()
            if self.enforcing:
                (heap_lock if locked else heap_unlock)()
        return was_locked


guard = Guard()
_tick, _poll, _truth = Controller.tick, Link.poll, VirtualBoard.truth
_open_run, _record = Sequence._open_run, Recorder.tick
_write, _append = Files.write, Files.append


def lock_heap(board, locked):
    if guard.enforcing and locked != guard.board_locked:
        guard.board_locked = locked
        (heap_lock if locked else heap_unlock)()


def tick(controller):
    pumping = controller.interlock.permit
    guard.controller = controller
    guard.excused = guard.wrote = False
    guard.kept = 0
    current = mem_current()
    guard.lock(controller.in_motion())
    controller.board.lock_heap(True)
    try:
        _tick(controller)
    finally:
        controller.board.lock_heap(False)
        stayed_locked = guard.lock(False)
        guard.controller = None
    if guard.excused:
        assert guard.wrote, "a tick took the storage's exception and wrote nothing"
        guard.tallies["writing"].add(mem_current() - current)
    elif stayed_locked:
        guard.tallies["pumping" if pumping else "moving"].add(guard.kept)


def poll(link, in_motion, has_time):
    guard.lock(in_motion)
    _poll(link, in_motion, has_time)


def truth(board):
    was_locked = guard.lock(False)
    fields = _truth(board)
    guard.lock(was_locked)
    return fields


def open_run(sequence, table, purpose):
    was_locked = guard.lock(False)
    guard.excused = was_locked
    _open_run(sequence, table, purpose)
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
VirtualBoard.lock_heap = lock_heap
Sequence._open_run, Recorder.tick, Files.write, Files.append = open_run, record, write, append
