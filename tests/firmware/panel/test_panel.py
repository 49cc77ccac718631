import re

import numpy as np
import pytest
from matplotlib.image import imread
from pytest import approx

from hil_tests.reading import Screen, as_drawn
from mortar_core import faults
from mortar_core.table import SLOTS
from mortar_fw.panel import font, menu, words
from mortar_fw.panel.row import Row
from mortar_fw.panel.ukrainian import NOTICES as UKRAINIAN
from mortarctl.errors import PumpError
from mortarctl.flashing import Image, drop, flash
from mortarctl.model.flow import FlowModel, Mix
from mortarctl.model.profile import Panel, Piston, Profile
from tests.support import screens
from tests.support.harness import Harness

NOTICES = faults.FAULTS | dict(enumerate(faults.WARNINGS, faults.FIRST_WARNING))


def screen(rig):
    rig.port.sleep(0.7)
    return Screen([rig.board.screen(page) for page in range(8)])


def flash_mix(rig, name, efficiency):
    flash(rig.session, Image(FlowModel(Profile(), Mix(name, efficiency, 152.083))))


def test_the_font_has_both_alphabets_and_no_two_glyphs_alike():
    letters = "абвгґдеєжзиіїйклмнопрстуфхцчшщьюяabcdefghijklmnopqrstuvwxyz"
    assert [letter for letter in letters + letters.upper() if font.code(letter) < 0] == []
    glyphs = [bytes(font.COLUMNS[at : at + 6]) for at in range(0, len(font.COLUMNS), 6)]
    assert len(set(glyphs)) == len(glyphs)


def test_every_fault_and_warning_fits_the_screen_in_both_languages():
    assert set(words.NOTICES) == set(NOTICES)
    for language, texts in enumerate((NOTICES, UKRAINIAN)):
        for code, (name, remedy) in texts.items():
            rows = []
            for line in range(words.NOTICE_ROWS):
                row = Row()
                row.clear(language)
                row.say(words.NOTICES[code], line)
                rows.append("".join(font.LETTERS[letter] for letter in row.letters))
            assert as_drawn(" ".join(rows)).split() == as_drawn(f"{name} {remedy}").split()


def test_the_manuals_table_is_the_codes():
    text = (screens.GUIDE_FOLDER.parent / "faults.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (\d+) \| (.*?) \| .*? \| (.*?) \|$", text, re.MULTILINE)
    assert {int(code): (name, remedy) for code, name, remedy in rows} == NOTICES


def test_the_guides_pictures_are_what_the_firmware_draws():
    for name, picture in screens.guide_pictures().items():
        saved = imread(screens.GUIDE_FOLDER / name)[..., 0] * 255
        assert np.abs(saved - picture).max() < 2, f"redraw {name}: python -m tests.support.screens"


def test_the_board_holds_eight_mixes_and_the_one_chosen_survives_power_off():
    rig = Harness(flashed=False, efficiency=0.72)
    for slot in range(SLOTS):
        flash_mix(rig, f"суміш {slot}", 0.7 + slot / 100)
    with pytest.raises(PumpError, match="--drop"):
        flash_mix(rig, "ninth", 0.8)
    rig.pump.set_flow(2.5)
    rig.choose(menu.MIX, -5)
    rig.power_cycle()
    assert "суміш 2" in screen(rig)
    rig.press("start")
    rig.port.sleep(8)
    assert rig.plant.permit
    assert rig.plant.flow_m3h() == approx(2.5, rel=0.001)
    rig.choose(menu.MIX, 1)
    assert "Stop the pump first" in screen(rig)
    rig.pump.stop()
    drop(rig.session, "суміш 0")
    flash_mix(rig, "ninth", 0.8)
    assert "ninth" in screen(rig)


@pytest.mark.parametrize("diameter_mm", [30, 100, 250])
@pytest.mark.parametrize("per_minute", [0, 1])
def test_the_knob_reaches_both_ends_in_steps_that_show(diameter_mm, per_minute):
    profile = Profile(piston=Piston(diameter_mm=diameter_mm))
    model = FlowModel(profile)
    rig = Harness(profile)
    rig.choose(menu.UNITS, per_minute)
    shown = [float(screen(rig).large)]
    while len(shown) < 2 or shown[-1] != shown[-2]:
        rig.turn(-1)
        shown.append(float(screen(rig).large))
    assert 10 <= len(shown) <= 103
    unit = 1000 / 60 if per_minute else 1
    ends = (model.max_m3h * unit, model.min_m3h * unit)
    assert (shown[0], shown[-1]) == approx(ends, rel=0.005, abs=0.005)


def test_a_bouncing_start_contact_is_no_press():
    rig = Harness()
    for _ in range(20):
        rig.press("start", 0.02)
    rig.run(4)
    assert rig.plant.strokes == 0


def test_the_host_cannot_grant_itself_control_of_a_board_that_has_a_panel():
    rig = Harness(Profile(panel=Panel(fitted=False, remote_control=True)))
    rig.choose(menu.REMOTE, -1)
    assert not rig.pump.status().remote
    rig.board.has_panel = False
    rig.power_cycle()
    assert rig.pump.set_flow(3).remote


def test_no_tick_in_motion_sends_more_than_one_slice():
    rig = Harness()
    sent, per_tick = [], []
    show = rig.board.show
    rig.board.show = lambda index, pixels: sent.append(index) or show(index, pixels)

    def count():
        if rig.controller.in_motion():
            per_tick.append(len(sent))
        sent.clear()

    rig.watchers.append(count)
    rig.pump.start()
    rig.turn(-20)
    rig.press("push")
    rig.run(8)
    assert max(per_tick) == 1


def test_a_mix_dropped_while_it_is_on_the_menu_is_not_chosen():
    rig = Harness()
    flash_mix(rig, "thin", 0.9)
    rig.press("push", 1)
    rig.press("push")
    rig.turn(-1)
    drop(rig.session, "default")
    rig.press("push")
    assert rig.pump.status().mix == "thin"
