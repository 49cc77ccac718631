"""Finding, opening, losing and finding again a controller's serial port."""

from contextlib import closing

import pytest
import serial

import mortarctl
from mortar_core import records
from mortarctl import LinkError, PumpError
from mortarctl.connection import open_session, reconnect
from mortarctl.link import ports
from tests.support.harness import Harness
from tests.support.usb_bus import (
    CP2102,
    MODEM,
    PICO,
    Controller,
    another_program_on,
    forbid,
    needs_ptys,
)

pytestmark = needs_ptys

BOOT_TEXT = (
    b"\xfe\x00\x8c<\x03\xf0ets Jun  8 2016 00:22:57\r\n\r\nrst:0x1 (POWERON_RESET),boot:0x13\r\n"
    + bytes(range(256)) * 3
    + b"<7 ok 1"
)


def silent(data):
    return b""


@pytest.fixture
def impatient(monkeypatch):
    """For tests in which no port answers, so that a loaded computer changes nothing."""
    monkeypatch.setattr(ports, "_GREETING_S", 0.01)
    monkeypatch.setattr(ports, "BOOT_S", 0.01)


def test_with_no_board_the_simulator_is_offered_but_not_chosen(cli, usb, home):
    cli("flash", "--port", "sim")
    for words in (["status"], ["start"], ["deliver", 5, "--flow", 3], ["flash"], ["stop"], ["log"]):
        assert "No controller was found" in cli(*words, code=1).err
    with pytest.raises(LinkError, match="--port sim"):
        mortarctl.connect()
    assert cli("status", "--port", "sim", "--json").json["total_l"] == 0


@pytest.mark.parametrize("twin", ["dead", "alive"])
def test_two_ports_in_one_usb_socket_are_one_board(usb, monkeypatch, twin):
    monkeypatch.setattr(ports, "_GREETING_S", 0.01 if twin == "dead" else 2)
    monkeypatch.setattr(ports, "BOOT_S", 1)
    board = Controller("left")
    names = [
        usb.plug("a", silent if twin == "dead" else board, CP2102),
        usb.plug("b", board, CP2102),
    ]
    usb.sockets = dict.fromkeys(names, "20-1")
    assert ports.find_port() == names[twin == "dead"]


@pytest.mark.parametrize("port", [None, "/dev/board"])
def test_a_board_that_the_opening_of_its_port_has_reset_is_waited_for(monkeypatch, port):
    rig = Harness()
    tick = rig.tick
    monkeypatch.setattr(rig.port, "close", lambda: None)

    def open_and_reset(name):
        booted_s = rig.port.monotonic() + 6
        rig.tick = lambda: tick() if rig.port.monotonic() > booted_s else None
        return rig.port

    monkeypatch.setattr(ports, "usb_ports", lambda: ["/dev/board"])
    for module in ("link.ports", "connection"):
        monkeypatch.setattr(f"mortarctl.{module}.open_port", open_and_reset)
    with mortarctl.connect(port) as pump:
        assert pump.board_id == rig.board.board_id


def test_the_one_controller_is_found_and_other_makers_devices_are_not_spoken_to(cli, usb):
    modem = usb.plug("a", silent, MODEM)
    usb.plug("b", silent, CP2102)
    usb.plug("c", Controller("left"))
    with mortarctl.connect() as pump:
        assert pump.board_id == "left"
    assert usb.heard[modem] == b""


def test_of_two_controllers_neither_is_chosen(cli, usb):
    names = [usb.plug("a", Controller("left")), usb.plug("b", Controller("right"), CP2102)]
    said = cli("start", code=1).err
    assert all(word in said for word in (*names, "--port"))
    assert not any(b"start" in heard for heard in usb.heard.values())


def test_a_board_without_the_firmware_is_named(cli, usb, impatient):
    name = usb.plug("a", silent)
    said = cli("status", code=1).err
    assert name in said
    assert "mortarctl install" in said


def test_a_controller_chosen_beside_a_busy_port_comes_with_a_note(cli, usb):
    busy = usb.plug("a", Controller("left"))
    usb.plug("b", Controller("right"))
    with closing(ports.open_port(busy)):
        (note,) = cli("status", "--json").json["notes"]
    assert f"{busy} could not be opened" in note


def test_a_busy_port_and_a_forbidden_one_are_told_apart(cli, usb, monkeypatch):
    name = usb.plug("a", Controller("left"))
    with closing(ports.open_port(name)):
        assert "Another program holds" in cli("status", code=1).err
    forbid(monkeypatch, name)
    assert "dialout" in cli("status", code=1).err


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("could not open port 'COM3': PermissionError(13, 'Access is denied.')", "Another program"),
        ("could not open port 'COM3': FileNotFoundError(2, 'Not found.')", "There is no port"),
    ],
)
def test_windows_errors_are_explained(monkeypatch, text, said):
    def refuse(port):
        raise serial.SerialException(text)

    monkeypatch.setattr(ports._Device, "open", refuse)
    with pytest.raises(LinkError, match=said):
        ports.open_port("COM3")


@pytest.mark.parametrize(("name", "code"), [("nonsense://x", 2), ("pump.toml", 1), (".", 1)])
def test_what_is_no_port_is_refused_and_not_written_to(cli, tmp_path, name, code):
    (tmp_path / "pump.toml").write_text("kept")
    assert name in cli("status", "--port", name, code=code).err
    assert (tmp_path / "pump.toml").read_text() == "kept"


def test_stop_gets_through_a_port_that_another_program_holds(cli, usb):
    controller = Controller("left")
    controller.rig.press("start")
    controller.rig.run(4)
    assert controller.rig.plant.permit
    with another_program_on(usb.plug("a", controller), locks=True):
        assert cli("stop", "--json").json["state"] == "idle"
    assert not controller.rig.plant.permit


class ResetCircuit:
    """The two transistors on an ESP32 board, behind a serial driver at its least helpful."""

    def __init__(self, monkeypatch, platform):
        self.lines = {"dtr": False, "rts": False}
        self.resets = 0

        def open_(port):
            if platform != "win32":
                self.lines = {"dtr": True, "rts": True}
            # POSIX's pyserial sets DTR first. A Windows driver may take either first.
            for line in ("rts", "dtr") if platform == "win32" else ("dtr", "rts"):
                self.set(line, getattr(port, line))
            port.is_open = True

        def close(port):
            self.set("dtr", False)
            self.set("rts", False)
            port.is_open = False

        monkeypatch.setattr(serial.Serial, "open", open_)
        monkeypatch.setattr(serial.Serial, "close", close)
        monkeypatch.setattr(
            serial.Serial, "_update_rts_state", lambda port: self.set("rts", port.rts)
        )
        monkeypatch.setattr(ports, "sys", type("Sys", (), {"platform": platform}))

    def set(self, line, level):
        self.lines[line] = level
        self.resets += self.lines["rts"] and not self.lines["dtr"]


@pytest.mark.parametrize("platform", ["linux", "darwin", "win32"])
def test_opening_and_closing_the_port_does_not_reset_an_esp32(usb, monkeypatch, platform):
    name = usb.plug("a", silent, CP2102)
    circuit = ResetCircuit(monkeypatch, platform)
    ports.open_port(name).close()
    assert circuit.resets == 0
    serial.Serial(name).close()
    assert circuit.resets > 0, "pyserial's own defaults do reset it"


@pytest.mark.parametrize("platform", ["linux", "win32"])
def test_a_pico_gets_the_dtr_without_which_it_sends_nothing(usb, monkeypatch, platform):
    name = usb.plug("a", silent, PICO)
    circuit = ResetCircuit(monkeypatch, platform)
    with closing(ports.open_port(name)):
        assert circuit.lines["dtr"]


def test_a_board_that_boots_as_its_port_opens_is_found_behind_its_boot_text(usb):
    controller = Controller("left")
    texts = [b"", BOOT_TEXT]
    usb.plug("a", lambda data: texts.pop() if texts else controller(data), CP2102)
    controller.noise = BOOT_TEXT
    with mortarctl.connect() as pump:
        assert pump.status().state == "idle"
    assert controller.noise == b""


def test_a_pulled_cable_is_an_error_and_the_board_is_found_again_under_a_new_name(usb):
    left, right = Controller("left"), Controller("right")
    old_name = usb.plug("a", left)
    with closing(open_session(old_name)) as session:
        usb.unplug(old_name)
        with pytest.raises(LinkError, match="Check the cable"):
            session.status()
    with pytest.raises(LinkError, match="left is not attached"):
        reconnect("left", old_name)
    assert usb.plug("a", right) == old_name
    with pytest.raises(LinkError, match="left is not attached"):
        reconnect("left", old_name)
    new_name = usb.plug("b", left)
    with closing(reconnect("left", old_name)) as session:
        assert (session.board_id, session.link.name) == ("left", new_name)


def test_a_reboot_during_a_batch_is_noticed_and_the_pump_stays_off():
    rig = Harness()

    def cut(status):
        if status.strokes == 5:
            rig.inject(power_cut=True)
            rig.board.to_host += BOOT_TEXT

    with pytest.raises(PumpError, match="controller restarted"):
        rig.pump.deliver(50, 3.7, progress=cut)
    rig.run(6)
    assert rig.plant.strokes < 10


def test_after_a_reboot_the_same_session_works_on_and_the_board_has_the_time_again():
    rig = Harness()
    rig.run(3)
    rig.inject(power_cut=True)
    rig.port.sleep(0.5)
    rig.link.transcript.clear()
    rig.session.start(records.TEST, batch_strokes=3)
    assert rig.session.finish_batch().strokes == rig.plant.strokes > 0
    assert any(b" clock " in line for line in rig.link.transcript)
