import pytest

from mortar_core import faults
from mortar_fw.safety.latch import Latch, bit, bits
from tests.firmware.guards.parts import Parts


def test_a_new_board_has_nothing_latched_or_waived(parts):
    latch = parts.latch
    assert (latch.fault, latch.tripped, latch.unrecorded, latch.warnings) == (0, 0, 0, 0)
    assert (latch.excused, latch.aside) == (0, 0)


def test_each_fault_has_a_stored_bit_of_its_own_within_the_small_integers():
    assert len({bit(code) for code in faults.FAULTS}) == len(faults.FAULTS)
    assert bits(1, 10, 26, 33) == 2**1 + 2**8 + 2**22 + 2**27
    assert bit(100) == 2**29


def test_the_first_fault_is_shown_and_all_outlast_a_power_cycle(parts):
    parts.faulted(faults.JAMMED, faults.BLOCKAGE)
    assert parts.memory.unsaved
    assert parts.latch.unrecorded == faults.JAMMED
    for latch in (parts.latch, Latch(parts.memory)):
        assert latch.fault == faults.JAMMED
        assert latch.tripped == bits(faults.JAMMED, faults.BLOCKAGE)


def test_a_fault_that_the_first_release_stored_counts_as_tripped(parts):
    parts.choices.fault = faults.BLOCKAGE
    assert Latch(parts.memory).tripped == bit(faults.BLOCKAGE)


def test_a_crank_that_runs_on_is_shown_instead_and_is_recorded_once(parts):
    parts.faulted(faults.BLOCKAGE, faults.RUNS_ON)
    assert parts.latch.fault == parts.latch.unrecorded == faults.RUNS_ON
    assert parts.tripped() == {faults.BLOCKAGE, faults.RUNS_ON}
    parts.set("latch.unrecorded", 0).set("memory.unsaved", False).faulted(faults.RUNS_ON)
    assert (parts.latch.unrecorded, parts.memory.unsaved) == (0, False)


def test_any_fault_that_a_wash_out_does_not_pass_ends_its_excuse(parts):
    passed = bits(faults.JAMMED, faults.UNSETTLED)
    parts.faulted(faults.EMERGENCY_STOP, faults.JAMMED).set("latch.excused", passed)
    assert parts.faulted(faults.UNSETTLED).latch.excused == passed
    assert parts.faulted(faults.EMERGENCY_STOP).latch.excused == 0


def test_clearing_is_stored(parts):
    parts.faulted(faults.JAMMED, faults.CRASH).latch.keep(0)
    for latch in (parts.latch, Latch(parts.memory)):
        assert (latch.fault, latch.tripped) == (0, 0)


@pytest.mark.parametrize("code", sorted(set(faults.FAULTS) - {faults.WRONG_SPEED}))
def test_the_fault_that_is_left_is_shown_and_recorded(code):
    parts = Parts().faulted(faults.WRONG_SPEED, code)
    parts.latch.keep(bit(code))
    assert parts.latch.fault == parts.latch.unrecorded == code
    assert parts.tripped() == {code}


def test_the_fault_on_show_stays_there_while_it_stands(parts):
    parts.faulted(faults.BLOCKAGE, faults.EMERGENCY_STOP, faults.JAMMED)
    parts.latch.keep(~bit(faults.JAMMED))
    assert parts.latch.fault == faults.BLOCKAGE
    assert parts.tripped() == {faults.BLOCKAGE, faults.EMERGENCY_STOP}


def test_a_later_releases_fault_cannot_hang_the_search(parts):
    parts.faulted(faults.JAMMED, 40).latch.keep(bit(40))
    assert parts.latch.fault == 0


def test_clearing_nothing_wears_no_flash(parts):
    parts.faulted(faults.BLOCKAGE).set("memory.unsaved", False).latch.keep(-1)
    assert not parts.memory.unsaved


def test_warnings_come_and_go_apart(parts):
    for warning, stands in ((1, True), (4, True), (4, True), (1, False), (2, False)):
        parts.latch.warn(warning, stands)
    assert parts.latch.warnings == 4
