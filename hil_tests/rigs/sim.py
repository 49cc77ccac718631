"""The firmware under CPython, on a virtual clock."""

from hil_tests.rigs.rig import TRUTH, Rig, bus_baud, take
from mortar_fw.virtual.board import VirtualBoard
from mortarctl.link.transport import Link
from mortarctl.sim.port import SimPort
from mortarctl.sim.virtual_pump import VirtualPump


class SimRig(Rig):
    def __init__(self, folder, profile=None):
        # The plain virtual board times the host on the virtual clock too.
        self._virtual = VirtualPump(folder, {}, VirtualBoard)
        if baud := bus_baud(profile):
            self._virtual.board.bus_baud = baud
            self._virtual.board.power_cut = True
            self._virtual.tick()
        self.link = Link(SimPort(self._virtual, follows_real_time=False), "the virtual pump")
        super().__init__()

    def inject(self, **changes):
        self._virtual.board.inject(changes)

    def truth(self):
        return dict(zip(TRUTH, self._virtual.board.truth(), strict=True))

    def screen(self, page):
        return self._virtual.board.screen(page)

    def bus_write(self, data):
        self._virtual.board.from_bus += data

    def bus_read(self):
        return take(self._virtual.board.to_bus)

    def damage(self, name):
        files = self._virtual.board.files
        content = files.read(name, 0, files.size(name))
        files.write(name, bytes([content[0] ^ 1]) + content[1:])
