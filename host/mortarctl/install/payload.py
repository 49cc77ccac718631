"""The files that an install puts on a board, made before the board is touched."""

from mortar_core import wiring
from mortarctl.install.bytecode import MAIN, compiled, main_source
from mortarctl.model.profile import CHIPS, Profile
from mortarctl.model.wiring import virtual_wiring_file, wiring_file

_VIRTUAL_ONLY = ("mortar_fw/virtual/", "mortar_fw/boards/streamed")
_CHIP_ONLY = ("mortar_fw/boards/chip", "mortar_fw/boards/loop", "mortar_fw/boards/watched")


def payload(profile: Profile, chip: str, virtual: bool = False) -> dict[str, bytes]:
    """Return each file by its path on the board, in the order of copying: main.py comes last."""
    wired = virtual_wiring_file(profile) if virtual else wiring_file(profile, chip)
    unwanted = (
        *(_CHIP_ONLY if virtual else _VIRTUAL_ONLY),
        *(f"mortar_fw/boards/{other}" for other in CHIPS if virtual or other != chip),
    )
    return compiled(unwanted) | {wiring.FILE: wired, MAIN: main_source()}


def bytecode_version(files: dict[str, bytes]) -> int:
    return next(data[1] for name, data in files.items() if name.endswith(".mpy"))
