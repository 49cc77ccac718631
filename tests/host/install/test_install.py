"""`install`, through the real mpremote, on a stand-in for a MicroPython board."""

import json
import shutil
from functools import cache

import pytest

from mortar_core import __version__, wiring
from mortarctl import LinkError, PumpError, connect
from mortarctl.install import installer
from mortarctl.install.payload import payload
from mortarctl.model.profile import Profile
from tests.support.repl_board import URL, ReplBoard

compiled = cache(payload)
CONTROLLER = "mortar_fw/controller.mpy"
#: The first release's modules that have since moved or gone.
MOVED = [
    "batch",
    "crank",
    "gauge",
    "interlock",
    "latch",
    "line",
    "meter",
    "motion",
    "plate",
    "protections",
    "ramp",
    "sequence",
    "standing",
    "trend",
    "link/queries",
    "storage/files",
    "storage/recorder",
    "storage/twins",
]


@pytest.fixture
def board(tmp_path, monkeypatch):
    monkeypatch.setattr(installer, "payload", compiled)
    return ReplBoard(tmp_path / "flash", monkeypatch)


@pytest.fixture
def running(board):
    """With an earlier release running: one of its files differs, and another has since gone."""
    put(board, release() | {CONTROLLER: b"older", "mortar_fw/gone/part.mpy": b"older"})
    return board


def put(board, files):
    for name, data in files.items():
        (board.flash / name).parent.mkdir(parents=True, exist_ok=True)
        (board.flash / name).write_bytes(data)
    board.power_up()


def release():
    return compiled(Profile(), "esp32", False)


def code_of(files):
    return {name: data for name, data in files.items() if name.startswith("mortar")}


def install(chip="esp32"):
    return installer.install(Profile(), chip, URL)


def test_no_module_of_the_first_release_is_left_behind_or_run_with_todays(board):
    first = code_of(release()) | {f"mortar_fw/{name}.mpy": b"first" for name in MOVED}
    first |= {name: b"first" for name in first if name.startswith("mortar_fw/panel/")}
    put(board, first | {name: release()[name] for name in (wiring.FILE, "main.py")})
    board.commands_left = len(MOVED) + 10
    with pytest.raises(LinkError, match="cut short"):
        install()
    board.power_up()
    assert b"first" in board.files().values()
    assert not first.items() <= board.files().items()
    install()
    assert board.ran == [first, code_of(release())]


def test_the_chip_is_found_without_being_named(running, cli):
    assert "runs on esp32" in cli("install", "--port", URL).out


def test_micropython_written_over_other_firmware_without_an_erase_is_recognised(board, cli):
    board.complaint = b"The filesystem appears to be corrupted. If you had important data\r\n"
    for command in ("install", "doctor"):
        done = cli(command, "--port", URL, code=1)
        assert "esptool erase_flash" in " ".join((done.out + done.err).split())


def test_of_two_ports_in_one_socket_the_live_one_is_used_and_a_given_name_is_kept(
    running, monkeypatch
):
    twins = ["/dev/cu.dead", URL]
    monkeypatch.setattr(installer, "usb_ports", lambda: twins)
    monkeypatch.setattr(installer, "usb_sockets", lambda: dict.fromkeys(twins, "20-1"))
    assert installer.install(Profile()).port == URL
    assert install().port == URL


def test_a_shunt_too_small_for_an_esp32s_error_is_pointed_out(running, caplog):
    installer.install(Profile(wiring={"shunt_ohms": 50}), "esp32", URL)
    assert "fit 100 Ω" in caplog.text


def test_a_blank_board_gets_the_firmware_and_a_hard_reset(board, cli):
    shutil.rmtree(board.flash / wiring.DATA_FOLDER)
    done = cli("install", "--board", "esp32", "--port", URL, "--json").json
    assert (done["firmware"], done["micropython"]) == (__version__, "1.26.0")
    assert done["copied"] == len(release())
    assert release().items() <= board.files().items()
    assert board.chip.watchdog_ms
    assert not board.board.plant.permit


def test_over_running_firmware_only_what_differs_is_copied_and_stored_data_is_kept(running):
    with connect(URL) as pump:
        pump.flash()
        before = pump.deliver(2, 3.78)
    kept = {n: data for n, data in running.files("data").items() if n.endswith((".a", ".b"))}
    assert running.chip.watchdog_ms
    assert install().copied == 1
    assert running.ran[-1] == code_of(release())
    assert not (running.flash / "mortar_fw/gone").exists()
    with connect(URL) as pump:
        after = pump.status()
    assert before.total_l > 1
    assert (after.total_l, after.mix) == (before.total_l, before.mix)
    for name in ("table0", "settings", "commissioning"):
        assert running.files()[f"data/{name}.a"] == kept[f"data/{name}.a"]


def test_a_forgotten_profile_does_not_replace_a_boards_wiring(running, cli, tmp_path):
    (tmp_path / "own.toml").write_text('[wiring]\nenable = "high"\n')
    words = ("install", "--board", "esp32", "--port", URL)
    cli(*words, "--pump", "own.toml")
    own = running.files()[wiring.FILE]
    assert "--pump FILE" in cli(*words, code=2).err
    assert running.files()[wiring.FILE] == own != release()[wiring.FILE]
    with connect(URL) as pump:
        assert pump.status().fault is None


def test_it_is_refused_while_the_pump_runs(running, cli):
    with connect(URL) as pump:
        pump.flash()
    running.port.open()
    running.port.sleep(3.2)
    for down in (True, False):
        running.board.inject({"start": down})
        running.port.sleep(0.2)
    assert running.board.plant.permit
    said = cli("install", "--board", "esp32", "--port", URL, code=1).err
    assert "The pump is running" in said
    running.port.sleep(0.5)
    assert running.board.plant.permit
    assert running.commands == 0


def test_cut_at_any_point_the_pump_stays_off_and_a_second_install_mends_it(running, tmp_path):
    (running.flash / "mortar_fw/safety/latch.mpy").write_bytes(b"older")
    running.power_up()
    older = running.ran[-1]
    shutil.copytree(running.flash, tmp_path / "older")
    install()
    commands = running.commands
    assert commands > 10
    for cut_at in range(commands):
        shutil.rmtree(running.flash)
        shutil.copytree(tmp_path / "older", running.flash)
        running.power_up()
        running.commands_left = cut_at
        with pytest.raises(LinkError, match="install` again"):
            install()
        running.power_up()
        assert running.chip.outputs[running.pins["permit"]] == 0
        install()
        assert running.ran[-1] == code_of(release())
    assert all(code in (older, code_of(release())) for code in running.ran[1:]), "a mixture ran"


def test_a_first_install_that_is_cut_goes_on_where_it_stopped(board):
    board.commands_left = 40
    with pytest.raises(LinkError, match="cut short"):
        install()
    board.power_up()
    assert not board.ran
    assert 0 < install().copied < len(release())
    assert board.ran == [code_of(release())]


@pytest.mark.parametrize(
    ("change", "said"),
    [({"room_bytes": 100}, "flash is full"), ({"spoils": b"tick"}, "differs from what was sent")],
)
def test_a_copy_that_fails_is_never_run(running, change, said):
    vars(running).update(change)
    with pytest.raises(PumpError, match=said):
        install()
    running.power_up()
    assert not running.loop


@pytest.mark.parametrize(
    ("change", "chip", "said"),
    [
        ({"has_repl": False}, "rp2040", "No MicroPython prompt.*hold BOOTSEL"),
        ({"has_repl": False}, "esp32", "No MicroPython prompt.*esptool"),
        ({"version": (1, 25, 0)}, "esp32", r"1\.25\.0, is too old. Put MicroPython 1\.26"),
        ({"version": (1, 24, 1), "machine": "Pico with RP2040"}, "rp2040", r"too old.*1\.25"),
        ({"name": "circuitpython"}, "esp32", "runs circuitpython.*Put MicroPython"),
        ({}, "rp2040", "Give --board esp32"),
        ({"machine": "Pico2 with RP2350"}, "rp2040", "Use a Pico"),
        ({"bytecode": 7}, "esp32", "pip install 'mpy-cross==1.26"),
    ],
)
def test_an_unfit_board_is_told_what_to_do_and_left_as_it_was(board, change, chip, said):
    vars(board).update(change)
    before = board.files()
    with pytest.raises(PumpError, match=said):
        install(chip)
    assert board.files() == before


def test_a_running_controller_that_cannot_be_updated_runs_again(running):
    running.bytecode = 7
    with pytest.raises(PumpError, match="bytecode"):
        install()
    assert running.loop


def test_another_programs_main_is_kept(board):
    (board.flash / "main.py").write_text("print('blink')")
    install()
    assert board.files()["main.py.old"] == b"print('blink')"


def test_the_virtual_pump_touches_no_pin_and_keeps_apart_from_a_real_pumps_data(board, cli):
    real = board.files("data")
    done = cli("install", "--board", "esp32", "--virtual", "--port", URL, "--json").json
    assert done["simulated"]
    assert done["board_id"].startswith("sim-")
    assert board.chip.outputs == {}
    assert board.files("data") == real


@pytest.mark.parametrize(("chip", "other"), [("rp2040", "esp32"), ("esp32", "rp2040")])
def test_a_chip_gets_its_own_board_and_pins_and_no_model(chip, other):
    files = compiled(Profile(), chip, False)
    assert f"mortar_fw/boards/{chip}.mpy" in files
    assert not [name for name in files if other in name or "virtual" in name]
    assert json.loads(files[wiring.FILE])["pins"] == Profile().used_pins(chip)
    assert list(files)[-1] == "main.py"


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        (("--board", "uno"), 2, "Give --board rp2040 or esp32"),
        (("--board", "rp2040", "--port", "sim"), 2, "needs no install"),
        (("--board", "rp2040"), 1, "No board was found"),
    ],
)
def test_no_board_or_a_wrong_one_is_explained(cli, board, monkeypatch, arguments, code, said):
    monkeypatch.setattr(installer, "usb_ports", list)
    assert said in cli("install", *arguments, code=code).err
