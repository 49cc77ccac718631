"""The panel as the controller sees it: read before the outputs are set, drawn after."""

from mortar_fw.board import Board
from mortar_fw.panel.dialogue import Dialogue
from mortar_fw.panel.display import Display
from mortar_fw.panel.screens import Screens
from mortar_fw.requests import Requests

#: The screen follows the operator's hand this long after a touch, and is otherwise in no hurry.
_EAGER_MS = 1000
_EAGER_STEPS = 3
_STARVED_MS = 60


class Panel:
    def __init__(self, board: Board, pump: Requests) -> None:
        self._board = board
        self._pump = pump
        self.dialogue = Dialogue(board, pump)
        self.screens = Screens(pump, self.dialogue, board.simulated)
        self._display = Display(board, self.screens)
        self._revision = -1
        self._unseen_ms = 0
        self._lost = False

    def listen(self, passed_ms: int, inputs: int) -> None:
        if self.dialogue.sense(passed_ms, inputs):
            # What the operator asks of a pump at rest may be stored at once.
            self._board.lock_heap(self._pump.in_motion())
            self.dialogue.answer()

    def starved(self) -> bool:
        """Tell whether the display has gone without for so long that it must come first."""
        return self._unseen_ms >= _STARVED_MS

    def draw(self, passed_ms: int, in_motion: bool, link_busy: bool, crowded: bool) -> None:
        passed_ms += self._unseen_ms
        self._unseen_ms = passed_ms if in_motion and crowded else 0
        if self._unseen_ms:
            return
        steps = 1
        if in_motion:
            # A whole step and the link's work would not both fit in a short tick.
            steps = 0 if link_busy else 1
        elif self.dialogue.untouched_ms < _EAGER_MS or self._pump.way_mdeg() is not None:
            steps = _EAGER_STEPS
        if self._revision != self._pump.revision:
            self._revision = self._pump.revision
            self.screens.spell_names()
        self._display.tick(passed_ms, steps)
        if self._lost != self._display.lost:
            self._lost = self._display.lost
            self._pump.warn_of_display(self._lost)
