import subprocess

import mpy_cross
import pytest

from tests.support.real_micropython import SOURCES, micropython, needs_micropython

FILES = [path.relative_to(folder) for folder in SOURCES for path in sorted(folder.rglob("*.py"))]
#: These import a chip's own modules. The `esp32` and `rp2040` targets of hil_tests run them.
NEED_A_CHIP = ("main", "chip", "loop", "rp2040", "rp2040_pio", "rp2040_bus", "esp32", "esp32_bus")


@pytest.mark.parametrize("folder", SOURCES, ids=lambda folder: folder.name)
def test_every_file_compiles_with_mpy_cross(folder, tmp_path):
    for path in folder.rglob("*.py"):
        process = mpy_cross.run("-o", tmp_path / "out.mpy", path, stderr=subprocess.PIPE)
        _, errors = process.communicate()
        assert process.returncode == 0, errors


@needs_micropython
def test_every_module_imports_under_micropython():
    paths = [path.with_suffix("") for path in FILES if path.stem not in NEED_A_CHIP]
    names = [".".join(path.parts).removesuffix(".__init__") for path in paths]
    assert len(names) > 20
    assert micropython("import_all.py", *names).split() == names
