import pytest
from pytest import approx

from mortar_core import faults, protocol, records
from mortar_core.records import Record
from mortar_core.sealed import checksum
from mortar_fw.storage.journal import Journal
from mortarctl.errors import PumpError
from mortarctl.flashing import flash, store
from mortarctl.model.profile import Crank, Piston, Profile
from tests.support.harness import Harness, image

OLD = image(Profile())
NEW = image(Profile(piston=Piston(volumetric_efficiency=0.8)))


def spoil(files, *names):
    for name in names:
        data = files.content[name]
        files.content[name] = data[:-9] + bytes([data[-9] ^ 1]) + data[-8:]


def table_crc(rig):
    return rig.link.request("hello").words["table_crc"]


@pytest.mark.parametrize("share", [0, 0.5, 1])
@pytest.mark.parametrize("write", range(3))
def test_a_cut_while_a_table_is_stored_leaves_the_old_one_or_the_new(write, share):
    rig = Harness()
    rig.files.cut = (write, share)
    with pytest.raises(PumpError, match="restarted"):
        flash(rig.session, NEW)
    assert table_crc(rig) == checksum((OLD if write == 0 and share < 1 else NEW).table)
    assert rig.pump.status().fault is None


def test_a_damaged_upload_is_refused_and_changes_nothing():
    rig = Harness()
    before = dict(rig.files.content)
    with pytest.raises(PumpError, match="damaged"):
        store(rig.session, protocol.ITEM_TABLE, 0, NEW.table[:-20] + bytes(20))
    assert rig.files.content == before


@pytest.mark.parametrize("copy", ["table0.a", "table0.b"])
def test_one_damaged_copy_is_mended_and_reported(copy):
    rig = Harness()
    spoil(rig.files, copy)
    rig.power_cycle()
    assert [warning.name for warning in rig.pump.status().warnings] == ["storage mended"]
    assert rig.files.content[copy] == OLD.table


def test_a_table_lost_in_both_copies_is_a_fault_until_flashed_and_cleared():
    rig = Harness()
    spoil(rig.files, "table0.a", "table0.b")
    rig.power_cycle()
    with pytest.raises(PumpError, match="storage damaged"):
        rig.pump.deliver(5, 2.8)
    assert (rig.plant.strokes, rig.plant.plate_deg) == (0, 0)
    rig.pump.flash()
    rig.pump.clear()
    assert rig.pump.deliver(5, 2.8).volume_l == approx(5, abs=0.31)


def test_a_table_for_an_earlier_geometry_is_never_used():
    rig = Harness()
    other = image(Profile(crank=Crank(pin_mm=50)))
    store(rig.session, protocol.ITEM_SETTINGS, 0, other.settings)
    with pytest.raises(PumpError, match="no valid flow table"):
        rig.pump.start()
    with pytest.raises(PumpError, match="another geometry"):
        store(rig.session, protocol.ITEM_TABLE, 1, OLD.table)


def test_flashing_the_same_again_writes_nothing():
    rig = Harness()
    writes = rig.files.writes
    rig.pump.flash()
    assert rig.files.writes == writes


def test_a_full_flash_is_a_fault_and_the_pump_does_not_start_unrecorded():
    rig = Harness()
    rig.files.full = True
    with pytest.raises(PumpError) as raised:
        rig.pump.start()
    assert raised.value.status.fault.code == faults.STORAGE
    assert rig.plant.volume_ml == 0


def test_a_power_cut_loses_under_a_minute_and_marks_the_run():
    rig = Harness()
    rig.pump.set_flow(2.8)
    rig.pump.start()
    rig.run(108)
    rig.power_cycle()
    rig.power_cycle()
    journal = rig.controller.journal
    runs = [Record(journal.read(n)) for n in range(1, journal.last + 1)]
    (run,) = [record for record in runs if record.kind == records.RUN]
    assert run.ending == records.CUT_SHORT
    assert 0 < rig.true_l - run.volume_ml / 1000 < 2800 / 60
    assert rig.pump.status().total_l == run.volume_ml / 1000


def test_a_cut_at_the_worst_moment_in_a_checkpoint_loses_under_a_minute():
    rig = Harness()
    rig.pump.set_flow(2.8)
    rig.press("start")
    rig.port.sleep(60)
    rig.files.cut = (0, 0.5)
    while rig.plant.permit:
        strokes = rig.plant.strokes
        rig.tick()
    rig.port.sleep(1)
    run = rig.controller.journal.totals
    assert (run.ending, run.duration_ms) == (records.CUT_SHORT, approx(55_000, abs=100))
    assert 50 < (strokes - run.strokes) / (1460 / 9.6 / 60) < 60


def test_the_journal_keeps_its_newest_4096_records_and_all_its_totals():
    rig = Harness(flashed=False)
    journal = Journal(rig.board)
    for _ in range(4500):
        run = Record()
        run.volume_ml = 30_700_000
        journal.append(run)
    rig.power_cycle()
    journal = rig.controller.journal
    assert journal.last == 4500
    assert 4096 <= journal.last - journal.first() + 1 <= 4221
    assert Record(journal.read(journal.first())).number == journal.first()
    assert rig.pump.status().total_l == 4500 * 30_700


def test_of_two_checkpoints_with_equal_strokes_the_later_one_stands():
    rig = Harness(flashed=False)
    run = Record()
    for run.duration_ms in (0, 55_000):
        rig.controller.journal.checkpoint(run)
    rig.power_cycle()
    assert rig.controller.journal.totals.total_s == 55


def test_a_run_whose_record_could_not_be_written_stays_in_the_lifetime_total():
    rig = Harness()
    rig.pump.start()
    rig.run(5)
    rig.files.full = True
    rig.pump.stop()
    rig.files.full = False
    rig.pump.clear()
    total_l = rig.pump.deliver(2, 2.8).total_l
    rig.power_cycle()
    assert rig.pump.status().total_l == total_l == approx(rig.true_l, rel=0.05)


def test_a_total_of_ten_years_still_grows_by_each_stroke():
    rig = Harness()
    run = Record()
    run.volume_ml = 3_784_000_000
    for _ in range(37):
        rig.controller.journal.append(Record(run.encode()))
    rig.power_cycle()
    before_l = rig.pump.status().total_l
    done = rig.pump.deliver(1, 2.8)
    assert before_l > 138e6
    assert done.total_l - before_l == approx(done.volume_l, abs=1e-4)


def test_a_checkpoint_that_fails_drops_the_permit_in_the_same_tick():
    rig = Harness()
    rig.press("start")
    rig.port.sleep(5)
    assert rig.plant.permit
    rig.files.full = True
    for _ in range(3000):
        rig.tick()
        assert rig.plant.permit == (rig.controller.latch.fault == 0)
    assert rig.controller.latch.fault == faults.STORAGE
