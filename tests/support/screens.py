"""Pictures of the panel, from the virtual board's frame buffer.

python -m tests.support.screens           redraws the operator's guide's pictures
python -m tests.support.screens FOLDER    draws every screen, and a sheet of them, in both languages
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.image import imsave

from mortar_core import faults
from mortar_fw.panel import menu
from mortarctl.flashing import Image, flash
from mortarctl.model.flow import FlowModel, Mix
from mortarctl.model.profile import Nozzle, Profile
from mortarctl.sim.sites import SITES
from tests.support.harness import Harness

LANGUAGES = ("en", "uk")
GUIDE_FOLDER = Path(__file__).parents[2] / "docs" / "images"
GUIDE = (
    "choosing",
    "pumping",
    "will-resume",
    "armed",
    "power-cut",
    "fault-22",
    "set-aside",
    "by-hand",
)


def dots(pixels):
    """Return the frame buffer as 64 rows of 128 zeros and ones."""
    pages = np.frombuffer(bytes(pixels), np.uint8).reshape(8, 1, 128)
    return np.unpackbits(pages, axis=1, bitorder="little").reshape(64, 128)


def walk(language):
    """Work the panel through every screen, and yield each one's name and dots."""
    rig = Harness(flashed=False)
    rig.controller.memory.choices.language = LANGUAGES.index(language)

    def shot(name, after_s=0.7):
        rig.port.sleep(after_s)
        return name, dots(rig.board.pixels)

    yield shot("not-set-up")
    name = {"en": "cement 1:3", "uk": "цемент 1:3"}[language]
    flash(rig.session, Image(FlowModel(Profile(), Mix(name, 0.88, 152.083))))
    yield shot("ready")
    rig.turn(-20)
    yield shot("choosing")
    rig.press("push")
    rig.port.sleep(6)
    for item in range(menu.ITEMS):
        rig.press("push", 1)
        rig.turn(item)
        if item == menu.MODE:
            yield shot("menu")
        rig.press("push")
        if item == menu.BATCH:
            rig.turn(30)
        yield shot(f"edit-{item}")
        rig.press("push")
    rig.press("start")
    yield shot("pumping", 40)
    rig.turn(18)
    rig.press("push")
    yield shot("will-resume", 4)
    rig.inject(pressure_mpa=1.9)
    yield shot("limited", 25)
    rig.press("stop")
    rig.inject(pressure_mpa=0.8)
    yield shot("stopping")
    yield shot("paused", 3)
    rig.choose(menu.MODE, 1)
    yield shot("refused")
    rig.press("stop")
    rig.choose(menu.MODE, 2)
    rig.choose(menu.UNITS, 1)
    yield shot("wash-out")
    rig.choose(menu.MODE, -2)
    yield shot("standing", 1201)
    latch = rig.controller.latch
    latch.warn = lambda warning, stands: None
    rig.controller.tick_faults.check = lambda inputs: None
    latch.warnings = (1 << len(faults.WARNINGS)) - 1
    for bit in range(len(faults.WARNINGS)):
        rig.press("push")
        yield shot(f"warning-{faults.FIRST_WARNING + bit}")
    for code in faults.FAULTS:
        latch.keep(0)
        latch.trip(code)
        yield shot(f"fault-{code}")


def walk_the_site(language):
    """Yield the screens of the optional parts, and of a day that goes wrong."""
    rig = Harness(Profile(nozzle=Nozzle(fitted=True)), **SITES["third-floor"])
    rig.controller.memory.choices.language = LANGUAGES.index(language)

    def shot(name, after_s=0.7):
        rig.port.sleep(after_s)
        return name, dots(rig.board.pixels)

    rig.choose(menu.BATCH, 30)
    rig.inject(nozzle=True)
    rig.press("start")
    rig.port.sleep(70)
    rig.inject(nozzle=False)
    yield shot("armed", 8)
    rig.inject(nozzle=True)
    rig.port.sleep(5)
    rig.power_cycle()
    yield shot("power-cut")
    rig.press("stop")
    rig.inject(stepper_dead=True, dump_valve=True)
    rig.turn(-20)
    rig.press("push")
    yield shot("jammed", 8)
    rig.inject(start=True, push=True)
    yield shot("washing", 3)
    rig.inject(start=False, push=False)
    rig.port.sleep(0.2)
    rig.turn(1)
    yield shot("set-aside")
    rig.press("push", 1)
    rig.turn(-20)
    rig.press("push")
    rig.inject(plate_deg=78.5)
    yield shot("by-hand", 5)


def every_screen(language):
    return dict(walk(language)) | dict(walk_the_site(language))


def sheet(screens, across):
    """Lay screens out at twice their size, with a grey frame round each."""
    framed = [np.pad(np.pad(d * 255, 2), 3, constant_values=110) for d in screens]
    framed += [np.full_like(framed[0], 110)] * (-len(framed) % across)
    rows = [framed[first : first + across] for first in range(0, len(framed), across)]
    return np.block(rows).repeat(2, axis=0).repeat(2, axis=1)


def guide_pictures():
    """Return each of the guide's pictures: a screen in both languages, side by side."""
    walks = [every_screen(language) for language in LANGUAGES]
    return {f"panel-{name}.png": sheet([each[name] for each in walks], 2) for name in GUIDE}


def save(path, picture):
    imsave(path, picture, cmap="gray", vmin=0, vmax=255, metadata={"Software": None})


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else GUIDE_FOLDER
    folder.mkdir(parents=True, exist_ok=True)
    if not sys.argv[1:]:
        for file_name, picture in guide_pictures().items():
            save(folder / file_name, picture)
    for tongue in LANGUAGES if sys.argv[1:] else ():
        every = every_screen(tongue)
        for title, screen in every.items():
            save(folder / f"{tongue}-{title}.png", sheet([screen], 1))
        save(folder / f"{tongue}.png", sheet(every.values(), 6))
