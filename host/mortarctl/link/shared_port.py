"""A device that another program holds, opened beside it to stop the pump. POSIX only."""

import os
import select
from contextlib import suppress

from mortar_core.protocol import MAX_LINE

_READ_S = 0.05


class SharedPort:
    """Leaves the holder's lock, speed and waiting bytes alone, which pyserial would not.

    Either program may read the other's reply. Each then asks again, as on a noisy link.
    """

    in_waiting = MAX_LINE

    def __init__(self, name: str) -> None:
        self._fd = os.open(name, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)

    def read(self, size: int, /) -> bytes:
        with suppress(BlockingIOError):
            if select.select([self._fd], [], [], _READ_S)[0]:
                return os.read(self._fd, size)
        return b""

    def write(self, data: bytes, /) -> int:
        with suppress(BlockingIOError):
            return os.write(self._fd, data)
        return 0

    def close(self) -> None:
        if self._fd >= 0:
            os.close(self._fd)
            self._fd = -1
