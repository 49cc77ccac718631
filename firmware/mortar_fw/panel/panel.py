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

    def draw(self, passed_ms: int, in_motion: bool) -> None:
        eager = not in_motion and self.dialogue.untouched_ms < _EAGER_MS
        self._display.tick(passed_ms, _EAGER_STEPS if eager else 1)
