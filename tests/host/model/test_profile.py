from pathlib import Path

import pytest

from mortarctl.errors import InputError
from mortarctl.model.limits import board_settings
from mortarctl.model.profile import Profile, load_profile
from mortarctl.sim.machine import PlantFile, load_plant
from mortarctl.sim.sites import SITES
from mortarctl.text.units import parse_flow_m3h, parse_volume_l

TEXT = "# насос\n[crank]\neccentric_mm = 12\npin_mm = 50.5\n"


def test_init_writes_the_reference_pump_and_keeps_an_existing_file(cli, tmp_path):
    cli("init")
    assert load_profile(tmp_path / "pump.toml") == Profile()
    (tmp_path / "pump.toml").write_text(TEXT, encoding="utf-8")
    assert "--force" in cli("init", code=2).err
    assert (tmp_path / "pump.toml").read_text(encoding="utf-8") == TEXT


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1251"])
def test_a_profile_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    path = tmp_path / "p.toml"
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    profile = load_profile(path)
    assert (profile.crank.eccentric_mm, profile.crank.pin_mm) == (12, 50.5)
    assert profile.piston == Profile().piston


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[crank]\neccentrc_mm = 15", "Did you mean 'eccentric_mm' in [crank]?"),
        ("[crnk]\npin_mm = 15", "Did you mean 'crank'?"),
        ("[crank]\ndiameter_mm = 15", "Did you mean 'diameter_mm' in [piston]?"),
        ("[crank]\neccentric_mm = 45", "no stroke"),
        ("[crank]\npin_mm = -45", "crank.pin_mm = -45 is impossible"),
        ("[crank]\npin_mm = nan", "finite"),
        ("[crank]\npin_mm = true", "must be a number"),
        ("[crank]\npin_mm = 45,5", "decimal comma"),
        ("[piston]\nvolumetric_efficiency = 88", "less than or equal to 1"),
        ("[piston]\ndiameter_mm = 1", "millimetres"),
        ("[drive]\ngear_ratio = 0.1", "turns the crank at"),
        ("[drive]\ncoast_down_s = 5", "worst_coast_down_s"),
        ("crank = 5", "is a section"),
        ("version = 2", "version"),
        ("a = " + "[" * 5000, "not valid TOML"),
        ("\0\1\2\3\4\5\6\7", "not a text file"),
        ("#" * 70_000, "64 KiB"),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_a_bad_profile_is_refused_by_name_before_the_board_is_touched(
    cli, tmp_path, home, text, said
):
    (tmp_path / "p.toml").write_text(text)
    assert said in cli("flash", "--pump", "p.toml", "--port", "sim", code=2).err
    assert not home.exists()


def test_the_firmwares_defaults_are_the_reference_profiles():
    flashed = board_settings(Profile())
    blank = type(flashed)()
    differing = {name for name in blank.RANGES if getattr(blank, name) != getattr(flashed, name)}
    assert differing == {"geometry", "full_scale_kpa"}


def test_every_plant_key_is_one_that_the_model_has(tmp_path):
    from tests.support.harness import Harness

    board = Harness(flashed=False).board
    board.inject(dict.fromkeys(PlantFile.model_fields.keys() - {"version", "site"}, 1))
    with pytest.raises(ValueError, match="has no"):
        board.inject({"site": 1})
    (tmp_path / "p.toml").write_text("backlash = 1")
    with pytest.raises(InputError, match="backlash_deg"):
        load_plant(tmp_path / "p.toml")


@pytest.mark.parametrize(
    "text", ["2.7", "2,7", " 2.7 m3/h ", "2,7m³/h", "45L/min", "45 l/min", "2700 L/h", "45 л/хв"]
)
def test_flows_are_read_as_people_type_them(text):
    assert parse_flow_m3h(text) == pytest.approx(2.7)


@pytest.mark.parametrize("text", ["200", "200L", "200 l", "0.2m3", "0,200 m³", "200,0", "2e2"])
def test_volumes_are_read_as_people_type_them(text):
    assert parse_volume_l(text) == pytest.approx(200)


@pytest.mark.parametrize(
    "given",
    [
        "",
        "nan",
        "inf",
        "-2",
        "0",
        "2.8.1",
        "2 800",
        "1,000",
        "3gal",
        "1e999",
        "9" * 99,
        True,
        1e999,
    ],
)
def test_what_is_no_quantity_is_refused(given):
    for parse in (parse_flow_m3h, parse_volume_l):
        with pytest.raises(InputError):
            parse(given)


def test_an_empty_file_is_the_reference_pump_and_says_so(cli, tmp_path):
    (tmp_path / "pump.toml").touch()
    assert "sets nothing" in cli("angle", 2.8, "--pump", "pump.toml").err


def test_words_and_keys_are_taken_in_any_letter_case(tmp_path):
    path = tmp_path / "pump.toml"
    path.write_text('[Encoder]\nKind = "AS5600"\n[PRESSURE]\nfitted = False\n')
    profile = load_profile(path)
    assert (profile.encoder.kind, profile.pressure.fitted) == ("as5600", False)
    path.write_text("[crank]\npin_mm = 45\nPin_mm = 50\n")
    with pytest.raises(InputError, match="pin_mm is given twice"):
        load_profile(path)


def test_a_plant_is_a_site_or_a_file_that_may_begin_from_one(tmp_path):
    (tmp_path / "p.toml").write_text('site = "Third-Floor"\nrise_m = 12')
    assert load_plant(Path("THIRD-FLOOR")) == SITES["third-floor"]
    assert load_plant(tmp_path / "p.toml") == SITES["third-floor"] | {"rise_m": 12}
    (tmp_path / "p.toml").write_text('site = "roof"')
    for wrong in (Path("roof"), tmp_path / "p.toml"):
        with pytest.raises(InputError, match="yard, ground-floor"):
            load_plant(wrong)
