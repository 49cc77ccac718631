"""Brings a board's files in line with a payload, so that a cut at any point can be mended."""

from collections.abc import Callable
from pathlib import PurePosixPath

from mortar_core import wiring
from mortarctl.errors import PumpError
from mortarctl.install.bytecode import MAIN, PACKAGES
from mortarctl.install.repl import Repl, digest

#: Where another program's main.py is kept.
OTHER_MAIN = "main.py.old"
_OUR_MAIN = b"mortar_fw"


def copy(repl: Repl, files: dict[str, bytes], say: Callable[[str], None]) -> int:
    """Return how many files had to be copied. What the controller has stored is not touched.

    The maintenance file goes on first and comes off last, so a mixture of releases never runs.
    """
    repl.write(wiring.MAINTENANCE, b"")
    wanted = {path: digest(data) for path, data in files.items()}
    folders = {str(parent) for path in files for parent in PurePosixPath(path).parents} - {"."}
    roots = (*PACKAGES, wiring.FILE, MAIN)
    held = repl.hashes(*roots)

    if held.get(MAIN) not in (None, wanted[MAIN]) and _OUR_MAIN not in repl.read(MAIN):
        repl.rename(MAIN, OTHER_MAIN)
        say(f"Another program's main.py is kept on the board as {OTHER_MAIN}.")
    # Deepest first. A leftover .py would be imported in place of its .mpy.
    for path in sorted(held.keys() - wanted.keys() - folders, reverse=True):
        if held[path] is None:
            repl.remove_folder(path)
        else:
            repl.remove(path)
    for folder in sorted(folders - held.keys()):
        repl.make_folder(folder)
    changed = [path for path in files if held.get(path) != wanted[path]]
    say(f"Copying {len(changed)} of {len(files)} files.")
    for path in changed:
        repl.write(path, files[path])

    held = repl.hashes(*roots) if changed else held
    for path in files:
        if held.get(path) != wanted[path]:
            raise PumpError(
                f"The board's copy of {path} differs from what was sent, so the pump stays off. "
                "Run `mortarctl install` again. If it recurs, change the cable or the board."
            )
    repl.remove(wiring.CRASHES)
    repl.remove(wiring.MAINTENANCE)
    return len(changed)
