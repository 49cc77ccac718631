import pytest

from tests.guards.parts import Parts


@pytest.fixture
def parts():
    return Parts()
