import binascii

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from mortar_core import protocol
from mortar_core.integers import SMALL_MAX, aged, scale, ticks_diff, turn_diff
from mortar_core.records import SIZE, Record
from mortar_core.sealed import seal
from mortar_core.settings import Commissioning, Settings
from mortar_core.table import Table, encode_table
from mortarctl.model.profile import Profile
from tests.support.harness import image

small = st.integers(0, SMALL_MAX)


@given(small, small, st.integers(1, SMALL_MAX))
def test_scale_is_exact(value, times, per):
    expected = (2 * value * times + per) // (2 * per)
    assume(expected <= SMALL_MAX)
    assert scale(value, times, per) == expected


def test_time_and_angles_wrap():
    assert ticks_diff(5, SMALL_MAX - 4) == 10
    assert aged(SMALL_MAX - 5, 20) == SMALL_MAX
    assert turn_diff(100, 359_900) == 200
    assert turn_diff(359_900, 100) == -200


def test_the_crc_is_ccitt_false():
    assert protocol.crc16(b"123456789", 0, 9) == 0x29B1 == binascii.crc_hqx(b"123456789", 0xFFFF)


def test_a_table_with_any_byte_changed_or_cut_off_is_refused():
    good = image(Profile()).table
    for at in range(len(good)):
        for bad in (good[:at], good[:at] + bytes([good[at] ^ 0x10]) + good[at + 1 :]):
            with pytest.raises(ValueError, match="checksum"):
                Table(bad)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([(0, 2_000_000), (180_000, 3_000_000)], "must fall"),
        ([(0, 3_000_000), (90_000, 2_000_000)], "span"),
        ([(0, 9_000_000), (180_000, 2_000_000)], "out of range"),
        ([(0, 3_000_000)], "length"),
    ],
)
def test_a_table_that_makes_no_sense_is_refused_despite_its_checksum(rows, said):
    with pytest.raises(ValueError, match=said):
        Table(encode_table("m", 1, 152_000, (4_000_000, 2_500_000), rows))


def test_every_format_refuses_a_later_version():
    table = image(Profile()).table
    for parse, body in (
        (Table, table[:3] + b"\3" + table[4:-4]),
        (Record, b"\2" + Record().encode()[1:-4]),
        (Settings, b'{"version":2}'),
    ):
        with pytest.raises(ValueError, match="format is unknown"):
            parse(seal(body))


def test_a_record_keeps_ten_years_of_totals_and_a_cyrillic_mix():
    record = Record()
    record.total_ml = 3650 * 10 * 3_784_000
    record.angle_mdeg = -20
    record.mix = "цементно-піщаний"
    sealed = record.encode()
    assert len(sealed) == SIZE == 128
    again = Record(sealed)
    assert (again.total_ml, again.angle_mdeg, again.mix) == (record.total_ml, -20, record.mix)


def test_settings_are_range_checked_and_a_missing_key_takes_its_default():
    assert Settings(seal(b'{"version":1,"clamp_ms":250}')).speed_mdeg_s == 45_000
    with pytest.raises(ValueError, match="worst_coast_ms"):
        Settings(seal(b'{"version":1,"worst_coast_ms":0}'))
    with pytest.raises(ValueError, match="sign"):
        Commissioning(seal(b'{"version":1,"encoder_sign":0}'))
