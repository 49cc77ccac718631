"""The latched fault, and the warnings."""

from mortar_core import faults
from mortar_fw.storage.memory import Memory


class Latch:
    """A fault stands until someone clears it. It is stored, so a power cycle is no way round."""

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self.fault = memory.choices.fault
        #: A fault that the journal has yet to get.
        self.unrecorded = 0
        self.warnings = 0

    def trip(self, code: int) -> None:
        """Latch a fault. The first is the cause, and only a crank that won't stop replaces it."""
        if not self.fault or (code == faults.RUNS_ON and self.fault != code):
            self.unrecorded = code
            self._set(code)

    def clear(self) -> None:
        if self.fault:
            self._set(0)

    def warn(self, warning: int, stands: bool) -> None:
        self.warnings = self.warnings | warning if stands else self.warnings & ~warning

    def _set(self, code: int) -> None:
        self.fault = self._memory.choices.fault = code
        self._memory.unsaved = True
