"""The latched faults, the warnings, and the parts that a person has set aside."""

from mortar_core import faults
from mortar_fw.storage.memory import Memory


def bits(*codes: int) -> int:
    """Return a set of faults as one integer. This allocates, so a tick uses `bit`."""
    return sum(bit(code) for code in codes)


def bit(code: int) -> int:
    # Codes go in tens, of which none has more than eight.
    return 1 << min(29, code // 10 * 8 + code % 10)


class Latch:
    """Faults stand until someone clears them. They are stored, so a power cycle is no way round.

    One is shown, but all that tripped are kept, so that none hides another's condition.
    """

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self.fault = memory.choices.fault
        self.tripped = memory.choices.tripped | bit(self.fault) if self.fault else 0
        #: A fault that the journal has yet to get.
        self.unrecorded = 0
        self.warnings = 0
        #: The faults that a held wash-out passes; 0 with none under way.
        self.excused = 0
        #: The record's marks for the parts set aside. Not stored: it lasts until the power goes.
        self.aside = 0

    def trip(self, code: int) -> None:
        """Latch a fault. The first is the cause, and only a crank that won't stop replaces it."""
        new = bit(code)
        if not new & self.excused:
            self.excused = 0
        if not new & self.tripped:
            if not self.fault or code == faults.RUNS_ON:
                self.fault = self.unrecorded = code
            self._save(self.tripped | new)

    def keep(self, standing: int) -> None:
        """Clear all faults but these, and show one that is left."""
        standing &= self.tripped
        if standing != self.tripped:
            if not standing & bit(self.fault):
                # Downwards, so that a 10 is met before the unused 8 that shares its bit.
                code = faults.CRASH
                while code and not standing & bit(code):
                    code -= 1
                self.fault = self.unrecorded = code
            self._save(standing)

    def warn(self, warning: int, stands: bool) -> None:
        self.warnings = self.warnings | warning if stands else self.warnings & ~warning

    def _save(self, tripped: int) -> None:
        choices = self._memory.choices
        choices.fault = self.fault
        choices.tripped = self.tripped = tripped
        self._memory.unsaved = True
