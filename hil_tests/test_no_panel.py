"""A build with no panel, whose profile says whether the host may move things."""

import pytest
from pytest import approx

from mortarctl import PumpError


@pytest.mark.profile(panel={"fitted": False, "remote_control": True})
def test_the_profile_turns_remote_control_on_and_it_stays_on(machine):
    machine.power_cycle()
    machine.pump.deliver(2, 3.7)
    assert machine.volume_l == approx(2, abs=0.41)


@pytest.mark.profile(panel={"fitted": False})
def test_leaving_the_panel_out_grants_nothing_by_itself(pump, machine):
    with pytest.raises(PumpError, match="remote_control = true"):
        pump.start()
    machine.wait(4)
    assert machine.strokes == 0
