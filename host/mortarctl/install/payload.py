"""The files that an install puts on a board, made before the board is touched."""

import subprocess
import tempfile
from importlib.util import find_spec
from pathlib import Path

from mortar_core import wiring
from mortarctl.errors import MortarError
from mortarctl.model.profile import CHIPS, Profile
from mortarctl.model.wiring import virtual_wiring_file, wiring_file

PACKAGES = ("mortar_core", "mortar_fw")
MAIN = "main.py"
_VIRTUAL_ONLY = ("mortar_fw/virtual/", "mortar_fw/boards/streamed")
_CHIP_ONLY = ("mortar_fw/boards/chip", "mortar_fw/boards/loop")


def payload(profile: Profile, chip: str, virtual: bool = False) -> dict[str, bytes]:
    """Return each file by its path on the board, in the order of copying: main.py comes last."""
    wired = virtual_wiring_file(profile) if virtual else wiring_file(profile, chip)
    unwanted = (
        *(_CHIP_ONLY if virtual else _VIRTUAL_ONLY),
        *(f"mortar_fw/boards/{other}" for other in CHIPS if virtual or other != chip),
        f"mortar_fw/{MAIN}",
    )
    files = {}
    for package in PACKAGES:
        folder = _folder(package)
        for source in sorted(folder.rglob("*.py")):
            name = source.relative_to(folder.parent).as_posix()
            if not name.startswith(unwanted):
                files[name.removesuffix(".py") + ".mpy"] = _compile(source, name)
    # A wheel has main.py in the package, and a checkout beside it.
    firmware = _folder("mortar_fw")
    main = firmware / MAIN if (firmware / MAIN).exists() else firmware.parent / MAIN
    return files | {wiring.FILE: wired, MAIN: main.read_bytes()}


def bytecode_version(files: dict[str, bytes]) -> int:
    return next(data[1] for name, data in files.items() if name.endswith(".mpy"))


def _folder(package: str) -> Path:
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise MortarError(f"{package} is missing from this computer. Install mortarctl again.")
    return Path(spec.origin).parent


def _compile(source: Path, name: str) -> bytes:
    import mpy_cross

    with tempfile.TemporaryDirectory() as folder:
        compiled = Path(folder) / "out.mpy"
        try:
            # The name is what a crash report shows, in place of a path on this computer.
            process = mpy_cross.run("-s", name, "-o", compiled, source, stderr=subprocess.PIPE)
            problem = process.communicate()[1].decode(errors="replace").strip()
        except OSError as error:
            problem = str(error)
        if not compiled.exists():
            raise MortarError(
                f"mpy-cross can't compile {name} ({problem}). Install mortarctl again."
            )
        return compiled.read_bytes()
