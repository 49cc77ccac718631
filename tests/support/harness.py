"""The real controller on the virtual board, with its flash in memory and a host attached."""

from functools import cache

from mortar_fw.virtual.bench import Bench, prepare
from mortar_fw.virtual.board import VirtualBoard
from mortar_fw.virtual.physics import Physics
from mortar_fw.virtual.plant import Plant
from mortarctl.client import Pump
from mortarctl.flashing import Image, flash
from mortarctl.link.session import Session
from mortarctl.link.transport import Link
from mortarctl.model.flow import FlowModel
from mortarctl.model.profile import Profile
from mortarctl.sim.port import SimPort


class PowerCut(BaseException):
    """Not an Exception, so that no firmware code can catch it."""


class MemoryFiles:
    """Flash that is worse than littlefs: a cut leaves a file empty or half written."""

    def __init__(self, content=None):
        self.content = dict(content or {})
        self.writes = 0
        #: (which write from now, the share of its bytes that gets through)
        self.cut = None
        self.full = False
        self.on_write = lambda name: None

    def names(self):
        return list(self.content)

    def read(self, name, offset, size):
        return self.content[name][offset : offset + size] if name in self.content else None

    def size(self, name):
        return len(self.content[name])

    def write(self, name, data):
        self._store(name, b"", data)

    def append(self, name, data):
        self._store(name, self.content.get(name, b""), data)

    def remove(self, name):
        self.content.pop(name, None)

    def _store(self, name, kept, data):
        if self.full:
            raise OSError(28, "no space")
        self.writes += 1
        self.on_write(name)
        if self.cut:
            writes_left, share = self.cut
            self.cut = (writes_left - 1, share) if writes_left else None
            if not writes_left:
                self.content[name] = kept + data[: int(share * len(data))]
                raise PowerCut
        self.content[name] = kept + data


@cache
def image(profile):
    return Image(FlowModel(profile))


class Harness:
    """Runs on the virtual clock alone, the host's timeout included."""

    def __init__(self, profile=None, flashed=True, files=None, **physics):
        self.plant = Plant(Physics())
        for name, value in physics.items():
            self.plant.physics.change(name, value)
        self.files = files or MemoryFiles()
        self.board = VirtualBoard(self.plant, self.files, "sim-test")
        prepare(self.board)
        self.bench = Bench(self.board)
        self.watchers = []
        self.port = SimPort(self, follows_real_time=False)
        self.connect()
        if flashed:
            flash(self.session, image(profile or Profile()))

    def connect(self):
        self.link = Link(self.port, "the harness")
        self.session = Session(self.link, keep_alive=False)
        self.pump = Pump(self.session)

    @property
    def controller(self):
        return self.bench.controller

    @property
    def true_l(self):
        return self.plant.volume_l + self.plant.volume_ml / 1000

    def tick(self):
        try:
            self.bench.tick()
        except PowerCut:
            self.bench.reset(0)
        for watcher in self.watchers:
            watcher()

    def power_down(self):
        self.board.set_permit(False)

    def inject(self, **changes):
        self.board.inject(changes)

    def press(self, button, seconds=0.1):
        self.inject(**{button: True})
        self.port.sleep(seconds)
        self.inject(**{button: False})
        self.port.sleep(0.1)

    def turn(self, clicks):
        for _ in range(abs(clicks)):
            self.inject(knob=1 if clicks > 0 else -1)
            self.port.sleep(0.02)

    def choose(self, item, clicks):
        """Open the menu, turn an item's value, and confirm it."""
        self.press("push", 1)
        self.turn(item)
        self.press("push")
        self.turn(clicks)
        self.press("push")

    def run(self, seconds):
        """Let time pass with the host there."""
        until = self.port.monotonic() + seconds
        while (left := until - self.port.monotonic()) > 0.01:
            self.session.fields()
            self.port.sleep(min(0.5, left))

    def power_cycle(self):
        self.bench.reset(0)
        self.port.sleep(0.4)
        self.connect()
