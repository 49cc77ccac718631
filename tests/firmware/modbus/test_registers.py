"""The functions, the exceptions, and what each register holds."""

import csv

import pytest
from pytest import approx

from mortar_core import __version__, protocol, records
from mortarctl.flashing import Image, flash
from mortarctl.model import registers
from mortarctl.model.flow import FlowModel, Mix
from mortarctl.model.profile import Profile
from tests.support import register_files
from tests.support.modbus import INPUTS, BusHarness, Rejected, frame, words

WORDS = sum(register.words for register in registers.INPUTS)


@pytest.mark.parametrize("name", [register_files.LAYOUT, register_files.PAGE, register_files.CSV])
def test_the_files_made_from_the_map_are_current(name, tmp_path):
    register_files.write(tmp_path)
    made, kept = ((root / name).read_text("utf-8") for root in (tmp_path, register_files.ROOT))
    assert made == kept, "Run `python -m tests.support.register_files`."


@pytest.mark.parametrize("table", [registers.INPUTS, registers.HOLDING])
def test_the_map_has_no_gap_and_no_overlap(table):
    ends = [register.address + register.words for register in table]
    assert [register.address for register in table] == [0, *ends[:-1]]


def test_each_refusal_has_its_own_number(rig, master):
    for name in (*registers.REFUSALS, "of a later release"):
        rig.controller.bus._holding.refusal = name.encode()
        assert master.refusal() == (name if name in registers.REFUSALS else "other")


def test_the_command_lists_the_map_and_writes_it_for_a_plc(cli, tmp_path):
    assert "set_flow_ml_h" in cli("registers").out
    listed = cli("registers", "--csv", "map.csv", "--json").json["registers"]
    with open(tmp_path / "map.csv", encoding="ascii", newline="") as file:
        rows = {row["name"]: row for row in csv.DictReader(file)}
    assert len(rows) == len(listed)
    references = [rows[name]["reference"] for name in ("state", "control", "mirror_flow_ml_h")]
    assert references == ["30002", "40001", "40107"]


def test_the_registers_agree_with_the_serial_status_and_the_machine(rig, master):
    flash(rig.session, Image(FlowModel(Profile(), Mix("стяжка M150", 0.8, 152.08))))
    master.set(job=70_000)
    master.start(2_800_000, 70_000)
    assert (master["owner"], master["job"]) == (protocol.BUS, 70_000)
    master.poll_until(lambda: not master["flags"] & protocol.FLAG_BUSY, 120)
    status = rig.session.fields()
    shared = [name for name in INPUTS if name in status and name != "uptime_s"]
    assert len(shared) > 12
    noise = {"pressure_kpa": 10, "angle_mdeg": 100, "flow_ml_h": 2000}
    for name in shared:
        assert master[name] == approx(status[name], abs=noise.get(name, 0)), name
    assert master["uptime_s"] == approx(status["uptime_s"], abs=3)
    assert (master["ending"], master["total_runs"]) == (records.BATCH_DONE, 1)
    assert master["strokes"] == rig.plant.strokes
    assert master["total_s"] == approx(90, abs=2)
    table = rig.session.table(master["mix"] - 1)
    assert (master["min_ml_h"] / 1e6, master["max_ml_h"] / 1e6) == (table.min_m3h, table.max_m3h)
    assert master["mix_name"].to_bytes(32).rstrip(b"\0").decode() == "стяжка M150"


def test_what_is_unknown_is_all_ones():
    master = BusHarness(flashed=False).master
    assert master["mix"] == master["pressure_kpa"] == 0xFFFF
    for name in ("flow_ml_h", "request_ml_h", "min_ml_h", "max_ml_h"):
        assert master[name] == 0xFFFF_FFFF


def test_any_span_reads_as_that_part_of_the_whole_and_the_mirror_too(rig, master):
    master.set(flow_ml_h=2_800_000)
    rig.port.sleep(6)
    whole = master.read(0, WORDS)
    noisy = ("pressure_kpa", "flow_ml_h", "angle_mdeg", "uptime_s")
    unsteady = [INPUTS[name].address + INPUTS[name].words - 1 for name in noisy]
    for address in range(WORDS):
        for count in range(1, min(3, WORDS - address) + 1):
            for part in (master.read(address, count), master.read(100 + address, count, 3)):
                for at, word in enumerate(part, address):
                    assert at in unsteady or word == whole[at]


def test_the_whole_map_is_read_while_pumping(rig, master):
    master.start(2_800_000)
    master.poll_until(lambda: rig.plant.permit)
    whole = master.read(0, WORDS)
    assert whole[:2] == (registers.VERSION, protocol.PUMPING)
    assert words(*whole[-16:]).rstrip(b"\0") == b"default"


def test_the_holding_registers_read_back(master):
    assert master.read(0, 10, 3) == (0,) * 10
    written = (4, 0, 0, 0, 3, 3392, 1, 2, 1, 4)
    master.write(0, *written)
    assert master.read(0, 10, 3) == written


@pytest.mark.parametrize(
    ("function", "data", "code"),
    [
        (1, words(0, 1), 1),
        (5, words(0, 0xFF00), 1),
        (8, words(0, 0x1234), 1),
        (15, words(0, 1) + b"\1\1", 1),
        (17, b"", 1),
        (23, words(0, 1, 0, 1) + b"\2\0\1", 1),
        (43, b"\x0d\1\0", 1),
        (100, bytes(40), 1),
        (4, words(WORDS, 1), 2),
        (4, words(1, WORDS), 2),
        (4, words(0xFFFF, 125), 2),
        (3, words(0, 11), 2),
        (3, words(99, 2), 2),
        (3, words(100 + WORDS, 1), 2),
        (6, words(10, 0), 2),
        (6, words(101, 0), 2),
        (16, words(9, 2) + b"\4" + bytes(4), 2),
        (43, b"\x0e\4\3", 2),
        (4, words(0, 0), 3),
        (3, words(0, 126), 3),
        (16, words(0, 0) + b"\0", 3),
        (16, words(0, 2) + b"\2" + bytes(2), 3),
        (6, words(0, 8), 3),
        (6, words(1, 1), 3),
        (6, words(8, 9), 3),
        (6, words(9, 3), 3),
        (16, words(2, 2) + b"\4" + words(0, 5), 3),
        (16, words(2, 2) + b"\4" + words(0xFFFF, 0xFFFF), 3),
        (16, words(4, 2) + b"\4" + (protocol.MAX_BATCH_ML + 1).to_bytes(4), 3),
        (16, words(6, 2) + b"\4" + words(0x4000, 0), 3),
        (43, b"\x0e\5\0", 3),
    ],
)
def test_a_wrong_request_gets_its_exception_and_changes_nothing(master, function, data, code):
    with pytest.raises(Rejected) as caught:
        master.ask(function, data)
    assert caught.value.code == code
    assert master.read(0, 10, 3) == (0,) * 10


def test_the_pump_identifies_itself(master):
    version = bytes([2, len(__version__)]) + __version__.encode()
    stream = b"\x81\0\0\3" + b"\0\x09mortarctl" + b"\1\x0bmortar pump" + version
    assert master.ask(43, b"\x0e\1\0") == b"\x0e\1" + stream
    assert master.ask(43, b"\x0e\2\x50") == b"\x0e\2" + stream
    assert master.ask(43, b"\x0e\4\2") == b"\x0e\4\x81\0\0\1" + version


def test_only_the_profiles_unit_is_served():
    master = BusHarness(Profile.model_validate({"modbus": {"unit": 247}})).master
    assert master["map_version"] == registers.VERSION
    for unit in (0, 1, 246):
        assert master.exchange(frame(unit, 4, words(0, 1))) == b""
