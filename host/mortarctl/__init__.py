"""Control a piston mortar pump. The names in `__all__` are the public API; the rest is internal."""

from mortar_core import __version__
from mortarctl.client import Pump
from mortarctl.connection import connect
from mortarctl.errors import InputError, LinkError, MortarError, PumpError
from mortarctl.status import Notice, Status, Truth

__all__ = [
    "InputError",
    "LinkError",
    "MortarError",
    "Notice",
    "Pump",
    "PumpError",
    "Status",
    "Truth",
    "__version__",
    "connect",
]
