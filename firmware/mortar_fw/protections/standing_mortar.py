"""Warns when mortar has stood in the line long enough to begin setting."""

from mortar_core import faults, records
from mortar_core.integers import aged
from mortar_core.records import Record
from mortar_fw.safety.latch import Latch
from mortar_fw.storage.memory import Memory

#: A shorter wash-out has not emptied the line.
WASHED_STROKES = 50


class StandingMortar:
    """That the line is full is stored. How long it has stood is not, so a boot restarts that."""

    def __init__(self, memory: Memory, latch: Latch) -> None:
        self._memory = memory
        self._latch = latch
        self._stood_ms = 0

    def check(self, passed_ms: int, strokes: int, run: Record | None) -> None:
        memory = self._memory
        full = memory.choices.line_full
        if run is not None:
            if run.purpose != records.WASH:
                full = 1
            elif run.strokes >= WASHED_STROKES:
                full = 0
        if full != memory.choices.line_full:
            memory.choices.line_full = full
            memory.unsaved = True
        self._stood_ms = aged(self._stood_ms, passed_ms) if full and not strokes else 0
        too_long = self._stood_ms >= memory.settings.standing_s * 1000
        self._latch.warn(faults.MORTAR_STANDING, too_long)
