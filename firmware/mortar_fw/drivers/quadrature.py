"""An incremental encoder with an index mark. The chip counts; this makes an angle of the count."""

from mortar_core.integers import HALF_TURN_MDEG, scale
from mortar_core.protocol import ENCODER_NOT_HOMED
from mortar_fw.board import COUNTER_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from mortar_fw.drivers.buses import InputPin

_HALF_RANGE = (COUNTER_MASK + 1) // 2


def _moved(to_count: int, from_count: int) -> int:
    return ((to_count - from_count + _HALF_RANGE) & COUNTER_MASK) - _HALF_RANGE


class Quadrature:
    """Zero is the mark's lower edge, whichever way it is first crossed.

    `count` returns all four edges of each line, of which the bits of COUNTER_MASK are used. It is
    called from the index's interrupt too.
    """

    def __init__(self, count: "Callable[[], int]", index: "InputPin", counts: int) -> None:
        self._count = count
        self._index = index
        self._counts = counts
        # Of a mark that the plate stands on at power-up, only one edge would be seen.
        self._skip_mark = bool(index.value())
        self._entered = -1
        self._last = -1  # -1: not homed
        self._position = 0

    def on_index(self, pin: object) -> None:
        """The interrupt handler for both edges of the index, which is high on the mark."""
        if self._last >= 0:
            return
        count = self._count() & COUNTER_MASK
        if self._index.value():
            self._entered = count
        elif self._skip_mark:
            self._skip_mark = False
            self._entered = -1
        elif self._entered < 0:
            # The mark was over before the handler ran.
            self._last = count
        elif _moved(count, self._entered) < 0:
            self._last = (count + 1) & COUNTER_MASK
        else:
            self._last = self._entered

    def read_mdeg(self) -> int:
        if self._last < 0:
            return ENCODER_NOT_HOMED
        count = self._count() & COUNTER_MASK
        self._position = (self._position + _moved(count, self._last)) % self._counts
        self._last = count
        return scale(HALF_TURN_MDEG, 2 * self._position + 1, self._counts)
