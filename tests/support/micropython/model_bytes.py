"""Under MicroPython: prints the heap that the machine model and the guard add to the firmware's."""

import gc
import sys

for name in ("controller", "drivers.stream_link", "files"):
    __import__("mortar_fw." + name)
files = sys.modules["mortar_fw.files"].Files(sys.argv[1])
gc.collect()
before = gc.mem_alloc()
__import__("locked")
__import__("mortar_fw.boards.streamed")
board = sys.modules["mortar_fw.boards.streamed"].StreamedBoard(files, "")
gc.collect()
print(gc.mem_alloc() - before)
