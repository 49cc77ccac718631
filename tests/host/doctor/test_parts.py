"""The doctor on the optional parts, the clock, the bus, and a board that is slow or miswired."""

import random
import time

import pytest

from mortarctl.model.profile import Profile
from tests.host.doctor.test_doctor import troubles
from tests.support.harness import Harness

EVERY_PART = Profile(**{part: {"fitted": True} for part in ("nozzle", "hopper", "horn", "clock")})


def finding(result, check):
    (found,) = [one for one in result.json["findings"] if one["check"] == check]
    return "{verdict}: {detail} {remedy}".format(**found)


def mirror(rig, when):
    true_mdeg = rig.board.encoder_mdeg
    rig.board.encoder_mdeg = lambda: 360_000 - true_mdeg() if when() else true_mdeg()


def test_a_floating_dir_pin_is_told_from_noise(on_port):
    rig, draw = Harness(), random.Random(1)
    mirror(rig, lambda: draw.random() < 0.3)
    assert "DIR pin floats" in troubles(on_port(rig.port, code=1))["encoder"]


def test_a_dir_pin_that_came_up_the_other_way_is_found_and_a_turned_plate_is_not_blamed(on_port):
    for mirrored in (True, False):
        rig = Harness()
        rig.pump.set_flow(3.0)
        mirror(rig, lambda mirrored=mirrored: mirrored)
        rig.inject(**{} if mirrored else {"plate_deg": 40})
        rig.power_cycle()
        assert ("DIR pin" in troubles(on_port(rig.port, code=0)).get("encoder", "")) == mirrored


@pytest.mark.parametrize(("offset_mpa", "said"), [(-0.09, "read too low"), (0.21, "0.21 MPa")])
def test_a_zero_that_is_off_is_found(on_port, offset_mpa, said):
    rig = Harness(transmitter_offset_mpa=offset_mpa)
    found = troubles(on_port(rig.port, code=0))["pressure"]
    assert said in found
    assert "commission --zero" in found


def test_parts_that_are_not_fitted_get_no_line_and_sound_ones_no_warning(on_port):
    plain = {one["check"] for one in on_port(Harness().port, code=0).json["findings"]}
    rig = Harness(EVERY_PART)
    rig.power_cycle()
    result = on_port(rig.port, code=0)
    assert {one["check"] for one in result.json["findings"]} - plain == {"nozzle", "hopper", "horn"}
    assert troubles(result) == {}
    assert finding(result, "clock").startswith("ok: Its chip is within")


@pytest.mark.parametrize(
    ("change", "check", "said"),
    [
        ({"nozzle": True}, "nozzle", "START would pump at once"),
        ({"hopper_low": True}, "hopper", "It is low"),
        ({"clock_missing": True}, "clock", "chip doesn't answer"),
    ],
)
def test_a_part_that_is_amiss_is_named_once(on_port, change, check, said):
    rig = Harness(EVERY_PART)
    rig.inject(**change)
    rig.power_cycle()
    found = troubles(on_port(rig.port, code=0))
    assert list(found) == [check]
    assert said in found[check]


def test_a_chattering_nozzle_is_found(on_port):
    rig = Harness(EVERY_PART)
    rig.watchers.append(lambda: rig.inject(nozzle=rig.port.monotonic() % 0.3 < 0.15))
    assert "times in a second" in troubles(on_port(rig.port, code=0))["nozzle"]


def test_a_clock_that_is_ahead_is_found_and_set_by_the_remedy(cli, on_port, monkeypatch):
    rig = Harness(EVERY_PART)
    rig.session.command("calendar", int(time.time()) // 86_400 + 400, 0)
    rig.power_cycle()
    rig.port.close = lambda: None
    assert "mortarctl clock --set" in troubles(on_port(rig.port, code=0))["clock"]
    monkeypatch.setattr("mortarctl.connection.open_port", lambda name: rig.port)
    assert cli("clock", "--port", "test", "--json").json["ahead_s"] > 399 * 86_400
    assert abs(cli("clock", "--set", "--port", "test", "--json").json["ahead_s"]) < 60
    assert troubles(on_port(rig.port, code=0)) == {}


def test_a_computer_that_says_1970_is_blamed_and_sets_no_clock(cli, monkeypatch):
    monkeypatch.setattr("time.time", lambda: 86_400.0)
    assert "long past" in troubles(cli("doctor", "--port", "sim", "--json"))["clock"]
    assert "Set it first" in cli("clock", "--set", "--port", "sim", code=2).err


def test_late_ticks_are_shown_and_many_are_a_warning(on_port):
    rig = Harness()
    rig.board.late_ticks = 3
    assert "3 of" in finding(on_port(rig.port, code=0), "firmware")
    rig = Harness()
    rig.watchers.append(lambda: setattr(rig.board, "late_ticks", rig.board.late_ticks + 1))
    assert "ticks were late" in troubles(on_port(rig.port, code=0))["firmware"]


def test_a_plate_turned_by_hand_is_not_moved(on_port):
    rig = Harness(Profile(actuator={"fitted": False}))
    result = on_port(rig.port, "--move", "--run", code=0)
    assert finding(result, "plate drive").startswith("ok: None is fitted")
    assert finding(result, "stroke sensor").startswith("ok")


@pytest.mark.parametrize(
    ("broken", "part", "warning"),
    [("loop_broken", "transmitter", "pressure not watched"), ("encoder_dead", "encoder", "angle")],
)
def test_a_part_that_was_set_aside_is_shown(cli, on_port, monkeypatch, broken, part, warning):
    rig = Harness(**{broken: True})
    rig.port.close = lambda: None
    rig.run(4)
    rig.turn(1)
    rig.press("push", 1.2)
    result = on_port(rig.port, code=1)
    assert result.json["fault"] is None
    assert f"set aside the {part}" in troubles(result)["set aside"]
    monkeypatch.setattr("mortarctl.connection.open_port", lambda name: rig.port)
    assert warning in cli("status", "--port", "test").out


def test_a_lost_magnet_needs_commissioning_even_once_it_is_back(cli, on_port, monkeypatch):
    rig = Harness()
    rig.port.close = lambda: None
    rig.inject(magnet_lost=True)
    assert "magnet was lost" in troubles(on_port(rig.port, code=1))["commissioning"]
    rig.inject(magnet_lost=False)
    rig.run(1)
    rig.pump.clear()
    assert "mortarctl commission" in troubles(on_port(rig.port, code=0))["commissioning"]
    monkeypatch.setattr("mortarctl.connection.open_port", lambda name: rig.port)
    assert "mortarctl commission" in cli("status", "--port", "test").out
    assert "mortarctl commission" in cli("commission", "--zero", "--port", "test", code=1).err
