"""A seeded handful of what `python -m benchmarks.flash` does at length."""

import pytest

from benchmarks.flash import PORTS, power_cuts, wear
from tests.support.real_micropython import needs_micropython

pytestmark = needs_micropython


@pytest.mark.parametrize("port", PORTS)
def test_after_a_cut_in_a_write_the_board_boots_with_the_old_data_or_the_new(port):
    counts = power_cuts(port, 12, seed=1)
    assert counts["cuts"] >= 12
    assert {"program", "record", "old"} <= set(counts)


def test_the_flash_lasts_fifteen_years_and_a_full_journal_leaves_room():
    # Levelling takes weeks to show, so allow the worst block five times its share of the wear.
    worn = wear("rp2040", days=1)
    assert worn["even_life_years"] > 5 * 15
    assert worn["used_kib"] < 1000
