from types import SimpleNamespace as Fake

from mortar_core import records
from mortar_core.settings import Settings
from mortar_core.table import Table, encode_table
from mortar_fw.protections.line import Line
from mortar_fw.protections.tick_faults import Protections
from mortar_fw.safety.interlock import Interlock
from mortar_fw.safety.latch import Latch
from mortar_fw.storage.memory import Choices

#: Flow and theoretical flow are equal, so 1,760 W carries 6.336e9 / kPa mL/h.
TABLE = Table(
    encode_table("m", 1, 150_000, (4_000_000, 2_000_000), [(0, 4_000_000), (180_000, 2_000_000)])
)


class Parts:
    """Stand-ins for all that the guards look at, in the state of a pump that is ready."""

    def __init__(self):
        self.outputs = {}
        self.bursts = []
        self.cuts = []
        self.discarded = False
        self.loop_ua = 4000
        self.board = Fake(
            set_permit=lambda on: self.outputs.update(permit=on),
            release_clamp=lambda on: self.outputs.update(released=on),
            step=lambda steps: self.bursts.append(steps) or True,
            loop_ua=lambda: self.loop_ua,
        )
        self.settings = Settings()
        self.settings.full_scale_kpa = 4000
        self.memory = Fake(
            settings=self.settings,
            choices=Choices(),
            table=TABLE,
            commissioning=object(),
            damaged=[],
            unsaved=False,
            discard_damaged=lambda: setattr(self, "discarded", True),
        )
        self.latch = Latch(self.memory)
        self.crank = Fake(still=True, silent_ms=0, on_ms=0, period_us=0, late=False)
        self.crank.runs_on = lambda: self.crank.late
        self.crank.rated_period_ms = lambda: 400
        self.plate = Fake(known=True, angle_mdeg=50_000, misses=0, raw_mdeg=0)
        self.gauge = Fake(kpa=0, misses=0, stroke_ms=0, mean_kpa=-1)
        self.sequence = Fake(will_run=True, purpose=records.DELIVERY, limit=self._limit)
        self.interlock = Interlock(self.board, self.memory, self.latch, self.crank, self.plate)
        self.protections = Protections(
            self.memory, self.latch, self.crank, self.plate, self.gauge, self.interlock
        )
        self.line = Line(self.memory, self.latch, self.gauge, self.sequence)

    def _limit(self, flow_ml_h, angle_mdeg, resume):
        assert angle_mdeg == TABLE.angle_mdeg(flow_ml_h)
        self.cuts.append((flow_ml_h, resume))
        self.memory.choices.limit_ml_h = flow_ml_h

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

    def set(self, path, value):
        part, name = path.split(".")
        setattr(getattr(self, part), name, value)

    def fault(self, inputs=0):
        self.protections.check(inputs)
        return self.latch.fault

    def strokes(self, *kpas, flow=2_000_000, ms=400):
        """Pump a stroke at each mean pressure, and return the fault."""
        for kpa in kpas:
            self.gauge.mean_kpa, self.gauge.stroke_ms = kpa, ms
            self.line.check(flow)
            self.gauge.stroke_ms = 0
            self.line.check(flow)
        return self.latch.fault

    def windows(self, *kpas, flow=2_000_000):
        return self.strokes(*kpas, flow=flow, ms=2000)

    def warns(self, warning):
        return self.latch.warnings & warning == warning
