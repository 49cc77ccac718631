import pytest

from tests.firmware.guards.parts import Parts


@pytest.fixture
def parts():
    return Parts()
