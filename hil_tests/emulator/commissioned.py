"""A Pico as `install`, `flash` and `commission` leave it, with its pump wired up.

Those take minutes on the emulator, so their files are put straight into the flash.
hil_tests.end_to_end runs the commands themselves.
"""

from contextlib import contextmanager
from functools import cache
from pathlib import PurePosixPath

from littlefs import LittleFS

from hil_tests.emulator.pico import BLOCK_BYTES, BLOCKS, PAGE_BYTES, Pico
from hil_tests.emulator.protocol_emulated import plugged_in
from hil_tests.emulator.wired_pump import WiredPump
from mortar_core.wiring import CRASH_REPORT, DATA_FOLDER
from mortarctl.install.payload import payload
from tests.support.harness import Harness

_payload = cache(payload)


@contextmanager
def commissioned_pico(image, profile, more_files=()):
    """Yield the Pico, its pump and its URL, at power-up, with remote control on."""
    pico = Pico(image)
    pump = WiredPump(pico, profile)
    stored = Harness(profile).files.content
    data = {f"{DATA_FOLDER}/{name}": content for name, content in stored.items()}
    pico.load_file_system(_file_system(_payload(profile, "rp2040") | data | dict(more_files)))
    with plugged_in(pico) as url:
        try:
            yield pico, pump, url
        except Exception as error:
            if report := read_files(pico).get(CRASH_REPORT):
                error.add_note("The firmware crashed:\n" + report.decode())
            raise


def read_files(pico):
    """Return each file in the Pico's flash by its path."""
    system = _littlefs(mount=False)
    system.context.buffer[:] = pico.file_system()
    system.mount()
    files = {}
    for folder, _, names in system.walk("/"):
        for path in (PurePosixPath(folder, name) for name in names):
            with system.open(str(path), "rb") as file:
                files[str(path).lstrip("/")] = file.read()
    return files


def _littlefs(**options):
    return LittleFS(block_size=BLOCK_BYTES, block_count=BLOCKS, prog_size=PAGE_BYTES, **options)


def _file_system(files):
    # Every MicroPython mounts version 2.0 of the format.
    system = _littlefs(disk_version=0x20000)
    for name, data in files.items():
        path = PurePosixPath("/", name)
        system.makedirs(str(path.parent), exist_ok=True)
        with system.open(str(path), "wb") as file:
            file.write(data)
    system.unmount()
    return system.context.buffer
