"""A 4-20 mA loop, read as the voltage across a shunt."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class CurrentLoop:
    def __init__(self, read_uv: "Callable[[], int]", shunt_ohms: int) -> None:
        self._read_uv = read_uv
        self._shunt_ohms = shunt_ohms

    def read_ua(self) -> int:
        """Return the median of three samples, so that one spike from the contactor is no trip."""
        read_uv = self._read_uv
        first = read_uv()
        second = read_uv()
        median_uv = max(min(first, second), min(max(first, second), read_uv()))
        return median_uv // self._shunt_ohms
