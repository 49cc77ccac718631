"""The drive, motor and bearing checks, against worked examples from the pump literature."""

import pytest
from pytest import approx

from mortarctl.checks.motor import standard_motor_kw
from mortarctl.model.profile import load_profile
from tests.support.harness import Harness


@pytest.fixture
def check(cli):
    return lambda words: cli("check", *words.split(), "--json").json


def test_the_reference_pump_has_its_published_loads(check):
    drive = check("drive")
    assert drive["max_pressure_mpa"] == approx(2.24, abs=0.005)
    assert drive["continuous_pressure_mpa"] == approx(2.04, abs=0.005)
    assert drive["full_flow_pressure_mpa"] == approx(1.47, abs=0.005)
    assert (drive["rod_force_n"], drive["torque_nm"]) == approx((8800, 528))
    assert drive["plate_torque_nm"] == approx(396)


def test_the_motor_carries_less_flow_at_a_higher_pressure(check, tmp_path):
    (tmp_path / "p.toml").write_text("[pressure]\nfull_scale_mpa = 1.9\n")
    rows = check("drive --pump p.toml")["rows"]
    assert (rows[0]["flow_m3h"], rows[0]["angle_deg"]) == approx((3.7840, 0), abs=5e-5)
    assert (rows[-1]["pressure_mpa"], rows[-1]["flow_m3h"]) == approx((1.9, 2.93), abs=0.005)
    assert max(row["shaft_kw"] for row in rows) == approx(2.2)


@pytest.mark.parametrize(
    ("profile", "weakest"),
    [
        ("[gearbox]\ntorque_nm = 300", "gearbox torque"),
        ("[gearbox]\noverhung_n = 5000\n[drive]\nmotor_kw = 0.75", "gearbox overhung load"),
        ("[piston]\ndiameter_mm = 120\nmax_force_n = 12000", "piston force"),
        ("[pressure]\nfull_scale_mpa = 1.6", "transmitter's range"),
    ],
)
def test_the_limits_shown_are_those_that_flash_sends(cli, check, tmp_path, profile, weakest):
    (tmp_path / "p.toml").write_text(profile)
    drive = check("drive --pump p.toml")
    on_board = Harness(load_profile("p.toml")).controller.memory.settings
    assert on_board.trip_kpa == round(drive["max_pressure_mpa"] * 1000) < 2000
    assert on_board.steady_kpa == round(drive["continuous_pressure_mpa"] * 1000)
    assert f"set by the {weakest}" in cli("check", "drive", "--pump", "p.toml").out


def test_the_flow_shown_is_what_the_power_sent_to_the_board_carries(check):
    last = check("drive")["rows"][-1]
    carried_w = last["flow_m3h"] / 0.88 / 3600 * last["pressure_mpa"] * 1e6
    assert carried_w == approx(Harness().controller.memory.settings.hydraulic_w)


def test_a_pressure_too_high_for_the_least_flow_has_no_flow(cli, check, tmp_path):
    (tmp_path / "p.toml").write_text("[drive]\nmotor_kw = 1.1")
    rows = check("drive --pump p.toml --plot drive.svg")["rows"]
    carried = [row for row in rows if row["flow_m3h"]]
    assert (carried[-1]["pressure_mpa"], carried[-1]["flow_m3h"]) == approx((1.47, 1.89), abs=0.005)
    assert rows[-1]["flow_m3h"] is None
    assert "too much for the motor" in cli("check", "drive", "--pump", "p.toml").out
    assert "most with 1.1 kW" in (tmp_path / "drive.svg").read_text(encoding="utf-8")


def test_the_centrifugal_sewage_pump(check):
    motor = check("motor --flow 115 --head-m 80 --efficiency 0.634 --margin 1.1")
    assert (motor["shaft_kw"], motor["needed_kw"]) == approx((39.54, 43.50), abs=0.005)
    assert motor["motor_kw"] == 45


def test_the_engine_driven_pump(check):
    motor = check("motor --flow 100 --head-m 20 --shaft-kw 13.2")
    assert motor["hydraulic_kw"] == approx(5.45, abs=0.005)
    assert motor["overall_efficiency"] == approx(0.413, abs=0.0005)


def test_the_axial_piston_pump(check):
    motor = check(
        "motor --displacement-cm3 25 --rpm 3000 --volumetric-efficiency 0.96 "
        "--pressure-mpa 25 --efficiency 0,96"
    )
    assert motor["flow_m3h"] / 3600 == approx(0.0012)
    # Its source cuts this to 32.5.
    assert motor["shaft_kw"] == approx(32.55, abs=0.005)


def test_mortar_takes_twice_the_power_of_water_for_a_head_but_not_for_a_pressure(check):
    for duty, ratio in (("--head-m 40", 2), ("--pressure-mpa 1", 1)):
        words = f"motor --flow 45L/min {duty} --efficiency 0.7"
        mortar = check(words + " --density-kg-m3 2000")
        assert mortar["shaft_kw"] == approx(ratio * check(words)["shaft_kw"])
    assert "makes no difference" in mortar["notes"][0]


def test_a_motor_is_the_smallest_that_is_enough():
    needs = (0.001, 2 * 1.1, 2.21, 1000, 1001)
    assert [standard_motor_kw(kw) for kw in needs] == [0.06, 2.2, 3, 1000, None]


def test_the_sewage_pumps_roller_bearing(check):
    words = "bearing --rating-n 224000 --load-n 31114 --rpm 3000 --kind "
    roller = check(words + "roller")
    assert roller["life_million_turns"] == approx(721, abs=0.5)
    # Its source prints 4,005 h, from the rounded 721.
    assert roller["life_h"] == approx(4003, abs=0.5)
    assert check(words + "ball")["life_million_turns"] == approx((224000 / 31114) ** 3)


def test_a_bearing_load_past_the_formula_is_noted(check):
    assert "half" in check("bearing --rating-n 1000 --load-n 600 --rpm 10 --kind ball")["notes"][0]


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("motor --flow 5 --head-m 10 --efficiency 63", "--efficiency"),
        ("motor --flow 5 --head-m 10 --efficiency 0", "--efficiency"),
        ("motor --flow 5 --head-m 10", "--efficiency"),
        ("motor --flow -5 --head-m 10 --efficiency 1", "flow"),
        ("motor --flow 5 --head-m nan --efficiency 1", "--head-m"),
        ("motor --flow 5 --head-m 10 --pressure-mpa 1 --efficiency 1", "--pressure-mpa"),
        ("motor --flow 5 --head-m 10 --efficiency 1 --margin 0.1", "--margin"),
        ("motor --flow 5 --head-m 10 --efficiency 1 --density-kg-m3 2", "--density-kg-m3"),
        ("motor --flow 5 --rpm 9 --head-m 10 --efficiency 1", "--rpm"),
        ("motor --displacement-cm3 25 --head-m 10 --efficiency 1", "--rpm"),
        ("motor --flow 100 --head-m 20 --shaft-kw 5", "--shaft-kw"),
        ("bearing --rating-n inf --load-n 1 --rpm 1 --kind ball", "--rating-n"),
        ("bearing --rating-n 9e4 --load-n 31,114 --rpm 1 --kind ball", "could mean"),
        ("bearing --rating-n 9e4 --load-n 0 --rpm 1 --kind ball", "--load-n"),
        ("bearing --rating-n 9e4 --load-n 1 --rpm fast --kind ball", "--rpm"),
        ("bearing --rating-n 9e4 --load-n 1 --rpm 1 --kind plain", "--kind"),
        ("drive --plot drive.doc", ".png"),
    ],
)
def test_impossible_input_is_refused_by_name(cli, words, named):
    assert named in cli("check", *words.split(), code=2).err
