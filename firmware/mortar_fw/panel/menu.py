"""The menu's items: what each holds, how the knob changes it, and what confirming it does."""

from mortar_core import faults, protocol, records
from mortar_core.table import SLOTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mortar_fw.controller import Controller

MIX, BATCH, MODE, TRIP, UNITS, LANGUAGE, REMOTE = range(7)
ITEMS = 7
#: The purpose of a run in each mode.
PURPOSES = (records.DELIVERY, records.PRIME, records.WASH)
_MOST_BATCH_L = 9900


class Menu:
    def __init__(self, controller: "Controller") -> None:
        self._controller = controller
        #: Not stored: after a power cut the pump counts what it delivers.
        self.mode = 0

    def value(self, item: int) -> int:
        choices = self._controller.memory.choices
        if item == MIX:
            return choices.slot
        if item == BATCH:
            return choices.batch_l
        if item == MODE:
            return self.mode
        if item == UNITS:
            return choices.per_minute
        if item == LANGUAGE:
            return choices.language
        return choices.remote if item == REMOTE else 0

    def trip_l(self) -> int:
        meter = self._controller.meter
        choices = self._controller.memory.choices
        return max(0, meter.total_l - choices.trip_l - (meter.total_ml < choices.trip_ml))

    def turned(self, item: int, value: int, way: int) -> int:
        """Return the value one click on. Nothing wraps, so a spin ends at a known place."""
        if item == MIX:
            slot = value + way
            while 0 <= slot < SLOTS:
                if self._controller.memory.usable(slot):
                    return slot
                slot += way
            return value
        if item == BATCH:
            size = value + way
            step = 5 if size < 100 else 10 if size < 1000 else 100
            return max(0, min(value + way * step, _MOST_BATCH_L))
        return max(0, min(value + way, len(PURPOSES) - 1 if item == MODE else 1))

    def confirm(self, item: int, value: int) -> bytes | None:
        """Put a value to use, or return a refusal."""
        controller = self._controller
        sequence = controller.sequence
        choices = controller.memory.choices
        if value == self.value(item):
            return None
        if item <= MODE and (sequence.busy() or sequence.paused):
            return protocol.BUSY
        if item == MIX:
            # A host may have dropped it while it was on show.
            if not controller.memory.usable(value):
                return protocol.NO_TABLE
            self._select(value)
        elif item == BATCH:
            choices.batch_l = value
        elif item == MODE:
            self.mode = value
        elif item == TRIP:
            choices.trip_l = controller.meter.total_l
            choices.trip_ml = controller.meter.total_ml
        elif item == UNITS:
            choices.per_minute = value
        elif item == LANGUAGE:
            choices.language = value
        else:
            choices.remote = value
            # A move may be the host's whoever began the run, so only the panel's pumping goes on.
            if not value and (sequence.by_host or not controller.interlock.permit):
                sequence.pause()
        controller.memory.unsaved = True
        return None

    def _select(self, slot: int) -> None:
        controller = self._controller
        try:
            controller.memory.select(slot)
            controller.changed(records.MIX, slot)
        except OSError:
            controller.latch.trip(faults.STORAGE)
