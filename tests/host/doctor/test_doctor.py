import os
import sys
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest

from hil_tests.rigs.esp32 import Esp32Rig
from mortar_core import protocol
from mortarctl.doctor import examination
from mortarctl.link.transport import Link
from mortarctl.model.profile import Profile
from tests.host.link.test_link import NoisyPort
from tests.support.harness import Harness
from tests.support.usb_bus import Controller, another_program_on, forbid, needs_ptys

only_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux names a port's holder")


def troubles(result):
    """Return the findings that aren't well, as text by check. Each must have a remedy."""
    findings = result.json["findings"]
    assert all(bool(found["remedy"]) == (found["verdict"] != "ok") for found in findings)
    return {
        found["check"]: "{verdict}: {detail} {remedy}".format(**found)
        for found in findings
        if found["verdict"] in ("warning", "failed")
    }


@pytest.fixture
def on_sim(cli, tmp_path):
    cli("flash", "--port", "sim")

    def run(plant, *options, code):
        (tmp_path / "plant.toml").write_text(plant)
        return cli(
            "doctor", "--port", "sim", "--plant", "plant.toml", "--json", *options, code=code
        )

    return run


def test_a_new_virtual_pump_lacks_only_its_table_and_nothing_moves(cli):
    result = cli("doctor", "--port", "sim", "--json")
    assert list(troubles(result)) == ["table"]
    assert result.json["healthy"]
    assert (result.json["truth"]["strokes"], result.json["truth"]["angle_deg"]) == (0, 0)
    assert "Run `mortarctl flash --port sim`." in cli("doctor", "--port", "sim").out
    asked = cli("doctor", "--port", "sim", "--json", "--move", code=1)
    assert "mortarctl flash" in troubles(asked)["plate drive"]


@pytest.mark.parametrize("plant", ["", "backlash_deg = 3\nencoder_error_deg = 2"])
def test_a_sound_pump_passes_every_check_and_delivers_nothing(cli, on_sim, plant):
    result = on_sim(plant, "--move", "--run", code=0)
    assert {found["verdict"] for found in result.json["findings"]} == {"ok"}
    truth = result.json["truth"]
    assert truth["strokes"] > 10
    assert truth["steps_while_turning"] == result.json["total_l"] == 0
    assert abs(truth["angle_deg"]) <= 3.1


@pytest.mark.parametrize(
    ("plant", "option", "check", "said"),
    [
        ("encoder_dead = true", None, "encoder", "failed: It doesn't answer"),
        ("magnet_lost = true", None, "encoder", "failed: It answers, but finds no magnet"),
        ("encoder_noise_deg = 0.2", None, "encoder", "warning: Its reading wanders"),
        ("loop_broken = true", None, "pressure", "failed: The loop carries 0.0 mA"),
        ("jam_at_deg = 0", "--move", "plate drive", "failed: The stepper made 10°"),
        ("jam_at_deg = 200", "--move", "plate drive", "failed: The plate stuck after 200°"),
        ("stall_above_deg_s = 35", "--move", "plate drive", "failed: The steps of one turn"),
        ("stepper_reversed = true", "--move", "plate drive", "failed: The stepper or the encoder"),
        ("stroke_sensor_dead = true", "--run", "test run", "failed: Fault 10"),
        ("contactor_welded = true", "--run", "test run", "failed: Fault 11"),
        ("clamp_slip_deg_s = 1", "--run", "test run", "failed: Fault 3"),
        ("crank_rpm = 138", "--run", "stroke sensor", "warning: 1"),
        ("hose_burst = true", "--run", "pressure", "warning: It didn't rise"),
    ],
)
def test_each_fault_of_the_plant_is_found_and_nothing_else_is_blamed(
    on_sim, plant, option, check, said
):
    failed = said.startswith("failed")
    result = on_sim(plant, *filter(None, [option]), code=int(failed))
    found = troubles(result)
    assert found[check].startswith(said)
    assert set(found) <= {check, "faults", *["commissioning"] * ("magnet" in plant)}
    assert result.json["healthy"] != failed
    assert not failed or result.json["error"] in result.err


def test_nothing_moves_once_a_check_has_failed(on_sim):
    truth = on_sim("jam_at_deg = 40", "--move", "--run", code=1).json["truth"]
    assert truth["strokes"] == 0


def test_a_profile_that_was_not_flashed_is_found(cli, on_sim, tmp_path):
    (tmp_path / "pump.toml").write_text("[drive]\nmotor_kw = 3")
    assert "differ" in troubles(on_sim("", "--pump", "pump.toml", code=1))["table"]
    cli("flash", "--port", "sim", "--pump", "pump.toml")
    assert troubles(on_sim("", "--pump", "pump.toml", code=0)) == {}


def test_bad_input_is_bad_input(cli, on_sim, tmp_path):
    (tmp_path / "pump.toml").write_text("[rp2040]\npermit = 3")
    assert "both on pin 3" in on_sim("", "--pump", "pump.toml", code=2).err
    assert "encoder_dead" in on_sim("encoder_ded = true", code=2).err


@pytest.mark.parametrize(
    ("change", "check", "said"),
    [
        ({"emergency_stop": True}, "emergency stop", "emergency_stop = 4"),
        ({"stop": True}, "panel", "stop = 16"),
        ({"push": True}, "panel", "knob_push = 14"),
        ({"display_dead": True}, "panel", "display_sda = 18"),
        ({"encoder_dead": True}, "encoder", "encoder_sda = 21, encoder_scl = 22."),
    ],
)
def test_a_wiring_fault_on_a_chip_names_its_pins(on_port, tmp_path, change, check, said):
    rig = Esp32Rig(tmp_path / "flash", Profile())
    rig.pump.flash()
    rig.inject(**change)
    result = on_port(rig.link.port, code=int("display_dead" not in change))
    assert said in troubles(result)[check]


def test_a_build_with_no_panel_needs_remote_control_in_its_profile(cli, on_port, tmp_path):
    path = tmp_path / "pump.toml"
    path.write_text("[panel]\nfitted = false")
    assert "nothing can start" in cli("flash", "--port", "sim", "--pump", path).err
    rig = Esp32Rig(tmp_path / "flash", Profile(panel={"fitted": False}))
    rig.pump.flash(path)
    found = troubles(on_port(rig.link.port, "--pump", path, code=1))
    assert "remote_control = true" in found["remote control"]


def test_an_encoder_that_is_not_homed_is_no_failure_and_a_turn_homes_it(on_port):
    rig = Harness(Profile(encoder={"kind": "quadrature"}))
    rig.power_cycle()
    result = on_port(rig.port, "--move", code=0)
    assert troubles(result) == {}
    assert result.json["angle_deg"] == pytest.approx(rig.plant.plate_deg, abs=0.1)


def test_a_pump_at_work_is_examined_and_left_running(on_port):
    rig = Harness()
    rig.press("start")
    rig.run(9)
    rig.power_down = lambda: None
    result = on_port(rig.port, "--move", "--run", code=1)
    assert list(troubles(result)) == ["plate drive"]
    assert "152 rpm" in result.out
    assert rig.plant.permit


@pytest.mark.parametrize(
    ("loop_ua", "fitted", "said"),
    [
        (22_000, True, "failed: The loop carries 22.0 mA"),
        (6000, True, "warning: The loop carries 6.0 mA with the pump at rest"),
        (4000, False, "warning: The loop carries 4.0 mA, but the profile"),
        (0, False, "warning: No transmitter"),
    ],
)
def test_the_loops_current_is_judged(on_port, loop_ua, fitted, said):
    rig = Harness(Profile(pressure={"fitted": fitted}))
    rig.board.loop_ua = lambda: loop_ua
    assert troubles(on_port(rig.port, code=int("failed" in said)))["pressure"].startswith(said)


def test_strokes_with_the_permit_off_are_found(on_port):
    rig = Harness()
    rig.board.stroke_count = lambda: int(rig.port.monotonic())
    assert "permit off" in troubles(on_port(rig.port, code=1))["stroke sensor"]


def test_a_noisy_link_and_a_restart_are_found(on_port):
    noisy = NoisyPort(Harness().port, 1)
    noisy.close = lambda: None
    assert "more tries" in troubles(on_port(noisy, code=0))["link"]
    rig = Harness()
    rig.power_cycle()
    rig.run(5)
    cut_at = rig.port.monotonic() + 1
    rig.watchers.append(lambda: 0 <= rig.port.monotonic() - cut_at < 0.03 and rig.bench.reset(0))
    assert "restarted" in troubles(on_port(rig.port, code=1))["link"]


def test_a_chips_tick_and_heap_are_shown_and_a_tick_that_overruns_is_a_warning(on_port):
    for worst_us, said in ((4200, "longest tick 4.2 ms, 91 KB free"), (26_000, "took 26 ms")):
        rig = Harness()
        rig.board.worst_tick_us, rig.board.free_heap = worst_us, lambda: 91_000
        result = on_port(rig.port, code=0)
        assert said in result.out
        assert bool(troubles(result)) == (worst_us > 20_000)


def test_other_versions_are_found(on_port, monkeypatch):
    monkeypatch.setattr("mortar_fw.storage.memory.__version__", "0.0.1")
    assert "0.0.1" in troubles(on_port(Harness().port, code=0))["firmware"]
    rig = Harness()
    newer = SimpleNamespace(**vars(protocol) | {"VERSION": 99})
    monkeypatch.setattr("mortar_fw.link.commands.protocol", newer)
    said = troubles(on_port(rig.port, code=1))["firmware"]
    assert f"protocol 99 and this tool speaks {protocol.VERSION}" in said


def test_no_board_and_an_unusable_data_folder_are_both_reported(cli, usb, home):
    home.write_text("in the way")
    found = troubles(cli("doctor", "--json", code=1))
    assert "MORTARCTL_HOME" in found["data folder"]
    assert "cable that carries data" in found["port"]


@needs_ptys
@pytest.mark.parametrize(
    ("device", "said"),
    [
        (lambda data: b"", "Nothing answers"),
        (lambda data: data.replace(b"\r", b"\r\n>>> "), "at its prompt"),
        (lambda data: b"mortarctl: an install is unfinished.\r\n>>> ", "cut short"),
        (lambda data: b"rst:0x10 (RTCWDT_RTC_RESET)\r\nflash read err, 1000\r\n", "GPIO 0, 2, 12"),
        (lambda data: b"The filesystem appears to be corrupted. If you had", "erase_flash"),
        (lambda data: b"$GPGGA,,,,,,0,00,,,M,,M,,*66\r\n", "not the controller"),
    ],
)
def test_a_board_that_is_no_controller_is_told_by_what_it_says(cli, usb, monkeypatch, device, said):
    monkeypatch.setattr(examination, "Link", partial(Link, timeout_s=0.01))
    usb.plug("a", device)
    assert said in troubles(cli("doctor", "--json", code=1))["firmware"]


@only_linux
@pytest.mark.parametrize("locks", [True, False])
def test_the_program_that_has_the_port_is_named(cli, usb, locks):
    with another_program_on(usb.plug("a", Controller("left")), locks) as process_id:
        assert (
            f"(process {process_id})" in troubles(cli("doctor", "--json", code=int(locks)))["port"]
        )


@needs_ptys
def test_a_forbidden_port_names_the_group_to_join(cli, usb, monkeypatch):
    name = usb.plug("a", lambda data: b"")
    forbid(monkeypatch, name)
    said = troubles(cli("doctor", "--json", code=1))["port"]
    group = Path(name).group()
    assert (f"usermod -aG {group}" if os.stat(name).st_gid else "Join its group") in said
