import pytest

from mortar_fw.control.nozzle import Nozzle


def hold(nozzle, closed, ms):
    """Keep the contact so, and return whether mortar is then asked for."""
    for passed_ms in [20] * (ms // 20) + [1] * (ms % 20):
        nozzle.update(passed_ms, closed)
    return nozzle.asks


def started(*apart_ms):
    """Return a nozzle that has just asked, after starts so far apart."""
    nozzle = Nozzle()
    assert hold(nozzle, True, 160)
    for ms in apart_ms:
        hold(nozzle, False, ms - 160)
        assert hold(nozzle, True, 160)
    return nozzle


def test_a_cut_wire_never_asks():
    nozzle = Nozzle()
    assert not nozzle.let_go
    assert not hold(nozzle, False, 3000)
    assert not nozzle.let_go


def test_it_asks_once_the_contact_has_been_closed_for_160_ms():
    nozzle = Nozzle()
    assert not hold(nozzle, True, 159)
    assert hold(nozzle, True, 1)
    assert all(hold(nozzle, True, 20) for _ in range(150))


def test_it_lets_go_for_one_tick_once_the_contact_has_been_open_for_40_ms():
    nozzle = started()
    assert (hold(nozzle, False, 39), nozzle.let_go) == (True, False)
    assert (hold(nozzle, False, 1), nozzle.let_go) == (False, True)
    assert (hold(nozzle, False, 1), nozzle.let_go) == (False, False)


def test_bounces_do_not_add_up_either_way():
    idle, asking = Nozzle(), started()
    for _ in range(5):
        assert not hold(idle, True, 140)
        assert not hold(idle, False, 20)
        assert hold(asking, False, 20)
        assert hold(asking, True, 20)


def test_a_reading_after_a_long_flash_write_counts_for_60_ms():
    nozzle = Nozzle()
    nozzle.update(900, True)
    assert not hold(nozzle, True, 99)
    assert hold(nozzle, True, 1)


@pytest.mark.parametrize(
    ("apart_ms", "chatters"),
    [
        ((1199, 1199), True),
        ((1199, 1200), False),
        ((1200, 1199), False),
        ((1199,), False),
        ((1199, 1200, 1199), False),
    ],
)
def test_two_quick_starts_in_a_row_are_chatter(apart_ms, chatters):
    nozzle = started(*apart_ms)
    hold(nozzle, False, 100)
    assert hold(nozzle, True, 160) != chatters


def test_a_contact_that_has_chattered_must_stay_closed_for_two_seconds():
    nozzle = started(300, 300)
    hold(nozzle, False, 100)
    assert not hold(nozzle, True, 1999)
    assert hold(nozzle, True, 1)


@pytest.mark.parametrize(("open_ms", "asks"), [(1999, False), (2000, True)])
def test_or_stay_open_as_long(open_ms, asks):
    nozzle = started(300, 300)
    hold(nozzle, False, open_ms)
    assert hold(nozzle, True, 160) == asks
