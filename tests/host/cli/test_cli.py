import pytest
from pytest import approx

from mortar_fw.virtual.board import VirtualBoard
from mortarctl import InputError, connect

SIM = ("--port", "sim")


def stored(home):
    return {path.name: path.read_bytes() for path in (home / "sim" / "flash").iterdir()}


def test_the_main_job(cli):
    assert len(cli("flash", *SIM, "--json").json["crc"]) == 8
    done = cli("deliver", "200L", "--flow", "2.8", *SIM, "--json").json
    assert done["truth"]["volume_l"] == approx(200, abs=0.307)
    assert done["truth"]["angle_deg"] == approx(101.923, abs=0.1)
    assert done["truth"]["steps_while_turning"] == 0
    assert (done["state"], done["fault"], done["limited"]) == ("idle", None, False)
    assert cli("log", *SIM, "--json").json["new_records"] == 0
    report = cli("report", "--json").json
    assert (report["runs"], report["volume_l"]) == (1, done["volume_l"])
    later = cli("status", *SIM, "--json").json
    assert later["total_l"] == done["volume_l"]
    assert later["truth"]["angle_deg"] == done["truth"]["angle_deg"]
    assert later["truth"]["volume_l"] == 0


def test_the_main_job_for_another_pump_needs_its_profile_only_to_flash(cli, tmp_path):
    (tmp_path / "big.toml").write_text("[crank]\npin_mm = 60\n[piston]\ndiameter_mm = 150\n")
    cli("flash", "--pump", "big.toml", *SIM)
    truth = cli("deliver", "0.05m3", "--flow", "150L/min", *SIM, "--json").json["truth"]
    assert truth["flow_m3h"] == approx(9, rel=0.001)
    assert truth["volume_l"] == approx(50, abs=0.99)
    cli("init")
    assert "another geometry" in cli("set", 3, "--pump", "pump.toml", *SIM, code=1).err


def test_a_forgotten_profile_does_not_replace_a_real_pumps_limits(cli, home, tmp_path, monkeypatch):
    (tmp_path / "slow.toml").write_text("[drive]\nworst_coast_down_s = 8\n")
    cli("flash", "--pump", "slow.toml", *SIM)
    before = stored(home)
    with monkeypatch.context() as real:
        real.setattr(VirtualBoard, "simulated", False)
        assert "--pump FILE" in cli("flash", "--drop", "default", *SIM, code=2).err
        with connect("sim") as pump, pytest.raises(InputError, match="No profile was named"):
            pump.flash()
    assert stored(home) == before
    assert "the reference pump again" in cli("flash", *SIM).err
    assert not cli("flash", *SIM).err


def test_a_lost_magnets_remedy_works_in_the_order_given(cli, tmp_path):
    (tmp_path / "plant.toml").write_text("magnet_lost = true\n")
    cli("flash", *SIM)
    said = cli("set", 3, *SIM, "--plant", "plant.toml", code=1).err
    assert said.index("mortarctl clear") < said.index("commission")
    cli("clear", *SIM)
    cli("commission", "--quick", "--yes", *SIM)


def test_an_address_without_its_scheme_is_told_the_whole_url(cli):
    assert "socket://127.0.0.1:7000" in cli("status", "--port", "127.0.0.1:7000", code=1).err


@pytest.mark.parametrize("name", ["buckets.XLSX", "pump.toml"])
def test_csv_does_not_replace_a_workbook_or_a_profile(cli, tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert "End the name with .csv" in cli("table", "--csv", name, code=2).err
    assert (tmp_path / name).read_text() == "mine"


def test_the_plant_and_not_the_profile_decides_the_truth(cli, tmp_path):
    (tmp_path / "plant.toml").write_text("efficiency = 0.44\n")
    cli("flash", *SIM)
    done = cli("deliver", 20, "--flow", 2.8, *SIM, "--plant", "plant.toml", "--json").json
    assert done["truth"]["volume_l"] == approx(10, abs=0.2)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (("set", "4.2"), '4.2 m³/h is more than this pump gives with mix "default" (1.89 to 3.78'),
        (("set", "1.8"), "is less than"),
        (("set", "nan"), "not a flow"),
        (("set", "-2.8"), "above zero"),
        (("set", "3gpm"), "not a unit of flow"),
        (("deliver", "0.1", "--flow", "2.8"), "at least one stroke"),
        (("deliver", "1e9", "--flow", "2.8"), "at most 500 m³"),
        (("deliver", "5", "--flow", "2.8", "--job", "a\nb"), "one line"),
        (("flash", "--mix", "nothing"), "no mix"),
        (("flash", "--pump", "absent.toml"), "absent.toml can't be read"),
    ],
)
def test_bad_input_is_explained_and_changes_nothing(cli, home, words, said):
    cli("flash", *SIM)
    before = stored(home)
    result = cli(*words, *SIM, "--json", code=2)
    assert said in result.err
    assert said in result.json["error"]
    assert stored(home) == before
    assert cli("status", *SIM, "--json").json["truth"]["angle_deg"] == 0


@pytest.mark.parametrize(
    ("flow", "angle", "end"), [("3.8", 0, "maximum"), ("1.89", 180, "minimum")]
)
def test_a_rounded_end_of_the_range_is_that_end_with_a_note(cli, flow, angle, end):
    assert cli("angle", flow, "--json").json["angle_deg"] == angle
    cli("flash", *SIM)
    result = cli("set", flow, *SIM, "--json")
    assert result.json["truth"]["angle_deg"] == approx(angle, abs=0.1)
    assert end in result.err


def test_a_new_virtual_pump_has_no_table(cli):
    assert cli("status", *SIM, "--json").json["flow_m3h"] is None
    assert "mortarctl flash" in cli("set", 2.8, *SIM, code=1).err


def test_a_missing_port_is_an_error_and_never_the_simulator(cli, home, monkeypatch, tmp_path):
    monkeypatch.setattr("serial.tools.list_ports.comports", list)
    assert "No controller was found" in cli("status", code=1).err
    assert "no port" in cli("status", "--port", tmp_path / "ttyACM9", code=1).err
    assert "not a port" in cli("status", "--port", "bogus://x", code=2).err
    assert not home.exists()


def test_a_fault_prints_the_status_and_stays_latched_until_cleared(cli, tmp_path):
    (tmp_path / "jam.toml").write_text("jam_at_deg = 70\n")
    cli("flash", *SIM)
    result = cli("set", 2.8, *SIM, "--plant", "jam.toml", "--json", code=1)
    assert result.json["fault"]["name"] == "plate jammed"
    assert result.json["fault"]["remedy"] in result.err
    assert result.json["truth"]["angle_deg"] == approx(70, abs=0.01)
    assert "plate jammed" in cli("set", 2.8, *SIM, code=1).err
    assert cli("clear", *SIM, "--json").json["fault"] is None
    assert cli("set", 2.8, *SIM, "--json").json["truth"]["flow_m3h"] == approx(2.8, rel=0.001)


def test_a_batch_into_a_welded_contactor_is_a_fault_and_is_logged(cli, tmp_path):
    (tmp_path / "weld.toml").write_text("contactor_welded = true\n")
    cli("flash", *SIM)
    result = cli("deliver", 5, "--flow", 2.8, *SIM, "--plant", "weld.toml", "--json", code=1)
    assert result.json["fault"]["name"] == "crank runs on"
    assert cli("report", "--json").json["volume_l"] > 5


def test_the_demo_delivers_leaves_its_charts_and_keeps_out_of_the_users_log(cli, tmp_path, home):
    done = cli("demo", "--plant", "third-floor", "--json").json
    assert done["runs"] >= 4
    assert done["volume_l"] == approx(440, abs=1.2)
    assert done["volume_l"] == approx(done["true_volume_l"], abs=1)
    assert (tmp_path / "mortarctl-demo" / "charts.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "mortarctl-demo" / "scale.pdf").read_bytes().startswith(b"%PDF")
    assert not home.exists()


def test_the_demo_does_not_call_a_falling_pressure_the_held_one(cli, monkeypatch):
    monkeypatch.setattr("mortarctl.cli.demo._BATCHES", [(0.5, 5, "floor")])
    shown = cli("demo", "--plant", "third-floor").out
    assert "end MPa" in shown
    assert "held" not in shown


def test_the_simulator_listens_on_loopback_only(cli):
    assert "not a loopback" in cli("sim", "--listen", "0.0.0.0:0", code=2).err


def test_a_mended_contactor_can_be_cleared_though_each_command_is_a_power_up(cli, tmp_path):
    (tmp_path / "plant.toml").write_text("contactor_welded = true\n")
    cli("flash", *SIM)
    failed = cli("deliver", 2, "--flow", 3.7, *SIM, "--plant", "plant.toml", "--json", code=1)
    assert failed.json["fault"]["name"] == "crank runs on"
    assert cli("clear", *SIM, "--json").json["fault"] is None
