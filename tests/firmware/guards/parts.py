from types import SimpleNamespace as Fake

from mortar_core import faults
from mortar_core.settings import Settings
from mortar_core.table import Table, encode_table
from mortar_fw.protections.tick_faults import TickFaults
from mortar_fw.safety.interlock import Interlock
from mortar_fw.safety.latch import Latch, bit
from mortar_fw.storage.memory import Choices

#: Flow and theoretical flow are equal, so 1,760 W carries 6.336e9 / kPa mL/h.
TABLE = Table(
    encode_table("m", 1, 150_000, (4_000_000, 2_000_000), [(0, 4_000_000), (180_000, 2_000_000)])
)


class Parts:
    """Stand-ins for all that the guards look at, in the state of a pump that stands idle."""

    def __init__(self):
        self.outputs = {}
        self.bursts = []
        self.board = Fake(
            set_permit=lambda on: self.outputs.update(permit=on),
            release_clamp=lambda on: self.outputs.update(released=on),
            step=lambda steps: self.bursts.append(steps) or True,
        )
        self.settings = Settings()
        self.settings.full_scale_kpa = 4000
        self.choices = Choices()
        self.memory = Fake(
            settings=self.settings,
            choices=self.choices,
            table=TABLE,
            commissioning=None,
            commissioned=True,
            damaged=[],
            unsaved=False,
            discard_damaged=lambda: self.memory.damaged.clear(),
            lose_magnet=lambda: self.set("choices.magnet_moved", 1),
        )
        self.latch = Latch(self.memory)
        self.crank = Fake(still=True, runs_on=False, stalled=False, period_us=0, rated_ms=400)
        self.plate = Fake(known=True, angle_mdeg=50_000, last_mdeg=0, misses=0, raw_mdeg=0)
        self.gauge = Fake(kpa=0, misses=0, jump_kpa=0)
        self.interlock = Interlock(self.board, self.memory, self.latch, self.crank, self.plate)
        self.tick_faults = TickFaults(
            self.memory, self.latch, self.crank, self.plate, self.gauge, self.interlock
        )

    def ready(self):
        self.interlock.tick(100)
        self.interlock.confirm()
        return self

    def pumping(self):
        self.ready().interlock.start()
        assert self.outputs["permit"] is self.interlock.permit is True
        return self

    def released(self):
        self.interlock.release()
        assert self.outputs["released"] is self.interlock.released is True
        return self

    def faulted(self, *codes):
        for code in codes:
            self.latch.trip(code)
        return self

    def set(self, path, value):
        part, name = path.split(".")
        setattr(getattr(self, part), name, value)
        return self

    def fault(self, inputs=0):
        self.tick_faults.check(inputs)
        return self.latch.fault

    def tripped(self):
        return {code for code in faults.FAULTS if self.latch.tripped & bit(code)}

    def warns(self, warning):
        return self.latch.warnings & warning == warning
