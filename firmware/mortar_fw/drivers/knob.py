"""A mechanical rotary knob, decoded by a table of its contacts' states."""

from mortar_fw.board import COUNTER_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mortar_fw.drivers.buses import InputPin

#: By old state × 4 + new state, where a state is A × 2 + B. Clockwise, A closes first.
_MOVES = (0, -1, 1, 0, 1, 0, 0, -1, -1, 0, 0, 1, 0, 1, -1, 0)
_BOTH_OPEN = 3


class Knob:
    """A bounce is a move and its reverse, so it cancels. A click counts on reaching a detent."""

    def __init__(self, a: "InputPin", b: "InputPin", edges_per_detent: int) -> None:
        self._a = a
        self._b = b
        self._edges = edges_per_detent
        self._state = a.value() << 1 | b.value()
        self._moved = 0
        self.detents = 0

    def on_edge(self, pin: object) -> None:
        """The interrupt handler for both edges of both contacts."""
        state = self._a.value() << 1 | self._b.value()
        moved = self._moved + _MOVES[self._state << 2 | state]
        self._state = state
        edges = self._edges
        if state == _BOTH_OPEN or edges == 1 or (edges == 2 and state == 0):
            # Half the edges are enough, and each detent starts afresh: a missed edge costs
            # neither this click nor the first one back.
            if 2 * abs(moved) >= edges:
                self.detents = (self.detents + (1 if moved > 0 else -1)) & COUNTER_MASK
            moved = 0
        self._moved = moved
