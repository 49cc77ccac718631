"""The console's trainer on a real line and with the optional parts, with no browser."""

from contextlib import contextmanager

import pytest
from pytest import approx

from mortar_core import faults
from tests.support.console_rig import open_page, running_console, until
from tests.support.messages import ROOT


@contextmanager
def training(tmp_path, profile="", site=None):
    (tmp_path / "pump.toml").write_text(profile)
    with (
        running_console(20, pump=tmp_path / "pump.toml") as console,
        open_page(console.url) as page,
    ):
        if site:
            page.does("site", key=site)
        yield console, page


def pump_a_while(console, page, strokes=30):
    enough = console.truth()["strokes"] + strokes
    page.does("start", flow="3.784")
    until(lambda: console.truth()["strokes"] > enough, "the pressure built")


def banners(page):
    return dict(page.shows("hindrances")["hindrances"])


def test_a_sites_line_holds_its_pressure_until_the_dump_valve_is_opened(tmp_path):
    with training(tmp_path, site="third-floor") as (console, page):
        pump_a_while(console, page)
        assert page.shows("state", "pumping")["pressure_mpa"] == approx(1.152, rel=0.08)
        assert "Stop it first" in page.ask("site", key="yard")
        page.does("stop")
        until(lambda: console.at_rest() and console.truth()["pressure_kpa"] < 600, "it settled")
        assert console.truth()["pressure_kpa"] > 480
        page.does("switch", key="dump_valve", on=True)
        until(lambda: console.truth()["pressure_kpa"] < 10, "the line was relieved")
        assert "no such site" in page.ask("site", key="moon")


def test_each_fault_of_a_line_is_found_and_can_be_undone(tmp_path):
    lessons = {
        "plug": (faults.BLOCKAGE, faults.OVERPRESSURE),
        "hopper_l": (faults.LOST_PRESSURE,),
        # Frozen in the ripple's trough, it has also fallen.
        "transmitter_frozen": (faults.READING_FROZEN, faults.LOST_PRESSURE),
    }
    with training(tmp_path, site="ground-floor") as (console, page):
        for key, codes in lessons.items():
            pump_a_while(console, page)
            page.does("switch", key=key, on=True)
            assert page.shows("state", "fault")["fault"]["code"] in codes, key
            page.does("switch", key=key, on=False)
            page.does("switch", key="dump_valve", on=True)
            until(lambda: page.ask("clear") is None, f"{key} was cleared")
            page.does("switch", key="dump_valve", on=False)
            page.shows("state", "idle")


def test_start_and_the_knob_wash_out_until_let_go_or_stopped_and_a_magnet_needs_more(tmp_path):
    with training(tmp_path) as (console, page):
        page.does("switch", key="magnet_lost", on=True)
        assert page.shows("state", "fault")["fault"]["code"] == faults.MAGNET_LOST
        for ending in ({"do": "hold_both", "on": False}, {"do": "stop"}):
            page.does("hold_both", on=True)
            until(lambda: console.truth()["permit"], "it washed out")
            page.does(**ending)
            until(lambda: not console.ask_pump("sensors").fields["inputs"], "both were let go")
            until(console.at_rest, "the pump stood")
        page.does("switch", key="magnet_lost", on=False)
        until(lambda: page.ask("clear") is None, "it was cleared")
        until(lambda: "not commissioned" in banners(page), "the page asked for commissioning")


def test_the_nozzle_the_hopper_the_horn_and_the_clock_each_play_their_part(tmp_path):
    profile = "".join(
        f"[{part}]\nfitted = true\n" for part in ("nozzle", "hopper", "horn", "clock")
    )
    with training(tmp_path, profile) as (console, page):
        until(lambda: len(page.view["held"]["parts"]) == 4, "the page knew the parts")
        page.does("press", button="start")
        page.shows("state", "armed")
        page.does("switch", key="nozzle", on=True)
        page.shows("state", "pumping")
        page.does("switch", key="hopper_low", on=True)
        until(lambda: "hopper low" in banners(page), "the page warned")
        assert not console.truth()["permit"]

        def sounds_at_a_fault():
            """At this speed its beeps may all fall between two looks."""
            page.does("switch", key="emergency_stop", on=True)
            page.shows("state", "fault")
            page.does("switch", key="emergency_stop", on=False)
            until(lambda: page.ask("clear") is None, "it was cleared")
            return page.view["site"]["horn"]

        until(sounds_at_a_fault, "the horn sounded")
        page.does("switch", key="clock_missing", on=True)
        page.does("cut_power")
        until(lambda: "time unknown" in banners(page), "the clock was missed")


def test_a_plate_is_set_with_the_spanner_and_no_start_waits_on_it(tmp_path):
    with training(tmp_path, "[actuator]\nfitted = false\n") as (console, page):
        assert "89.5°" in page.ask("start", flow="3")
        assert page.shows("state", "guiding")["by_hand"]
        page.does("spanner", degrees=89.5)
        page.shows("state", "idle")
        assert not console.truth()["strokes"]
        page.does("start", flow="3")
        page.shows("state", "pumping")
        assert console.truth()["flow_ml_h"] == approx(3e6, rel=0.002)
        assert "Stop the pump first" in page.ask("spanner", degrees=1)


@pytest.mark.parametrize("changed", ["before", "meanwhile"])
def test_a_stale_table_has_a_banner(cli, caplog, monkeypatch, tmp_path, changed):
    monkeypatch.setattr("mortarctl.console.board_contents._STALE_PAUSE_S", 0)
    buckets = (ROOT / "tests/data/buckets.csv").read_text()
    (tmp_path / "old.csv").write_text(buckets)
    (tmp_path / "new.csv").write_text(buckets.replace(",19.", ",18.").replace(",20.", ",19."))
    for words in (("calibrate", "--from", "old.csv"), ("flash", "--port", "sim")):
        cli(*words, "--mix", "M 1")
    if changed == "before":
        cli("calibrate", "--from", "new.csv", "--mix", "M 1")
    with running_console() as console, open_page(console.url) as page:
        assert ("is stale" in caplog.text) == (changed == "before")
        if changed == "meanwhile":
            assert banners(page) == {}
            cli("calibrate", "--from", "new.csv", "--mix", "M 1")
        remedy = until(lambda: banners(page).get("stale table"), "the page warned")
        assert "Close the console and run `mortarctl flash --mix 'M 1'`" in remedy
