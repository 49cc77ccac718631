from types import SimpleNamespace as Fake

import pytest

from mortar_core import faults, records
from mortar_fw.protections.standing_mortar import StandingMortar


def test_it_warns_from_the_set_time_after_the_last_stroke_or_the_boot(parts):
    standing = StandingMortar(parts.memory, parts.latch)
    standing.check(10**7, 0, None)
    assert not parts.latch.warnings
    assert not parts.memory.unsaved
    standing.check(20, 1, Fake(purpose=records.PRIME, strokes=99))
    assert (parts.choices.line_full, parts.memory.unsaved) == (1, True)
    for each in (standing, StandingMortar(parts.memory, parts.latch)):
        each.check(1_199_999, 0, None)
        assert not parts.latch.warnings
        each.check(1, 0, None)
        assert parts.warns(faults.MORTAR_STANDING)


@pytest.mark.parametrize(("strokes", "full"), [(49, 1), (50, 0)])
def test_a_wash_out_of_fifty_strokes_empties_the_line(parts, strokes, full):
    parts.choices.line_full = 1
    run = Fake(purpose=records.WASH, strokes=strokes)
    StandingMortar(parts.memory, parts.latch).check(20, 1, run)
    assert parts.choices.line_full == full
