import pytest

from tests.support.modbus import BusHarness


@pytest.fixture
def rig():
    return BusHarness()


@pytest.fixture
def master(rig):
    return rig.master
