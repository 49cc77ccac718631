"""The checks of this computer, and of the way from it to a controller."""

import os
import platform
import re
import sys
import tempfile
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from mortar_core import __version__
from mortarctl.doctor.finding import Finding, failure
from mortarctl.errors import InputError, LinkError
from mortarctl.link.ports import PortBusy, PortForbidden
from mortarctl.link.transport import Link
from mortarctl.text.files import data_folder

_TOOLS = ("pyserial", "mpremote", "mpy-cross")
_LISTENING_S = 1
_HELLO = re.compile(rb">\d+ hello\*\w{4}")
#: What a board that isn't the controller may say, in the order to look for it.
_SIGNS = (
    (
        b"filesystem appears to be corrupted",
        "MicroPython's file system is corrupt.",
        "Erase the board with `esptool erase_flash`, write MicroPython again, and install.",
    ),
    (b"install is unfinished", "An install was cut short.", "Run `mortarctl install` again."),
    (
        b"keeps crashing",
        "The firmware keeps crashing.",
        "See why with `mpremote cat crash.txt`, check the profile's pins, and install again.",
    ),
    (
        b">>> ",
        "MicroPython waits at its prompt, and the controller isn't running.",
        "Run `mortarctl install`.",
    ),
    (
        b"filesystem appears to be corrupted",
        "MicroPython was written over other firmware, and can't use the flash.",
        "Erase the chip with `esptool erase_flash`, write MicroPython again, and run "
        "`mortarctl install`.",
    ),
    (
        b"Brownout",
        "The ESP32 restarts for lack of power.",
        "Use a shorter cable or a stronger supply.",
    ),
    (
        b"waiting for download",
        "The ESP32 waits in its boot loader.",
        "Release BOOT, take anything off GPIO 0, and press EN.",
    ),
    (
        b"rst:0x",
        "The ESP32 starts, but the controller doesn't.",
        "Take anything off GPIO 0, 2, 12 and 15. Put MicroPython on it, then run "
        "`mortarctl install`.",
    ),
)


def check_tools() -> Finding:
    found = [f"mortarctl {__version__}", f"Python {platform.python_version()}"]
    for name in _TOOLS:
        try:
            found.append(f"{name} {metadata.version(name)}")
        except metadata.PackageNotFoundError:
            return Finding("tools", "failed", f"{name} is missing.", "Install mortarctl again.")
    return Finding("tools", "ok", ", ".join(found) + ".")


def check_data_folder() -> Finding:
    try:
        folder = data_folder()
        tempfile.TemporaryFile(dir=folder).close()
    except InputError as error:
        return failure("data folder", error)
    except OSError as error:
        return Finding(
            "data folder",
            "failed",
            f"Nothing can be written in {folder}: {error.strerror}.",
            "Set MORTARCTL_HOME to a folder that you can write to.",
        )
    return Finding("data folder", "ok", str(folder))


def explain_closed(error: LinkError) -> Finding:
    """Add what the system knows to the reason why no port was opened."""
    if isinstance(error, PortBusy) and (programs := holders(error.name)):
        return Finding("port", "failed", f"{error.name} is held by {programs}.", "Close that.")
    if isinstance(error, PortForbidden) and (group := _group(error.name)):
        return Finding(
            "port",
            "failed",
            f"You may not open {error.name}, which is for the group {group}.",
            f"Run `sudo usermod -aG {group} $USER`, and log in again.",
        )
    return failure("port", error)


def check_open(name: str) -> Finding:
    """A terminal takes no lock, so the port opens beside it."""
    if programs := holders(name):
        return Finding(
            "port",
            "warning",
            f"{name} is also open in {programs}, which may take the controller's replies.",
            "Close that.",
        )
    return Finding("port", "ok", name)


def explain_silence(link: Link) -> Finding:
    """Press Enter on a port where no controller answers, and tell from what comes back."""
    heard = b"\n".join(line for line in link.transcript if not _HELLO.fullmatch(line))
    with suppress(OSError):
        link.port.write(b"\r")
        until = link.clock.monotonic() + _LISTENING_S
        while link.clock.monotonic() < until:
            heard += link.port.read(max(1, link.port.in_waiting))
    for sign, detail, remedy in _SIGNS:
        if sign in heard:
            return Finding("firmware", "failed", detail, remedy)
    if heard.strip():
        return Finding(
            "firmware",
            "failed",
            f"Something speaks on {link.name}, but not the controller.",
            "Check that this is the pump's port. If so, run `mortarctl install`.",
        )
    return Finding(
        "firmware",
        "failed",
        f"Nothing answers on {link.name}.",
        "Unplug the board and plug it in again. On a UART, check its supply and ground, and that "
        "TX goes to RX. On a new board, run `mortarctl install`.",
    )


def holders(name: str) -> str:
    """Name the other programs that have a device open. Only Linux tells, and only of one's own."""
    device = os.path.realpath(name)
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        if process.name != str(os.getpid()):
            with suppress(OSError):
                if any(os.readlink(file) == device for file in (process / "fd").iterdir()):
                    program = (process / "comm").read_text(errors="replace").strip()
                    found.append(f"{program} (process {process.name})")
    return " and ".join(found)


def _group(name: str) -> str | None:
    """Return the group whose members may use a device, unless that is only root's."""
    if sys.platform != "win32":
        with suppress(OSError, KeyError):
            if os.stat(name).st_gid:
                return Path(name).group()
    return None
