"""The firmware's use of the heap over a shift, under real MicroPython with a Pico's heap.

That MicroPython is 64-bit, so most objects are twice their size on a chip, and what is free here is
less than on a board. Whether it stays flat is the same.
"""

import random
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.builds import POLL, REFERENCE
from hil_tests.rigs.micropython import MicroPythonRig
from mortar_core import records
from mortarctl.client import Pump
from mortarctl.flashing import flash
from tests.support.harness import image
from tests.support.real_micropython import RP2040_HEAP_BYTES, compile_firmware

#: One round of the work: two stretches of pumping, and a rest.
_ROUND_S = 600
_PUMPING_SHARE = 0.45


@dataclass(frozen=True)
class Ticks:
    count: int
    #: The most that one tick left on the heap, as garbage or for good.
    allocated_bytes: int


@dataclass(frozen=True)
class HeapFigures:
    hours: float
    heap_bytes: int
    pumping: Ticks
    moving: Ticks
    #: Those in motion that wrote a checkpoint, which is the one exception.
    writing: Ticks
    #: After a collection, at rest, at the end of each round.
    free_bytes: tuple[int, ...]

    @property
    def lost_bytes(self):
        """From the end of the first round to the end of the last."""
        return self.free_bytes[0] - self.free_bytes[-1]


def measure(hours=8.0, profile=REFERENCE):
    """Work a shift. Ten minutes are enough for the figures of a tick."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        firmware = compile_firmware(folder / "firmware")
        with closing(MicroPythonRig(folder, firmware, profile=profile)) as rig:
            rounds = max(1, round(hours * 3600 / _ROUND_S))
            return work_a_shift(rig, folder / "log.sqlite", rounds, profile=profile)


def work_a_shift(rig, log, rounds, round_s=_ROUND_S, profile=REFERENCE):
    pump = Pump(rig.session, log)
    flash(rig.session, image(profile))
    rig.inject(nozzle=True)
    rig.order("only_count")
    flows = random.Random(1)
    free_bytes = []
    for number in range(1, rounds + 1):
        rig.session.start(records.DELIVERY)
        for _ in range(2):
            pump.set_flow(flows.uniform(1.9, 3.7))
            _watch(rig, rig.now() + _PUMPING_SHARE * round_s)
            assert rig.permit, pump.status()
        pump.stop()
        pump.pull_log()
        _watch(rig, number * round_s)
        free_bytes.append(rig.link.request("sensors").fields["free_heap"])
    ticks = {
        kind: Ticks(tally["ticks"], tally["kept"]) for kind, tally in rig.order("tallies").items()
    }
    return HeapFigures(rig.now() / 3600, RP2040_HEAP_BYTES, free_bytes=tuple(free_bytes), **ticks)


def _watch(rig, until_s):
    """Ask for the status about once a second, as `log --follow` does, and poll any bus too."""
    while rig.now() < until_s:
        if rig.bus_baud:
            rig.bus_read()
            rig.bus_write(POLL)
        rig.link.clock.sleep(0.9)
        rig.session.fields()


if __name__ == "__main__":
    print(measure())
