"""Compiles the firmware to MicroPython's bytecode."""

import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from mortarctl.errors import MortarError
from mortarctl.install.shrink import shrink

PACKAGES = ("mortar_core", "mortar_fw")
MAIN = "main.py"


@cache
def compiled(unwanted: tuple[str, ...], users: tuple[str, ...] = ()) -> dict[str, bytes]:
    """Return each module's .mpy file by its path, but for paths that begin as an unwanted one.

    `users` are the sources of scripts, besides main.py, that are to run beside it.
    """
    paths, sources = {}, {}
    for package in PACKAGES:
        folder = _folder(package)
        for source in sorted(folder.rglob("*.py")):
            path = source.relative_to(folder.parent).as_posix()
            if not path.startswith((*unwanted, f"mortar_fw/{MAIN}")):
                module = path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
                paths[module] = path
                sources[module] = source.read_text(encoding="utf-8")
    small = shrink(sources, [main_source().decode(), *users])
    with ThreadPoolExecutor(4) as pool:
        files = pool.map(compile_module, small.values(), small)
        return {
            paths[module].removesuffix(".py") + ".mpy": file
            for module, file in zip(small, files, strict=True)
        }


def main_source() -> bytes:
    # A wheel has main.py in the package, and a checkout beside it.
    firmware = _folder("mortar_fw")
    return (firmware / MAIN if (firmware / MAIN).exists() else firmware.parent / MAIN).read_bytes()


def _folder(package: str) -> Path:
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise MortarError(f"{package} is missing from this computer. Install mortarctl again.")
    return Path(spec.origin).parent


def compile_module(source: str, name: str) -> bytes:
    import mpy_cross

    with tempfile.TemporaryDirectory() as folder:
        written, result = Path(folder) / "in.py", Path(folder) / "out.mpy"
        written.write_text(source, encoding="utf-8")
        try:
            # The name is what a crash report shows. Line numbers would not be the source's.
            options = ("-O3", "-s", name, "-o", result, written)
            process = mpy_cross.run(*options, stderr=subprocess.PIPE)
            problem = process.communicate()[1].decode(errors="replace").strip()
        except OSError as error:
            problem = str(error)
        if not result.exists():
            raise MortarError(
                f"mpy-cross can't compile {name} ({problem}). Install mortarctl again."
            )
        return result.read_bytes()
