"""What a scenario may do to the machine around a controller, whatever the target."""

from typing import NamedTuple

import pytest

from mortar_core import protocol
from mortarctl.client import Pump
from mortarctl.link.session import Session

TRUTH = next(
    command.fields + command.later for command in protocol.COMMANDS if command.name == "truth"
)


class Transmission(NamedTuple):
    """A frame that the board sent, and by how much DE was high before it and after it."""

    frame: bytes
    lead_us: float
    lag_us: float


def take(buffer):
    """Empty a bytearray, and return what it held."""
    data = bytes(buffer)
    buffer.clear()
    return data


def bus_baud(profile):
    return profile.modbus.baud if profile and profile.wiring.link == "modbus" else 0


class Rig:
    """A subclass supplies `link`, and its own way to the machine."""

    link = None
    #: Whether the machine is the model. If not, it keeps its own settings and tables.
    has_model = True
    #: Each Transmission on the bus, on a target that has a DE pin.
    transmissions = None

    def __init__(self):
        self.expected_faults = set()
        self.connect()

    def connect(self):
        self.session = Session(self.link, keep_alive=False)
        self.pump = Pump(self.session)

    def inject(self, **changes):
        """Change the machine's physics, give it a fault, or press a control."""
        raise NotImplementedError

    def truth(self):
        """Return the fields of the protocol's `truth` command."""
        raise NotImplementedError

    def screen(self, page):
        """Return what one of the display's eight pages shows: a byte for each column."""
        raise NotImplementedError

    def bus_write(self, data):
        """Put bytes on the RS-485 bus. They arrive as the machine's time passes."""
        self.lacks("this target's bus is out of a scenario's reach")

    def bus_read(self):
        """Return what the board has sent on the bus since the last call."""
        self.lacks("this target's bus is out of a scenario's reach")

    def damage(self, name):
        """Flip a bit of a file in the board's flash."""
        self.lacks("this target's flash is out of a scenario's reach")

    def lacks(self, reason):
        """Skip the scenario, as this target can't do what it asks."""
        pytest.skip(reason)

    def check(self):
        """Assert whatever else this target has watched during a scenario."""

    def close(self):
        self.session.close()

    @property
    def angle_deg(self):
        return self.truth()["angle_mdeg"] / 1000

    @property
    def flow_m3h(self):
        return self.truth()["flow_ml_h"] / 1e6

    @property
    def volume_l(self):
        truth = self.truth()
        return truth["volume_l"] + truth["volume_ml"] / 1000

    @property
    def strokes(self):
        return self.truth()["strokes"]

    @property
    def permit(self):
        return bool(self.truth()["permit"])

    @property
    def horn(self):
        return bool(self.truth()["horn"])

    @property
    def steps_while_turning(self):
        return self.truth()["steps_while_turning"]

    def now(self):
        return self.link.clock.monotonic()

    def wait(self, seconds):
        """Let the machine's time pass, with the host there."""
        until = self.now() + seconds
        while (left := until - self.now()) > 0.01:
            self.link.clock.sleep(min(0.2, left))
            self.session.fields()

    def wait_for(self, state, seconds=15):
        until = self.now() + seconds
        while (found := protocol.STATES[self.session.fields()["state"]]) != state:
            assert self.now() < until, f"the pump is {found}, not {state}"
            self.link.clock.sleep(0.04)

    def wait_for_fault(self, code, seconds=15):
        self.expected_faults.add(code)
        self.wait_for("fault", seconds)
        assert self.session.fields()["fault"] == code

    def press(self, button, seconds=0.1):
        self.inject(**{button: True})
        self.wait(seconds)
        self.inject(**{button: False})
        self.wait(0.1)

    def power_cycle(self):
        self.inject(power_cut=True)
        self.link.clock.sleep(0.5)
        self.connect()
