"""The console's fault switches and its bucket tests, with no browser."""

import pytest

from mortar_core import faults
from mortar_core.settings import Settings
from mortarctl.calibration import mixes
from mortarctl.console.switches import FAULTS
from mortarctl.flashing import Image, flash
from mortarctl.model.flow import FlowModel
from mortarctl.model.profile import load_profile
from tests.support.console_rig import open_page, running_console, until

#: What each switch is to teach, and the request that brings it out.
LESSONS = {
    "encoder_dead": (faults.ENCODER_LOST, None),
    "loop_broken": (faults.LOOP_BROKEN, None),
    "emergency_stop": (faults.EMERGENCY_STOP, None),
    "stall_above_deg_s": (faults.JAMMED, "set"),
    "clamp_slip_deg_s": (faults.SLIPPED, "start"),
    "blockage_after_strokes": (faults.BLOCKAGE, "start"),
    "motor_dead": (faults.NO_STROKES, "start"),
    "stroke_sensor_dead": (faults.NO_STROKES, "start"),
    "hose_burst": (faults.LOST_PRESSURE, "while pumping"),
    "contactor_welded": (faults.RUNS_ON, "stop"),
}
#: These have their lessons on a real line, or with a part fitted.
ON_SITE = {"plug", "hopper_l", "transmitter_frozen", "clock_missing", "magnet_lost"}
WARNINGS = {"pressure_mpa": "flow limited", "display_dead": "display lost"}


def test_every_switch_brings_its_own_fault_and_can_be_undone():
    assert LESSONS.keys() | WARNINGS.keys() | ON_SITE == FAULTS.keys()
    with running_console(20) as console, open_page(console.url) as page:
        for key, (code, request) in LESSONS.items():
            if request in ("while pumping", "stop"):
                enough = console.truth()["strokes"] + 30
                page.does("start", flow="3.7")
                until(lambda n=enough: console.truth()["strokes"] > n, "the pressure built")
            page.does("switch", key=key, on=True)
            if request in ("set", "start", "stop"):
                page.does(request, flow="3.5" if request == "set" else "3.7")
            assert page.shows("state", "fault")["fault"]["code"] == code, key
            page.does("switch", key=key, on=False)
            until(lambda: page.ask("clear") is None, f"{key} was cleared")
            page.shows("state", "idle")
        for key in WARNINGS:
            page.does("switch", key=key, on=True)
        page.does("start", flow="3.7")
        for name in WARNINGS.values():
            until(lambda name=name: name in str(page.shows("warnings")["warnings"]), name)
        page.does("cut_power")
        page.shows("state", "idle")
        assert not console.truth()["permit"]


@pytest.fixture
def calibrating():
    """A console with the reference profile, on a board whose settings are stricter."""

    def flash_strictly(session):
        image = Image(FlowModel(load_profile(None)))
        settings = Settings(image.settings)
        settings.trip_kpa = 2100
        image.settings = settings.encode()
        flash(session, image)

    with running_console(20, before=flash_strictly) as console, open_page(console.url) as page:
        page.does("calibrate", mix="M100", volume="6")
        page.does("prime")
        yield console, page


def bucket(page, share=1.0):
    page.does("fill")
    page.does("measured", volume=f"{share * page.view['calibration']['true_l']:.3f}")


def test_a_bad_bucket_is_redone_and_saving_leaves_the_boards_settings_alone(calibrating):
    console, page = calibrating
    settings_crc = console.ask_pump("hello").words["settings_crc"]
    for number in range(1, 7):
        bucket(page, 0.7 if number == 2 else 1)
    assert [b["number"] for b in page.view["calibration"]["buckets"] if b["outlier"]] == [2]
    assert "no bucket 9" in page.ask("redo", bucket=9)
    strokes = console.truth()["strokes"]
    page.does("redo", bucket=2)
    assert console.truth()["strokes"] == strokes
    bucket(page)
    assert [b["outlier"] for b in page.view["calibration"]["buckets"]] == [False] * 6
    page.does("save")
    page.shows("mix", "M100")
    assert mixes.flow_model(load_profile(None), "M100").max_m3h == pytest.approx(3.784, rel=0.01)
    assert console.ask_pump("hello").words["settings_crc"] == settings_crc


def test_bucket_tests_outlast_another_run_a_lost_link_and_a_pause_until_discarded(calibrating):
    console, page = calibrating
    page.does("batch", flow="3.7", volume="3")
    until(console.at_rest, "the batch was done")
    assert "Prime it" in page.ask("fill")
    page.does("prime")
    bucket(page)
    console.cable.plugged = False
    page.shows("lost")
    console.cable.plugged = True
    page.shows("state", "idle")
    assert "Prime it" in page.ask("fill")
    assert page.view["calibration"]["step"] == "prime"
    for parting, kept in (("leave", 1), ("discard", 0)):
        page.does(parting)
        page.does("calibrate", mix="M100", volume="6")
        assert len(page.view["calibration"]["buckets"]) == kept
