"""The run contact at the hose's far end. Imported only if one is fitted."""

from mortar_core.integers import aged

#: An open contact must read so for this long, which outlasts its bounce.
_OPEN_MS = 40
#: A closed one must read so for this long; or, once it has been chattering, for this long.
_CLOSED_MS = 160
_CALMED_MS = 2000
#: It chatters if it brings starts closer together than this, twice in a row.
_HAMMERING_MS = 1200
_STRIKES = 2


class Nozzle:
    def __init__(self) -> None:
        self._closed = False
        self._steady_ms = 0
        self._since_start_ms = _HAMMERING_MS
        self._strikes = 0
        #: Whether the plasterer wants mortar.
        self.asks = False
        #: True for the one tick in which that ends.
        self.let_go = False

    def update(self, passed_ms: int, closed: bool) -> None:
        # A reading counts for a tick at most: a long flash write must not make one a steady state.
        self._steady_ms = aged(self._steady_ms if closed == self._closed else 0, min(passed_ms, 60))
        self._closed = closed
        self._since_start_ms = aged(self._since_start_ms, passed_ms)
        if self._steady_ms >= _CALMED_MS:
            self._strikes = 0
        self.let_go = self.asks and not closed and self._steady_ms >= _OPEN_MS
        if self.let_go:
            self.asks = False
        elif closed and not self.asks and self._strikes < _STRIKES:
            self.asks = self._steady_ms >= _CLOSED_MS
            if self.asks:
                self._strikes = self._strikes + 1 if self._since_start_ms < _HAMMERING_MS else 0
                self._since_start_ms = 0
