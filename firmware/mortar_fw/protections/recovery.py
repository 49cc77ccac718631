"""The ways out of a fault: clearing it, washing out under it, and setting the failed part aside."""

from mortar_core import faults, protocol, records
from mortar_fw.protections.tick_faults import TickFaults
from mortar_fw.safety.interlock import ENCODER_FAULTS
from mortar_fw.safety.latch import Latch, bit, bits
from mortar_fw.sensing.crank import Crank
from mortar_fw.sensing.gauge import BROKEN_READINGS, Gauge
from mortar_fw.sensing.plate import LOST_READINGS, Plate
from mortar_fw.storage.memory import Memory

#: These clear only once the line is seen to be relieved, so that no one restarts into a blockage.
_LINE_LOADED = bits(faults.OVERPRESSURE, faults.BLOCKAGE)
_NEVER_PASSED = _LINE_LOADED | bits(faults.RUNS_ON, faults.EMERGENCY_STOP)
#: Each part that can be set aside, and its faults.
_PARTS = {
    records.TRANSMITTER_ASIDE: bits(faults.LOOP_BROKEN, faults.READING_FROZEN),
    records.ENCODER_ASIDE: ENCODER_FAULTS,
    records.ACTUATOR_ASIDE: bits(faults.JAMMED, faults.UNSETTLED),
}
#: A failure of one of these may show as any fault of its group.
_FAILURES = list(_PARTS.values()) + [
    bits(faults.NO_STROKES, faults.WRONG_SPEED),
    bit(faults.SLIPPED),
    bit(faults.STORAGE),
]


class Recovery:
    """Each request returns a refusal, or None."""

    def __init__(
        self,
        memory: Memory,
        latch: Latch,
        crank: Crank,
        plate: Plate,
        gauge: Gauge,
        tick_faults: TickFaults,
    ) -> None:
        self._memory = memory
        self._latch = latch
        self._crank = crank
        self._plate = plate
        self._gauge = gauge
        self._tick_faults = tick_faults

    def clear(self) -> bytes | None:
        """Clear each fault whose cause has gone. May raise OSError."""
        latch = self._latch
        if latch.excused:
            return protocol.BUSY
        if latch.tripped & bit(faults.STORAGE):
            self._memory.discard_damaged()
        latch.keep(self._standing())
        return protocol.FAULT_STANDS if latch.fault else None

    def wash_refusal(self) -> bytes | None:
        if self._memory.table is None:
            return protocol.NO_TABLE
        return protocol.FAULTED if self._forbidden() or not self._failures() else None

    def excuse(self) -> None:
        """Let a wash-out pass the faults of the parts that have failed, and no others."""
        self._latch.excused = self._failures()

    def failed_part(self) -> int:
        """Return the mark of a part that may be set aside now, or 0."""
        latch = self._latch
        failed = latch.tripped
        if latch.warnings & faults.MAGNET_MOVED:
            failed |= ENCODER_FAULTS
        if not (latch.excused or self._forbidden()):
            for part in range(1, 5):
                if failed & _PARTS.get(part, 0):
                    return part
        return 0

    def set_aside(self, part: int) -> bytes | None:
        if not part or part != self.failed_part():
            return protocol.FAULTED
        self._latch.aside |= part
        self._latch.keep(~_PARTS[part])
        return None

    def _failures(self) -> int:
        failures = 0
        for group in _FAILURES:
            if group & self._latch.tripped:
                failures |= group
        return failures

    def _forbidden(self) -> bool:
        return (bit(self._latch.fault) | self._standing()) & _NEVER_PASSED != 0

    def _standing(self) -> int:
        """Return the latched faults that can't be cleared yet."""
        settings = self._memory.settings
        kpa = self._gauge.kpa
        standing = 0
        if self._tick_faults.emergency_stop:
            standing |= bit(faults.EMERGENCY_STOP)
        if not self._crank.still:
            standing |= bit(faults.RUNS_ON)
        if self._plate.misses >= LOST_READINGS:
            standing |= ENCODER_FAULTS
        if self._gauge.misses >= BROKEN_READINGS:
            standing |= bit(faults.LOOP_BROKEN)
        # The transmitter can be set aside only once it has shown the line to be relieved.
        watched = settings.full_scale_kpa and not self._latch.aside & records.TRANSMITTER_ASIDE
        if watched and not 0 <= 2 * kpa <= settings.steady_kpa:
            standing |= _LINE_LOADED
        # Only a reading that falls as the line is relieved shows that it is no longer frozen.
        if kpa >= settings.built_kpa:
            standing |= bit(faults.READING_FROZEN)
        return standing & self._latch.tripped
