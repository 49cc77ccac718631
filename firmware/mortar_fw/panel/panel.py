"""The panel as the controller sees it: read before the outputs are set, drawn after."""

from mortar_fw.panel.dialogue import Dialogue
from mortar_fw.panel.display import Display
from mortar_fw.panel.screens import Screens

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mortar_fw.controller import Controller

#: The screen follows the operator's hand this long after a touch, and is otherwise in no hurry.
_EAGER_MS = 1000
_EAGER_STEPS = 3


class Panel:
    def __init__(self, controller: "Controller") -> None:
        self.dialogue = Dialogue(controller)
        self.screens = Screens(controller, self.dialogue)
        self._display = Display(controller.board, controller.latch, self.screens)

    def draw(self, passed_ms: int, in_motion: bool, link_busy: bool) -> None:
        steps = 1
        if in_motion:
            # A whole step and the link's work would not both fit in a short tick.
            steps = 0 if link_busy else 1
        elif self.dialogue.untouched_ms < _EAGER_MS:
            steps = _EAGER_STEPS
        self._display.tick(passed_ms, steps)
