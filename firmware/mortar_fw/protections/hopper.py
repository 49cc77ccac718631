"""Pauses a delivery when the hopper's contact says low. Imported only if one is fitted."""

from mortar_core import faults, protocol, records
from mortar_fw.control.sequence import Sequence
from mortar_fw.safety.latch import Latch

#: Mortar slops about a probe, so the contact must say the same for this long.
_SETTLED_MS = 1000


class Hopper:
    def __init__(self, latch: Latch, sequence: Sequence) -> None:
        self._latch = latch
        self._sequence = sequence
        self._low_ms = 0
        self._asked = 0  # how often the panel has asked to pump since it read low

    def check(self, passed_ms: int, inputs: int) -> None:
        sequence = self._sequence
        order = sequence.order
        change_ms = passed_ms if inputs & protocol.INPUT_HOPPER_LOW else -4 * passed_ms
        self._low_ms = max(0, min(self._low_ms + change_ms, _SETTLED_MS))
        if not self._low_ms:
            self._asked = 0
        low = self._low_ms == _SETTLED_MS
        if low and order.on and order.purpose == records.DELIVERY and self._asked < 2:
            sequence.pause(records.HOPPER_LOW)
        paused = order.kept() and sequence.ending == records.HOPPER_LOW
        self._latch.warn(faults.HOPPER_LOW, low or paused)

    def refusal(self, party: int) -> bytes | None:
        """A second START at the panel goes on regardless: the probe may have failed."""
        if self._low_ms < _SETTLED_MS:
            return None
        if party == protocol.PANEL:
            self._asked += 1
            if self._asked > 1:
                return None
        return protocol.HOPPER_LOW
