"""Keeping mixes: what uses them, their history, and what makes them invalid."""

import json
import shutil
from pathlib import Path

import pytest
from pytest import approx

from mortar_core.table import Table
from mortarctl.calibration import mixes
from mortarctl.calibration.history import History
from mortarctl.model.profile import Profile
from mortarctl.model.table import board_table
from tests.host.calibration.test_fit import SIX, stroke_l

DATA = Path(__file__).parents[2] / "data"


@pytest.fixture
def calibrate(cli):
    def run(efficiency=0.9, *options, name="M100", angles=SIX, note="", code=0):
        rows = [f'{angle},50,{50 * stroke_l(angle, efficiency):.4f},"{note}"' for angle in angles]
        Path("b.csv").write_text("\n".join(["angle_deg,strokes,volume_l,note", *rows]), "utf-8")
        return cli("calibrate", "--mix", name, "--from", "b.csv", "--json", *options, code=code)

    return run


def full_m3h(cli, name="M100"):
    return cli("table", "--mix", name, "--json").json["rows"][0]["flow_m3h"]


def true_m3h(efficiency):
    return approx(stroke_l(0, efficiency) * 1460 / 9.6 * 0.06, rel=1e-4)


def test_table_angle_and_flash_use_the_mix_from_a_file(cli):
    Path("b.csv").write_text((DATA / "buckets.csv").read_text() + "\n90,60,13.5,spilt\n")
    Path("plant.toml").write_text("efficiency = 0.92\ndead_stroke_mm = 3")
    saved = cli("calibrate", "--mix", "M100", "--from", "b.csv", "--plot", "fit.svg", "--json")
    assert saved.json["outliers"] == [9]
    assert "Line 9 is 30 % below" in saved.err
    assert "line 9: -30 %" in Path("fit.svg").read_text()
    assert full_m3h(cli) == approx(3.758, rel=0.003)
    cli("flash", "--mix", "M100", "--port", "sim")
    truth = cli("set", 2, "--port", "sim", "--plant", "plant.toml", "--json").json["truth"]
    assert truth["flow_m3h"] == approx(2, rel=0.005)
    angle = cli("angle", 2, "--mix", "M100", "--json").json
    assert angle["angle_deg"] == approx(truth["angle_deg"], abs=0.2)


def test_a_refused_fit_leaves_the_mix_as_it_was(cli, calibrate):
    calibrate(0.9)
    assert "not saved" in calibrate(1.9, code=2).err
    assert "can't be drawn" in calibrate(0.8, "--plot", "fit.txt", code=2).err
    assert "--pressure-mpa is from" in calibrate(0.8, "--pressure-mpa", "nan", code=2).err
    assert full_m3h(cli) == true_m3h(0.9)


def test_mixes_are_listed_shown_and_compared(cli, calibrate):
    assert "No mix" in cli("mix", "list").out
    calibrate(0.9)
    assert "first calibration" in cli("mix", "compare", "M100", code=2).err
    calibrate(0.81)
    calibrate(0.72, name="Розчин", angles=[90])
    listed = cli("mix", "list", "--json").json["mixes"]
    assert [(mix["mix"], mix["number"]) for mix in listed] == [("M100", 2), ("Розчин", 1)]
    shown = cli("mix", "show", "M100", "--number", 1, "--json").json
    assert (shown["efficiency"], shown["in_use"]) == (approx(0.9, abs=1e-4), 2)
    assert [bucket["angle_deg"] for bucket in shown["buckets"]] == list(SIX)
    assert (shown["source"], shown["geometry"]["pin_mm"]) == ("b.csv", 45)
    assert "not fitted" in cli("mix", "show", "Розчин", "--plot", "one.svg").out
    for other, angle, difference in (
        ((), 6, -0.1),
        (("Розчин",), 3, 0.125),
        (("default",), 0, 0.81 * 57 / 60 / 0.88 - 1),
    ):
        rows = cli("mix", "compare", "M100", *other, "--json").json["rows"]
        assert rows[angle]["difference"] == approx(difference, abs=1e-4)
    assert 'Did you mean "M100"' in cli("table", "--mix", "m100", code=2).err


def test_rolling_back_loses_nothing(cli, calibrate):
    calibrate(0.9)
    calibrate(0.8)
    cli("mix", "rollback", "M100")
    assert full_m3h(cli) == true_m3h(0.9)
    assert "none to go back to" in cli("mix", "rollback", "M100", code=2).err
    assert "from 1 to 2" in cli("mix", "rollback", "M100", "--number", 3, code=2).err
    assert calibrate(0.88).json["number"] == 3
    cli("mix", "rollback", "M100", "--number", 2)
    assert full_m3h(cli) == true_m3h(0.8)


def test_an_export_reads_back_as_the_same_curve_and_runs_no_formula(cli, calibrate):
    calibrate(0.83, note="=1+1, розчин")
    cli("mix", "export", "M100", "--csv", "out.csv")
    assert '"\'=1+1, розчин"' in Path("out.csv").read_text("utf-8")
    cli("calibrate", "--mix", "copy", "--from", "out.csv")
    assert full_m3h(cli, "copy") == full_m3h(cli)


def test_a_changed_geometry_invalidates_a_mix_loudly(cli, calibrate):
    calibrate(0.8)
    Path("new.toml").write_text("[piston]\ndiameter_mm = 110")
    new = ("--pump", "new.toml")
    for command in (("table",), ("angle", 2.8), ("flash", "--port", "sim")):
        assert "diameter_mm = 100, not 110" in cli(*command, "--mix", "M100", *new, code=2).err
    assert "INVALID" in cli("mix", "list", *new).out
    assert "not valid" in cli("mix", "show", "M100", *new).err
    assert "worn" not in calibrate(0.8, *new).err
    assert "roll it back to calibration 1" in cli("table", "--mix", "M100", code=2).err


def test_a_changed_drive_scales_the_mix_with_a_note(cli, calibrate):
    calibrate()
    Path("slow.toml").write_text("[drive]\nmotor_rpm = 730")
    slow = cli("table", "--mix", "M100", "--pump", "slow.toml", "--json")
    assert slow.json["rows"][0]["flow_m3h"] == approx(full_m3h(cli) / 2)
    assert "calibrate it again" in slow.err


def test_a_sudden_fall_and_a_slow_one_are_both_called_wear(calibrate):
    assert calibrate(0.9).json["notes"] == calibrate(0.87).json["notes"] == []
    assert "7 % less than in calibration 1" in calibrate(0.84).err
    fallen = calibrate(0.7).err
    assert "17 % less than in calibration 3" in fallen
    assert "valves or the piston are worn" in fallen
    assert "worn" not in calibrate(0.9).err


def test_one_bucket_is_compared_only_where_it_was_pumped(calibrate):
    calibrate(0.9)
    assert "than in calibration" not in calibrate(0.9, angles=[0]).err
    assert "At 0° a stroke gives 11 % less" in calibrate(0.8).err


def test_any_name_stays_in_the_mixes_folder_and_apart_from_the_others(cli, calibrate, home):
    names = ["../up", "a/b", "A/B", "con"]
    for index, name in enumerate(names):
        calibrate(0.7 + index / 20, name=name)
    assert len(list((home / "mixes").glob("*.json"))) == len(names)
    assert full_m3h(cli, "a/b") == true_m3h(0.75)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:200], "is damaged"),
        (lambda text: "[]", "is damaged"),
        (lambda text: json.dumps(json.loads(text) | {"in_use": 7}), "is damaged"),
        (lambda text: json.dumps(json.loads(text) | {"version": 3}), "newer release"),
    ],
)
def test_a_file_that_cannot_be_read_is_named_and_left_alone(cli, calibrate, home, change, message):
    calibrate()
    (path,) = (home / "mixes").glob("*.json")
    path.write_text(text := change(path.read_text()))
    assert message in calibrate(code=2).err
    calibrate(name="other")
    listed = cli("mix", "list")
    assert "other" in listed.out
    assert path.name in listed.err
    assert path.read_text() == text


def test_a_mix_stored_in_version_2_keeps_its_bend_and_its_loss(cli, home):
    (home / "mixes").mkdir(parents=True)
    shutil.copy(DATA / "version2" / "stiff-4c7da22a.json", home / "mixes")
    assert cli("angle", 2.5, "--mix", "stiff", "--json").json["angle_deg"] == approx(99.59869)
    table = Table(board_table(mixes.flow_model(Profile(), "stiff")))
    assert table.at_pressure(10_000, 1808) == 9370
    shown = cli("mix", "show", "stiff", "--plot", "fit.svg").out
    assert (shown.count("LEFT OUT"), "6.3 ± 0.2 % less for each MPa" in shown) == (1, True)


def test_a_leak_that_version_1_fitted_is_still_not_counted(home):
    stored = json.loads(next((DATA / "mixes-v1").iterdir()).read_bytes())
    plain = board_table(History.model_validate(stored).current.model("M100"))
    for calibration in stored["calibrations"]:
        calibration["fit"] |= {"leak_per_mpa": 0.06, "pressure_mpa": 0.8}
    assert board_table(History.model_validate(stored).current.model("M100")) == plain


def test_a_mix_stored_in_version_1_still_opens(cli, home):
    shutil.copytree(DATA / "mixes-v1", home / "mixes")
    assert full_m3h(cli) == approx(3.760, abs=0.001)
