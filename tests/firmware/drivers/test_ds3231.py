"""The clock's driver gives the true date or none, whatever the chip or the bus does."""

import random
from datetime import date
from types import SimpleNamespace

import pytest

from hil_tests.rigs.parts import Ds3231
from mortar_core.protocol import FIRST_DAY
from mortar_fw.drivers.ds3231 import DS3231
from mortar_fw.virtual.clock_chip import ClockChip

LAST_DAY = (date(2099, 12, 31) - date(1970, 1, 1)).days
SOME_TIME = (FIRST_DAY + 400, 45_296)


class Bus:
    def __init__(self):
        self.clock = ClockChip()
        self.part = Ds3231(SimpleNamespace(clock_chip=self.clock))
        self.driver = DS3231(self)
        self.spoil = lambda registers: None
        self.bytes_left = 10**9

    def writeto(self, address, data):
        self._address(address)
        taken = data[: self.bytes_left]
        self.bytes_left -= len(taken)
        if taken:
            self.part.write(taken)
        return len(taken)

    def readfrom_mem_into(self, address, register, into):
        if self.writeto(address, bytes([register])):
            into[:] = self.part.read(len(into))
            self.spoil(into)

    def _address(self, address):
        if address != 0x68 or not self.part.present:
            raise OSError(19)


@pytest.fixture
def bus():
    bus = Bus()
    bus.driver.write(*SOME_TIME)
    assert bus.driver.read() == SOME_TIME
    return bus


def test_a_time_is_written_in_the_datasheets_registers(bus):
    bus.driver.write((date(2028, 2, 29) - date(1970, 1, 1)).days, 23 * 3600 + 59 * 60 + 58)
    bus.part.write(b"\x00")
    assert bus.part.read(7).hex(" ") == "58 59 23 02 29 02 28"


def test_dates_to_2099_agree_with_the_calendar_and_run_on_through_midnight(bus):
    for days in (*range(FIRST_DAY, FIRST_DAY + 1500), *range(FIRST_DAY, LAST_DAY, 97)):
        bus.driver.write(days, 86_399)
        assert bus.clock.read() == (days, 86_399)
        bus.clock.advance(1000)
        assert bus.driver.read() == (days + 1, 0)
    bus.driver.write(LAST_DAY, 86_399)
    assert bus.driver.read() == (LAST_DAY, 86_399)
    bus.clock.advance(1000)
    assert bus.driver.read() is None


@pytest.mark.parametrize("trouble", ["stopped", "missing"])
def test_a_chip_that_has_stopped_or_is_missing_gives_no_time(bus, trouble):
    setattr(bus.clock, trouble, True)
    assert bus.driver.read() is None
    bus.driver.write(*SOME_TIME)
    assert bus.driver.read() == (None if trouble == "missing" else SOME_TIME)


def test_a_register_address_that_is_not_acknowledged_gives_no_time(bus):
    bus.bytes_left = 0
    assert bus.driver.read() is None


def test_no_flipped_bit_gives_a_wrong_time(bus):
    for bit in range(16 * 8):
        flips = iter([1 << bit % 8])

        def flip(registers, at=bit // 8, flips=flips):
            registers[at] ^= next(flips, 0)

        bus.spoil = flip
        assert bus.driver.read() == SOME_TIME


def test_a_chip_full_of_rubbish_gives_no_time(bus):
    chance = random.Random(1)
    for _ in range(1000):
        rubbish = chance.randbytes(7)
        bus.spoil = lambda registers, rubbish=rubbish: registers.__setitem__(slice(7), rubbish)
        assert bus.driver.read() is None


def test_a_write_that_is_cut_leaves_the_old_time_the_new_one_or_none(bus):
    new_time = (FIRST_DAY + 2000, 61)
    found = set()
    for bytes_left in range(14):
        bus.driver.write(*SOME_TIME)
        bus.bytes_left = bytes_left
        bus.driver.write(*new_time)
        bus.bytes_left = 10**9
        found.add(bus.driver.read())
    assert found == {SOME_TIME, None, new_time}
