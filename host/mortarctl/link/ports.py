"""Serial ports: finding the controller's, and opening one without disturbing the board."""

import errno
import logging
import re
import sys
from contextlib import closing, suppress

import serial

from mortar_core.protocol import BAUD
from mortarctl.errors import InputError, LinkError
from mortarctl.link.transport import BOOT_S, Link, Refused
from mortarctl.text.shell import quoted

#: Raspberry Pi and Espressif: the chip itself is the USB device.
_CHIP_VENDORS = (0x2E8A, 0x303A)
#: The USB bridges on ESP32 boards: Silicon Labs, WCH, FTDI.
_BRIDGE_VENDORS = (0x10C4, 0x1A86, 0x0403)
_READ_S = 0.05
_GREETING_S = 2

log = logging.getLogger("mortarctl")


class PortBusy(LinkError):
    def __init__(self, name: str) -> None:
        super().__init__(
            f"Another program holds {name}: perhaps mortarctl, mpremote or a terminal. "
            "Close it first."
        )
        self.name = name


class PortForbidden(LinkError):
    def __init__(self, name: str) -> None:
        super().__init__(
            f"You may not open {name}. Join its group (usually dialout) and log in again."
        )
        self.name = name


class _Device(serial.Serial):
    def read(self, size: int = 1, /) -> bytes:
        try:
            return super().read(size)
        except serial.SerialException:
            # `mortarctl stop` may have taken the bytes first. If the device is gone, this raises.
            _ = self.in_waiting
            return b""

    def close(self) -> None:
        if self.is_open:
            # Some drivers drop DTR first, which would leave RTS on alone.
            with suppress(serial.SerialException, OSError):
                self.rts = False
        super().close()


def open_port(name: str) -> serial.Serial:
    """Open a device or a pyserial URL for this program alone."""
    try:
        port = serial.serial_for_url(name, do_not_open=True) if "://" in name else _Device()
    except (ValueError, serial.SerialException) as error:
        raise InputError(
            f"{name!r} is not a port ({error}). Give a device, a pyserial URL or sim."
        ) from None
    port.port = port.port or name
    port.baudrate, port.timeout, port.write_timeout, port.exclusive = BAUD, _READ_S, 2, True
    # An ESP32 board resets while RTS is on and DTR is off, so that must never happen. POSIX
    # turns both on in opening, and a Pico sends nothing without DTR. Windows starts with both
    # off, and a bridge's driver may turn them on one at a time.
    port.dtr = port.rts = not (sys.platform == "win32" and _vendors().get(name) in _BRIDGE_VENDORS)
    try:
        port.open()
    except (serial.SerialException, OSError, ValueError, TypeError) as error:
        raise _why_not(name, error) from None
    return port


def _why_not(name: str, error: Exception) -> LinkError:
    code = getattr(error, "errno", None)
    # On Windows pyserial gives the cause only as text, and "access denied" means in use.
    if code == errno.ENOENT or "FileNotFoundError" in str(error):
        if re.fullmatch(r"[\w.-]+:\d+", name):
            return LinkError(f"There is no port {name}. Give it as socket://{name}.")
        return LinkError(
            f"There is no port {name}. Plug the controller in, or check the port's name."
        )
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return PortBusy(name)
    if code == errno.EACCES:
        return PortForbidden(name)
    return LinkError(
        f"{name} can't be opened ({error}). Check its name, and that the controller is there."
    )


def _vendors() -> dict[str, int | None]:
    from serial.tools.list_ports import comports

    return {port.device: port.vid for port in comports()}


def usb_ports() -> list[str]:
    """Return the ports that could be a Pico or an ESP32, whatever runs on them."""
    known = _CHIP_VENDORS + _BRIDGE_VENDORS
    return sorted(name for name, vendor in _vendors().items() if vendor in known)


def usb_sockets() -> dict[str, str]:
    """Return where each port is plugged in, or its own name if the system doesn't say.

    On macOS a bridge with two drivers has two ports in one socket, and one of them is dead.
    """
    from serial.tools.list_ports import comports

    return {port.device: port.location or port.device for port in comports()}


def _greet_all(
    names: list[str], board_id: str | None, seconds: float
) -> tuple[list[str], list[tuple[str, LinkError]]]:
    """Return a port for each fitting controller that answers, and the ports that won't open."""
    sockets = usb_sockets()
    found: dict[str | None, str] = {}
    closed = []
    for name in names:
        socket = sockets.get(name, name)
        if socket in found or (found and board_id):
            continue
        try:
            port = open_port(name)
        except LinkError as error:
            closed.append((name, error))
            continue
        with closing(Link(port, name)) as link, suppress(LinkError, Refused):
            hello = link.await_boot(seconds)
            if hello and board_id in (None, hello.words["board_id"]):
                found[socket] = name
    return list(found.values()), [pair for pair in closed if sockets.get(pair[0]) not in found]


def find_port(board_id: str | None = None) -> str:
    """Return the port of the one attached controller, or of the one with this id."""
    names = usb_ports()
    # Briefly at first, so that another device's silence doesn't hold up a running controller.
    found, closed = _greet_all(names, board_id, _GREETING_S)
    if not found:
        found, closed = _greet_all(names, board_id, BOOT_S)
    if len(found) > 1:
        raise LinkError(f"Controllers answer on {' and '.join(found)}. Choose one with --port.")
    if found:
        for name, _ in () if board_id else closed:
            log.warning("Using %s. %s could not be opened, so it was not asked.", found[0], name)
        return found[0]
    if board_id is not None:
        raise LinkError(f"The controller {board_id} is not attached. Check its cable and supply.")
    if len(closed) > 1:
        listed = " and ".join(name for name, _ in closed)
        raise LinkError(f"No controller was found, and {listed} can't be opened. Give --port.")
    if closed:
        raise closed[0][1]
    if names:
        raise LinkError(
            f"No controller answers on {' or '.join(names)}. A new board needs "
            f"`mortarctl install`; for any other, run `mortarctl doctor --port {quoted(names[0])}`."
        )
    raise LinkError(
        "No controller was found. Plug one in, name its port with --port, "
        "or try the virtual pump with --port sim."
    )
