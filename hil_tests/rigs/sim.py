"""The firmware under CPython, on a virtual clock."""

from hil_tests.rigs.rig import TRUTH, Rig
from mortar_fw.virtual.board import VirtualBoard
from mortarctl.link.transport import Link
from mortarctl.sim.port import SimPort
from mortarctl.sim.virtual_pump import VirtualPump


class SimRig(Rig):
    def __init__(self, folder):
        # The plain virtual board times the host on the virtual clock too.
        self._virtual = VirtualPump(folder, {}, VirtualBoard)
        self.link = Link(SimPort(self._virtual, follows_real_time=False), "the virtual pump")
        super().__init__()

    def inject(self, **changes):
        self._virtual.board.inject(changes)

    def truth(self):
        return dict(zip(TRUTH, self._virtual.board.truth(), strict=True))

    def screen(self, page):
        return self._virtual.board.screen(page)

    def damage(self, name):
        files = self._virtual.board.files
        content = files.read(name, 0, files.size(name))
        files.write(name, bytes([content[0] ^ 1]) + content[1:])
