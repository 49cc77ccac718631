"""`check line`, against values computed apart from it and against the machine model."""

import pytest
from pytest import approx

from mortar_fw.virtual import loaded_crank
from mortar_fw.virtual.physics import Physics
from mortarctl.checks.line import name_actuator, plate_torque_nm
from mortarctl.model.profile import Profile
from mortarctl.sim.sites import SITES
from tests.firmware.virtual.test_site import PRESSURES

THIRD_FLOOR = "--flow 2.8 --hose-m 40 --rise-m 9"


@pytest.fixture
def check(cli):
    return lambda words: cli("check", "line", *words.split(), "--json").json


def options(site):
    return " ".join(f"--{key.replace('_', '-')} {value}" for key, value in SITES[site].items())


@pytest.mark.parametrize("site", SITES)
def test_each_sites_pressures(check, site):
    for flow, expected in zip((1.892, 2.8, 3.784), PRESSURES[site], strict=False):
        found = check(f"--flow {flow} {options(site)}")
        assert found["pressure_mpa"] == approx(expected, abs=0.001)
    assert found["held_mpa"] == approx(PRESSURES[site][3], abs=0.001)


def test_the_most_flow_is_where_the_line_meets_the_motors_power(check):
    assert check(THIRD_FLOOR)["max_flow_m3h"] == approx(3.784, abs=0.001)
    most = check(f"--flow 3 {options('long-line')}")["max_flow_m3h"]
    mpa = check(f"--flow {most} {options('long-line')}")["pressure_mpa"]
    assert most / 0.88 / 3.6 * mpa == approx(2.2 * 0.8, rel=0.001)
    assert check("--flow 2 --hose-m 200")["max_flow_m3h"] == 0


@pytest.mark.parametrize(("mpa", "torque_nm"), [(0, 9.5), (0.24, 29), (0.5, 44), (0.8, 62)])
def test_the_plates_torque_is_the_greatest_that_the_model_meets(mpa, torque_nm):
    met = max(
        loaded_crank.plate_load(Physics(), mpa, phase / 1000, plate_deg)[0]
        for phase in range(500)
        for plate_deg in range(0, 181, 15)
    )
    assert plate_torque_nm(Profile(), mpa) == approx(torque_nm, abs=0.6)
    assert plate_torque_nm(Profile(), mpa) == approx(met, rel=0.03)


def test_the_actuator_that_it_names_is_then_found_strong_enough(check, tmp_path):
    found = check(THIRD_FLOOR)
    assert (found["actuator_nm"], found["actuator_turns_plate"]) == (approx(19.2), False)
    keys = ("motor_nm", "worm_ratio", "speed_deg_s")
    lines = [f"{key} = {found['suggested_actuator'][key]}" for key in keys]
    (tmp_path / "p.toml").write_text("\n".join(["[actuator]", *lines]))
    assert check(f"{THIRD_FLOOR} --pump p.toml")["actuator_turns_plate"]
    assert name_actuator(Profile(), 30) is None


def test_two_readings_find_the_mortar(check):
    found = check(f"{THIRD_FLOOR} --measured 1.892=1.365 --measured 3.784=1.818MPa")
    assert (found["yield_pa"], found["viscosity_pa_s"]) == approx((180, 3.2), rel=0.01)
    assert found["pressure_mpa"] == approx(1.585, abs=0.002)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--measured 2=1", "twice"),
        ("--measured 2=1 --measured 3=1.1 --yield-pa 90", "leave out"),
        ("--measured 2=1 --measured 2.1=1.1", "too close"),
        ("--measured 2=1 --measured 3=0.9", "No mortar"),
        ("--measured 2=0.1 --measured 3=0.15", "No mortar"),
        ("--measured 2 --measured 3=1", "no reading"),
        ("--rise-m 50", "--rise-m 50 is impossible"),
        ("--hose-mm nan", "--hose-mm nan is impossible"),
    ],
)
def test_what_cannot_be_is_refused(cli, words, said):
    assert said in cli("check", "line", *f"{THIRD_FLOOR} {words}".split(), code=2).err
