"""Commissioning, judged by the flow that the machine model then gives."""

import random

import numpy as np
import pytest
from pytest import approx

from mortar_core import protocol
from mortar_fw.storage.memory import item_name
from mortarctl.cli import prompts
from mortarctl.commissioning import commission
from mortarctl.errors import PumpError
from mortarctl.model.flow import FlowModel
from mortarctl.model.profile import Encoder, Profile
from tests.support.harness import Harness

QUADRATURE = Profile(encoder=Encoder(kind="quadrature", counts=4000))


def stored(rig):
    return rig.files.content.get(item_name(protocol.ITEM_COMMISSIONING) + ".b")


def installed(profile=None, **physics):
    """Return a flashed board that has never been commissioned."""
    rig = Harness(profile)
    rig.inject(**physics)
    for copy in (".a", ".b"):
        rig.files.remove(item_name(protocol.ITEM_COMMISSIONING) + copy)
    rig.power_cycle()
    return rig


def worst_flow_error(rig, count=16):
    model = FlowModel(Profile())
    flows = np.linspace(model.min_m3h, model.max_m3h, count).tolist()
    random.Random(count).shuffle(flows)
    errors = []
    for flow in flows:
        rig.pump.set_flow(flow)
        errors.append(abs(rig.plant.flow_m3h() / flow - 1))
    return max(errors)


@pytest.mark.parametrize(
    ("offset_deg", "encoder_reversed", "stepper_reversed"),
    [
        (0, False, False),
        (359.97, True, False),
        (77.7, False, True),
        (180, True, True),
        (245, False, False),
        (130, True, False),
    ],
)
def test_flow_is_within_a_fifth_of_a_percent_despite_two_degrees_of_cyclic_error(
    offset_deg, encoder_reversed, stepper_reversed
):
    rig = installed(
        encoder_error_deg=2,
        encoder_offset_deg=offset_deg,
        encoder_reversed=encoder_reversed,
        stepper_reversed=stepper_reversed,
        backlash_deg=0.7,
    )
    with pytest.raises(PumpError, match="mortarctl commission"):
        rig.pump.set_flow(2.8)
    found = commission(rig.session)
    assert (found.encoder_reversed, found.stepper_reversed) == (encoder_reversed, stepper_reversed)
    assert found.backlash_deg == approx(0.7, abs=0.05)
    assert found.cyclic_error_deg == approx(2, abs=0.25)
    assert found.steps_per_turn == approx(64_000, rel=0.0005)
    assert rig.plant.plate_deg == approx(0, abs=1)
    rig.power_cycle()
    assert worst_flow_error(rig) < 0.002
    assert rig.plant.strokes == 0


def test_quick_commissioning_leaves_the_cyclic_error_and_says_so(caplog):
    rig = installed(encoder_error_deg=2, encoder_reversed=True)
    assert commission(rig.session, quick=True).backlash_deg is None
    assert "were not measured" in caplog.text
    assert 0.002 < worst_flow_error(rig, 8) < 0.03


def test_a_refitted_encoder_is_commissioned_over_the_old_values():
    rig = Harness()
    rig.inject(encoder_offset_deg=10, encoder_reversed=True, encoder_error_deg=2, plate_deg=70)
    rig.power_cycle()
    commission(rig.session)
    assert worst_flow_error(rig, 8) < 0.002


def test_an_incremental_encoder_is_homed_first():
    rig = installed(QUADRATURE, encoder_error_deg=2, encoder_reversed=True)
    commission(rig.session)
    rig.power_cycle()
    assert worst_flow_error(rig, 8) < 0.002


def test_a_wrong_answer_about_the_direction_costs_no_flow():
    rig = installed(encoder_error_deg=2)
    commission(rig.session, turned_up=lambda: False)
    assert worst_flow_error(rig, 8) < 0.002


def break_dir_wire(rig):
    step = rig.board.step
    rig.board.step = lambda steps: step(abs(steps))


def lose_steps(rig):
    step, draw = rig.board.step, random.Random(1)
    rig.board.step = lambda steps: step(steps if draw.random() > 0.02 else 0)


def break_index_wire(rig):
    rig.board.encoder_mdeg = lambda: protocol.ENCODER_NOT_HOMED


def loosen_magnet(rig):
    rig.board.sensors.true_reading_deg = lambda plate_deg: 40.0


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"stall_above_deg_s": 0}, "STEP and ENABLE wires"),
        (loosen_magnet, "magnet or coupling is loose"),
        (break_dir_wire, "Check the DIR wire"),
        (break_index_wire, "index wire"),
        (lose_steps, "steps are lost"),
        ({"steps_per_turn": 128_000}, "about 12[6-9]... steps.*microstep switches"),
        ({"steps_per_turn": 32_000}, "about 3[12]... steps.*microstep switches"),
        ({"steps_per_turn": 8000}, "microstep switches"),
        ({"steps_per_turn": 2000}, "microstep switches"),
        ({"steps_per_turn": 57_600}, "about 57... steps.*worm_ratio"),
        ({"jam_at_deg": 14}, "stopped following.*set mortar"),
        ({"jam_at_deg": 200}, "stopped following the stepper within 10° of 2[01]0°"),
        ({"backlash_deg": 7}, "backlash measures 7.0°.*worm"),
        ({"encoder_error_deg": 7}, "Centre the magnet"),
        ({"encoder_noise_deg": 3}, "cable"),
        ({"encoder_dead": True}, "slip ring"),
        ({"magnet_lost": True}, "magnet"),
    ],
    ids=lambda value: getattr(value, "__name__", None) or str(value)[:28],
)
def test_nonsense_is_refused_with_its_likely_cause(fault, cause):
    rig = installed(**({} if callable(fault) else fault))
    if callable(fault):
        fault(rig)
        rig.run(0.1)
    with pytest.raises(PumpError, match=cause):
        commission(rig.session)
    assert stored(rig) is None
    assert rig.plant.clamped()


def test_a_refusal_keeps_the_earlier_commissioning():
    rig = Harness(jam_at_deg=100)
    before = stored(rig)
    with pytest.raises(PumpError, match="Nothing was stored"):
        commission(rig.session)
    assert stored(rig) == before


def test_a_worn_worm_and_an_off_centre_magnet_are_accepted_with_a_note(caplog):
    rig = installed(backlash_deg=2, encoder_error_deg=4)
    commission(rig.session)
    assert "worm for wear" in caplog.text
    assert "off centre" in caplog.text
    assert worst_flow_error(rig, 8) < 0.002


def test_a_running_pump_is_not_commissioned():
    rig = Harness()
    rig.pump.set_flow(2.8)
    rig.pump.start()
    with pytest.raises(PumpError, match="is running"):
        commission(rig.session)
    assert rig.plant.flow_m3h() == approx(2.8, rel=0.001)


def test_the_technician_nudges_the_plate_to_its_mark(cli, tmp_path, monkeypatch):
    (tmp_path / "plant.toml").write_text("encoder_error_deg = 2\nbacklash_deg = 0\n")
    sim = ("--port", "sim", "--plant", "plant.toml", "--json")
    cli("flash", *sim)
    off_deg = cli("set", 3.5, *sim).json["truth"]["angle_deg"]
    monkeypatch.setattr(prompts, "at_terminal", lambda: True)
    typed = f"y\nten\n999\n-40\n{40 - off_deg:.2f}°\n\nmaybe\ny\n".replace(".", ",")
    done = cli("commission", *sim, typed=typed)
    for complaint in ("not a number of degrees", "can be nudged by", "Type y or n"):
        assert complaint in done.err
    assert done.json["zero_deg"] == approx(123.4, abs=0.1)
    assert cli("set", 2.5, *sim).json["truth"]["flow_m3h"] == approx(2.5, rel=0.002)


def test_a_board_with_no_settings_is_flashed_and_one_with_others_is_refused(cli, tmp_path):
    assert "had no settings" in cli("commission", "--quick", "--port", "sim").out
    (tmp_path / "other.toml").write_text("[actuator]\nmicrosteps = 16\n")
    refused = cli("commission", "--port", "sim", "--pump", "other.toml", code=1)
    assert "mortarctl flash --port sim --pump other.toml" in refused.err
