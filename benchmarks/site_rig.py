"""The controller on one of the five sites, with every assumed number drawn anew."""

import random
from functools import cache

from mortar_core import protocol, records
from mortar_fw.virtual.bench import Bench
from mortar_fw.virtual.board import VirtualBoard
from mortar_fw.virtual.physics import Physics
from mortar_fw.virtual.plant import Plant
from mortarctl.checks.drive import Drive
from mortarctl.checks.line import Line, most_flow_m3h
from mortarctl.model.flow import FlowModel
from mortarctl.model.profile import Profile
from mortarctl.sim.sites import SITES
from tests.support.harness import Harness, MemoryFiles

#: Besides the site's own length, rise, yield stress and viscosity.
VARIED = (
    *("density_kg_m3", "swell_per_mpa", "wander", "noise_mpa", "breakaway"),
    *("rotor_j", "start_nm", "drag_nm", "seal_n", "friction_nm", "spin_up_s"),
)
DRIVE = Drive(FlowModel(Profile()))
TRIP_MPA = DRIVE.limits.max_pressure_mpa
LEAST_M3H, MOST_M3H = 1.9, 3.78
_LINE_KEYS = ("hose_m", "rise_m", "yield_pa", "viscosity_pa_s", "density_kg_m3")


def line_of(keys):
    return Line(**{name: keys[name] for name in _LINE_KEYS})


def carried(keys):
    """Tell whether the pump can work this line at its least flow, with the wander in hand."""
    mpa = line_of(keys).pressure_mpa(LEAST_M3H) * (1 + 3 * keys["wander"])
    return mpa < DRIVE.limits.continuous_pressure_mpa


def draw_site(draw, index):
    """Return the plant keys of a line that the pump can work. The sites take turns."""
    usual = {name: getattr(Physics, name) for name in VARIED}
    usual |= list(SITES.values())[index % len(SITES)]
    while True:
        keys = {name: value * draw.uniform(0.5, 1.5) for name, value in usual.items()}
        if carried(keys):
            zero_mpa = 0.054 * draw.uniform(-1.5, 1.5)
            return keys | {"seed": draw.randrange(1, 10**6), "transmitter_offset_mpa": zero_mpa}


@cache
def _flashed(profile):
    rig = Harness(profile)
    return rig.files.content, rig.plant.physics.built


class _Board(VirtualBoard):
    """Drawing the screen would take a third of the time."""

    has_panel = False


class SiteRig:
    """Asks as the panel does, and judges by the model."""

    def __init__(self, seed, index, profile=None, keys=None):
        self.draw = draw = random.Random(f"{seed} {index}")
        self.keys = keys or draw_site(draw, index)
        content, built = _flashed(profile or Profile())
        self.plant = Plant(Physics())
        self.plant.phase = draw.random()
        self.board = _Board(self.plant, MemoryFiles(content), "site")
        self.board.inject({"build": built} | self.keys)
        self.bench = Bench(self.board)
        self.controller = self.bench.controller
        self.pump = self.controller.requests
        self.seconds = self.starts = self.peak_mpa = 0
        self.run(0.5)

    @property
    def true_l(self):
        return self.plant.volume_l + self.plant.volume_ml / 1000

    def change(self, **keys):
        self.keys = self.keys | keys
        self.board.inject(keys)

    def run(self, seconds, until=lambda: False):
        """Return the seconds that passed before `until` was true, or None."""
        plant = self.plant
        for tick in range(round(seconds * 50)):
            permit = plant.permit
            self.bench.tick()
            self.seconds += 0.02
            self.starts += plant.permit and not permit
            self.peak_mpa = max(self.peak_mpa, plant.pressure_mpa)
            if until():
                return tick / 50
        return None

    def most_m3h(self):
        """Return a flow that the motor carries with room for the wander."""
        most = most_flow_m3h(line_of(self.keys), DRIVE)
        return MOST_M3H if most > MOST_M3H else max(LEAST_M3H, 0.9 * most)

    def set_flow(self, flow_m3h):
        return self.pump.set_flow(protocol.PANEL, round(flow_m3h * 1e6))

    def start(self, litres=0, purpose=records.DELIVERY):
        return self.pump.start(protocol.PANEL, purpose, round(litres * 1000), 0, 0)

    def settle(self):
        """Wait until it pumps steadily or stands."""
        waiting = (protocol.WAITING, protocol.MOVING)
        assert self.run(120, lambda: self.pump.state() not in waiting) is not None

    def stand(self):
        assert self.run(900, lambda: not self.controller.sequence.busy()) is not None

    def pump_at(self, flow_m3h, seconds):
        assert not self.set_flow(flow_m3h)
        assert not self.start()
        self.settle()
        self.run(seconds)
        self.settle()

    def relieve(self):
        self.board.inject({"dump_valve": True})
        self.run(4)
        self.board.inject({"dump_valve": False})
