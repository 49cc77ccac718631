"""A pump with no stepper, judged by the flow that the machine model then gives."""

import random

import numpy as np
import pytest
from pytest import approx

from mortarctl.cli import prompts
from mortarctl.cli.plate_guide import PlateGuide
from mortarctl.commissioning import commission_by_hand
from mortarctl.errors import PumpError
from mortarctl.model.profile import Profile
from tests.host.commissioning.test_commission import installed, stored

BY_HAND = Profile(actuator={"fitted": False})
SIM = ("--port", "sim", "--pump", "hand.toml")


def fitter(rig, off_deg=lambda mark_deg: 0):
    guide = PlateGuide(rig.session, asking=False)
    return (lambda mark_deg: guide.to_mark(mark_deg + off_deg(mark_deg))), guide.once_round


def worst_flow_error(rig):
    """Compare the flow that the board shows with the true one, over the plate's range."""
    errors = []
    for angle_deg in np.linspace(0, 180, 13).tolist():
        rig.inject(plate_deg=angle_deg)
        rig.run(0.4)
        errors.append(abs(rig.session.status().flow_m3h / rig.plant.flow_m3h() - 1))
    return max(errors)


@pytest.mark.parametrize("seed", range(6))
def test_marks_set_by_eye_correct_two_degrees_of_cyclic_error(seed):
    draw = random.Random(seed)
    rig = installed(
        BY_HAND,
        encoder_error_deg=2,
        encoder_offset_deg=draw.uniform(0, 360),
        encoder_reversed=bool(seed % 2),
    )
    found = commission_by_hand(rig.session, *fitter(rig, lambda _: draw.uniform(-0.3, 0.3)))
    assert (found.encoder_reversed, found.stepper_reversed) == (bool(seed % 2), None)
    assert worst_flow_error(rig) < 0.003


def test_two_marks_give_the_zero_and_the_way_of_an_incremental_encoder(caplog):
    profile = Profile(actuator={"fitted": False}, encoder={"kind": "quadrature", "counts": 4000})
    rig = installed(profile, encoder_reversed=True)
    rough = fitter(rig, lambda mark_deg: -25 * bool(mark_deg))
    assert commission_by_hand(rig.session, *rough, quick=True).encoder_reversed
    assert "not measured" in caplog.text
    assert worst_flow_error(rig) < 0.002


@pytest.mark.parametrize(
    ("off_deg", "cause"),
    [
        (lambda mark: -mark, "saw no movement on the way to 30°"),
        (lambda mark: 30 * (mark >= 90), "saw 60° on the way to 90°"),
        (lambda mark: -60 * (mark == 120), "saw -30° on the way to 120°"),
        (lambda mark: 2 * (mark == 60), "least of all at 60°"),
    ],
)
def test_a_mark_that_was_missed_is_named_and_nothing_is_stored(off_deg, cause):
    rig = installed(BY_HAND)
    with pytest.raises(PumpError, match=cause):
        commission_by_hand(rig.session, *fitter(rig, off_deg))
    assert stored(rig) is None


@pytest.fixture
def hand_pump(cli, tmp_path):
    (tmp_path / "hand.toml").write_text("[actuator]\nfitted = false\n")
    cli("flash", *SIM)


def test_the_technician_is_led_from_mark_to_mark_and_then_to_each_flow(cli, hand_pump, monkeypatch):
    monkeypatch.setattr(prompts, "at_terminal", lambda: True)
    done = cli("commission", *SIM, typed="y\n" + "\n" * 7)
    assert done.err.count("Isolate the motor") == 1
    assert "on to 180°" in done.err
    assert "stepper" not in done.out
    batch = cli("deliver", 5, "--flow", 2.8, *SIM, "--json", typed="\n")
    assert "Set the plate to 101.9°, for 2.800 m³/h" in batch.err
    assert batch.json["truth"]["flow_m3h"] == approx(2.8, rel=0.002)
    assert batch.json["truth"]["volume_l"] == approx(5, abs=0.31)


def test_a_plate_that_is_off_is_asked_for_again(cli, hand_pump, monkeypatch):
    monkeypatch.setattr(prompts, "at_terminal", lambda: True)
    turn, misses_deg = PlateGuide._turn_virtual_plate, [0, -3]
    monkeypatch.setattr(
        PlateGuide, "_turn_virtual_plate", lambda self, deg: turn(self, deg + misses_deg.pop())
    )
    assert "It stands at 98.9°" in cli("set", 2.8, *SIM, typed="\n\n").err


def test_nothing_pumps_if_the_plate_is_never_said_to_be_bolted(cli, hand_pump, monkeypatch):
    monkeypatch.setattr(prompts, "at_terminal", lambda: True)
    cli("deliver", 5, "--flow", 2.8, *SIM, typed="", code=2)
    assert cli("status", *SIM, "--json").json["total_l"] == 0


def test_unattended_the_virtual_plate_is_set_and_each_angle_is_told(cli, hand_pump):
    done = cli("calibrate", "--mix", "M100", "--bucket", "8L", *SIM, "--json").json
    assert done["efficiency"] == approx(0.88, rel=0.01)
    assert any("set to 180.0°" in note for note in done["notes"])
