"""The model's chance: a fixed series, the same under every Python."""

_PERIOD = 1_048_573


class Dice:
    def __init__(self, seed: int = 1) -> None:
        self._seed = seed % (_PERIOD - 1) or 1

    def share(self) -> float:
        """Return a number between 0 and 1."""
        self._seed = self._seed * 1021 % _PERIOD
        return self._seed / _PERIOD

    def spread(self) -> float:
        """Return a number around 0, with a standard deviation of 1."""
        return 2.45 * (self.share() - self.share())
