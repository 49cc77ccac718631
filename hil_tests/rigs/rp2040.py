"""The installed firmware on an emulated Pico, with the model on its pins."""

from contextlib import ExitStack

from hil_tests.emulator.commissioned import commissioned_pico
from hil_tests.rigs.rig import Rig, take
from mortarctl.link.ports import open_port
from mortarctl.link.transport import Link


class Rp2040Rig(Rig):
    def __init__(self, image, profile):
        self._stack = ExitStack()
        self.pico, self.wired, self.url = self._stack.enter_context(
            commissioned_pico(image, profile)
        )
        self.transmissions = self.wired.bus and self.wired.bus.transmissions
        self.pico.boot()
        self.link = Link(open_port(self.url), self.url)
        super().__init__()

    def inject(self, **changes):
        if changes.pop("hung", False):
            self.pico.hang()
        self.wired.inject(**changes)

    def truth(self):
        return self.wired.truth()

    def screen(self, page):
        return self.wired.display.screen(page)

    def bus_write(self, data):
        self.wired.bus.write(data)

    def bus_read(self):
        return take(self.wired.bus.heard)

    def close(self):
        super().close()
        self._stack.close()
