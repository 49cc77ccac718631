"""Serial ports: finding the controller's, and opening one without disturbing the board."""

import errno
from contextlib import closing

import serial

from mortar_core.protocol import BAUD
from mortarctl.errors import InputError, LinkError
from mortarctl.link import Link, Refused

#: Raspberry Pi, Espressif, and the USB bridges on ESP32 boards: Silicon Labs, WCH, FTDI.
_USB_VENDORS = (0x2E8A, 0x303A, 0x10C4, 0x1A86, 0x0403)
_READ_S = 0.05


def open_port(name: str) -> serial.Serial:
    try:
        port = serial.serial_for_url(
            name, BAUD, timeout=_READ_S, write_timeout=2, exclusive=True, do_not_open=True
        )
    except (ValueError, serial.SerialException) as error:
        raise InputError(
            f"{name!r} is not a port ({error}). Give a device, a pyserial URL or sim."
        ) from None
    try:
        port.open()
    except (serial.SerialException, OSError, ValueError, TypeError) as error:
        raise LinkError(_why_not(name, error)) from None
    return port


def _why_not(name: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    if code == errno.ENOENT:
        return f"There is no port {name}. Plug the controller in, or check the port's name."
    if code == errno.EACCES:
        return f"You may not open {name}. Join its group (usually dialout) and log in again."
    if code in (errno.EBUSY, errno.EAGAIN):
        return f"Another program holds {name}. Close it first."
    return f"{name} can't be opened ({error}). Check its name, and that the controller is there."


def find_port() -> str:
    """Return the port of the one attached controller."""
    from serial.tools.list_ports import comports

    found = [
        port.device for port in comports() if port.vid in _USB_VENDORS and _answers(port.device)
    ]
    if not found:
        raise LinkError(
            "No controller was found. Plug one in, name its port with --port, "
            "or try the virtual pump with --port sim."
        )
    if len(found) > 1:
        raise LinkError(f"Controllers answer on {' and '.join(found)}. Choose one with --port.")
    return found[0]


def _answers(name: str) -> bool:
    try:
        with closing(Link(open_port(name), name, timeout_s=2)) as link:
            link.request("hello")
    except (LinkError, Refused):
        return False
    return True
