"""The menu's items: what each holds, how the knob changes it, and what confirming it does."""

from mortar_core import protocol, records
from mortar_core.protocol import PANEL
from mortar_core.table import SLOTS
from mortar_fw.requests import Requests

MIX, BATCH, MODE, TRIP, UNITS, LANGUAGE, REMOTE, JOB = range(8)
ITEMS = 8
#: The purpose of a run in each mode.
PURPOSES = (records.DELIVERY, records.PRIME, records.WASH)
#: The stored choice that each item shows.
_CHOICES = ("slot", "batch_l", "", "", "per_minute", "language", "remote", "job")
_MOST_BATCH_L = 9900


class Menu:
    def __init__(self, pump: Requests) -> None:
        self._pump = pump
        #: Not stored: after a night's rest the pump counts what it delivers.
        self.mode = 0

    def value(self, item: int) -> int:
        if _CHOICES[item]:
            value: int = getattr(self._pump.choices, _CHOICES[item])
            return value
        return self.mode if item == MODE else 0

    def job_place(self, tag: int) -> int:
        """Return where a job is among those that have names, or -1."""
        jobs = self._pump.jobs()
        place = len(jobs) - 1
        while place >= 0 and jobs[place][0] != tag:
            place -= 1
        return place

    def turned(self, item: int, value: int, way: int) -> int:
        """Return the value one click on. Nothing wraps, so a spin ends at a known place."""
        if item == MIX:
            slot = value + way
            while 0 <= slot < SLOTS:
                if self._pump.usable(slot):
                    return slot
                slot += way
            return value
        if item == BATCH:
            size = value + way
            step = 5 if size < 100 else 10 if size < 1000 else 100
            return max(0, min(value + way * step, _MOST_BATCH_L))
        if item == JOB:
            return self._next_job(value, way)
        return max(0, min(value + way, len(PURPOSES) - 1 if item == MODE else 1))

    def confirm(self, item: int, value: int) -> bytes | None:
        """Put a value to use, or return a refusal."""
        pump = self._pump
        if value == self.value(item):
            return None
        refusal = pump.change_refusal(PANEL) if item <= MODE or item == JOB else None
        if refusal:
            return refusal
        if item == MIX:
            # A host may have dropped it while it was on show.
            return pump.select(PANEL, value) if pump.usable(value) else protocol.NO_TABLE
        if item == MODE:
            self.mode = value
        elif item == TRIP:
            pump.reset_trip()
        else:
            pump.choose(_CHOICES[item], value)
        return None

    def _next_job(self, tag: int, way: int) -> int:
        """The jobs go: none, those with names, then the numbers that have none."""
        jobs = self._pump.jobs()
        place = self.job_place(tag)
        if place < 0 < tag <= records.MAX_JOB_NUMBER:
            place = len(jobs) + tag - 1
        place += way
        while place >= len(jobs):
            number = place - len(jobs) + 1
            if number > records.MAX_JOB_NUMBER:
                return tag
            if self.job_place(number) < 0:
                return number
            place += way
        return jobs[place][0] if place >= 0 else 0
