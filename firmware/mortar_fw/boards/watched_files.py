"""A real board's files, whose writes take long and keep interrupts off."""

from mortar_fw.files import Files

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mortar_fw.drivers.buses import Uart


class WatchedFiles(Files):
    """Notes each write, since a tick that writes is not held to the time budget."""

    def __init__(self, folder: str) -> None:
        super().__init__(folder)
        self.written = False
        self.bus: Uart | None = None

    def write(self, name: str, data: bytes) -> None:
        self._begin()
        super().write(name, data)

    def append(self, name: str, data: bytes) -> None:
        self._begin()
        super().append(name, data)

    def remove(self, name: str) -> None:
        self._begin()
        super().remove(name)

    def _begin(self) -> None:
        self.written = True
        # Interrupts are off during a write, which would tear a gap in a long reply.
        while self.bus and not self.bus.txdone():
            pass
