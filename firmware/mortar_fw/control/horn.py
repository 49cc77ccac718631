"""Sounds before the pump resumes, and at a fault. Imported only if one is fitted."""

from mortar_fw.board import Board

_RESUME_MS = 1000
_FAULT_MS = 3000
#: A fault's call is broken up, so that it can't be taken for a resume's.
_BEEP_MS = 250


class Horn:
    def __init__(self, board: Board, fault: int) -> None:
        self._board = board
        self._fault = fault
        self._beeping_ms = 0
        #: What is left of a resume's warning. The pump waits for it.
        self.warning_ms = 0

    def warn(self) -> None:
        self.warning_ms = _RESUME_MS

    def tick(self, passed_ms: int, fault: int, will_run: bool) -> None:
        self._beeping_ms = max(0, self._beeping_ms - passed_ms) if fault else 0
        if fault and not self._fault:
            self._beeping_ms = _FAULT_MS - 1
        self._fault = fault
        # A late tick doesn't shorten the warning: the horn may not have been on yet.
        self.warning_ms = max(0, self.warning_ms - min(passed_ms, 60)) if will_run else 0
        self._board.set_horn(self.warning_ms > 0 or self._beeping_ms // _BEEP_MS % 2 == 1)
