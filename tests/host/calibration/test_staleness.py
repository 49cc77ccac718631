"""A board that pumps by another curve than the computer's is noticed, and no other board is."""

import pytest

from mortarctl.calibration import mixes
from mortarctl.calibration.staleness import stale_note
from mortarctl.flashing import Image, flash
from mortarctl.model.flow import FlowModel, Mix
from mortarctl.model.profile import Drive, Profile
from tests.host.calibration.test_fit import verdict
from tests.support.harness import Harness

PROFILE = Profile()
NAME = "M 100"


def calibrate(efficiency, rpm=None, **options):
    found = verdict(efficiency=efficiency, rpm=rpm)
    mixes.add(PROFILE, NAME, found.buckets, found.fit, **options)


def flash_mix(rig, profile=PROFILE):
    flash(rig.session, Image(mixes.flow_model(profile, NAME)))


@pytest.fixture
def rig():
    rig = Harness()
    calibrate(0.9)
    flash_mix(rig)
    return rig


def test_a_new_calibration_and_a_rollback_are_stale_until_flashed(rig):
    assert stale_note(rig.session) is None
    calibrate(0.8)
    note = stale_note(rig.session)
    assert "it is calibration 1, and this computer uses calibration 2" in note
    assert note.endswith("12.5 % too much. Run `mortarctl flash --mix 'M 100'`.")
    flash_mix(rig)
    assert stale_note(rig.session) is None
    mixes.roll_back(NAME)
    assert "11.1 % too little" in stale_note(rig.session)


def test_the_same_curve_again_is_not_stale_but_another_speed_is(rig):
    calibrate(0.9)
    assert stale_note(rig.session) is None
    calibrate(0.9, rpm=148)
    assert "it is calibration 2" in stale_note(rig.session)


def test_a_table_flashed_for_another_drive_is_not_stale(rig):
    flash_mix(rig, Profile(drive=Drive(motor_rpm=1413)))
    assert stale_note(rig.session) is None


def test_a_table_from_another_computer_may_be_the_newer_one(rig):
    flash(rig.session, Image(FlowModel(PROFILE, Mix(NAME, 0.7, 150))))
    assert "Unless the board's is newer" in stale_note(rig.session)


def test_practice_on_the_virtual_pump_does_not_make_a_real_board_stale(rig):
    calibrate(0.8, simulated=True)
    assert stale_note(rig.session)
    rig.session.simulated = False
    assert stale_note(rig.session) is None


def test_no_table_no_calibration_and_a_damaged_file_give_no_note(rig, home):
    assert stale_note(Harness(flashed=False).session) is None
    assert stale_note(Harness().session) is None
    (path,) = (home / "mixes").glob("*.json")
    path.write_text("{")
    assert stale_note(rig.session) is None
    path.unlink()
    assert stale_note(rig.session) is None
