"""A NOR flash chip under real littlefs. It counts its erases, and can lose power mid-write."""

import os
import random

import vfs

BLOCK = 4096
#: A Pico's file system. The ESP32's is larger.
BLOCKS = 352
#: The least that each port programs at once.
PROGRAM_BYTES = {"rp2040": 256, "esp32": 32}
FOLDER = "/flash/data"

_ERASED = b"\xff" * BLOCK
_EIO = -5
_COUNT, _SIZE, _ERASE = 4, 5, 6


class Chip:
    """What outlasts the power."""

    def __init__(self, port):
        self.cells = memoryview(bytearray(_ERASED * BLOCKS))
        self.erases = [0] * BLOCKS
        self._program_bytes = PROGRAM_BYTES[port]
        vfs.VfsLfs2.mkfs(Powered(self), progsize=self._program_bytes)
        self._mount(Powered(self))
        # The firmware takes its room, and its blocks share none of the wear.
        os.mkdir("/flash/lib")
        for index in range(64):
            with open(f"/flash/lib/{index}.mpy", "wb") as file:
                file.write(bytes(3000))

    def power_up(self):
        """Mount afresh. The last mount's RAM is abandoned, and never reaches the cells."""
        self.device.dead = True
        vfs.umount("/flash")
        self._mount(Powered(self))

    def free_blocks(self):
        return os.statvfs("/flash")[3]

    def _mount(self, device):
        self.device = device
        vfs.mount(vfs.VfsLfs2(device, progsize=self._program_bytes), "/flash")


class Powered:
    """The block device, from one power-up to its cut."""

    def __init__(self, chip):
        self._chip = chip
        #: The power fails in this many erases and programs from now; 0 is never.
        self.cut_in = 0
        self.cut_during = None
        self.dead = False

    def readblocks(self, block, buffer, offset=0):
        if self.dead:
            return _EIO
        start = block * BLOCK + offset
        buffer[:] = self._chip.cells[start : start + len(buffer)]
        return 0

    def writeblocks(self, block, data, offset=0):
        if self.dead:
            return _EIO
        cells, start = self._chip.cells, block * BLOCK + offset
        assert cells[start : start + len(data)] == _ERASED[: len(data)], "programmed twice"
        if not self._fails("program"):
            cells[start : start + len(data)] = data
            return 0
        # Either the first bytes got through, or all got only some of their zeros.
        whole = random.randrange(len(data)) if random.getrandbits(1) else None
        for index, byte in enumerate(data):
            if whole is None or index == whole:
                cells[start + index] = byte | random.getrandbits(8)
            elif index < whole:
                cells[start + index] = byte
        return _EIO

    def ioctl(self, operation, block):
        if operation != _ERASE:
            return {_COUNT: BLOCKS, _SIZE: BLOCK}.get(operation, 0)
        if self.dead:
            return _EIO
        cells, start = self._chip.cells, block * BLOCK
        self._chip.erases[block] += 1
        if not self._fails("erase"):
            cells[start : start + BLOCK] = _ERASED
            return 0
        for index in range(start + random.randrange(BLOCK) * random.getrandbits(1), start + BLOCK):
            cells[index] |= random.getrandbits(8)
        return _EIO

    def _fails(self, operation):
        self.cut_in -= 1
        if self.cut_in == 0:
            self.dead = True
            self.cut_during = operation
        return self.dead
