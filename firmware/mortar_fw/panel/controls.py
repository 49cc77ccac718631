"""Turns the panel's contacts into presses and clicks."""

from mortar_core.integers import aged
from mortar_fw.board import COUNTER_MASK, Board

#: A contact must read the same for this many ticks to count as changed.
_SETTLED_TICKS = 2
HOLD_MS = 800

NOTHING, PRESSED, TAPPED, HELD = range(4)


class Button:
    """It starts as down and spent, so one that is stuck or held through a boot does nothing."""

    def __init__(self) -> None:
        self._down = True
        self._spent = True
        self._differing = 0
        self._down_ms = 0
        #: Whether it is down by a press that was seen, and that has not been spent.
        self.pressed = False

    def spend(self) -> None:
        self._spent = True
        self.pressed = False

    def event(self, contact: bool, passed_ms: int) -> int:
        """Return PRESSED as it goes down; then HELD if it stays down, or TAPPED as it comes up."""
        if contact == self._down and (self._spent or not contact):
            self._differing = 0
            return NOTHING
        self._differing = self._differing + 1 if contact != self._down else 0
        if self._differing >= _SETTLED_TICKS:
            self._down = self.pressed = contact
            self._differing = self._down_ms = 0
            if contact:
                self._spent = False
                return PRESSED
            return NOTHING if self._spent else TAPPED
        if self._down and not self._spent:
            self._down_ms = aged(self._down_ms, passed_ms)
            if self._down_ms >= HOLD_MS:
                self._spent = True
                return HELD
        return NOTHING


class Knob:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._detents = board.knob_detents() & COUNTER_MASK

    def clicks(self) -> int:
        """Return the clicks since the last call, positive clockwise."""
        detents = self._board.knob_detents() & COUNTER_MASK
        clicks = (detents - self._detents) & COUNTER_MASK
        self._detents = detents
        return clicks if clicks <= COUNTER_MASK // 2 else clicks - COUNTER_MASK - 1
