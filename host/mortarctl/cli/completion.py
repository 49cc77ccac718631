"""What the shell's Tab offers for an option. None of it opens a port."""

from mortarctl.connection import SIM
from mortarctl.errors import MortarError


def ports() -> list[str]:
    from mortarctl.link.ports import usb_ports

    return [*usb_ports(), SIM]


def mixes() -> list[str]:
    from mortarctl.calibration.mixes import all_mixes
    from mortarctl.model.flow import DEFAULT_MIX

    try:
        return [DEFAULT_MIX, *(history.name for history in all_mixes())]
    except MortarError:
        return [DEFAULT_MIX]
