"""Watches the crank, the plate, the emergency stop and the storage, and latches their faults."""

from mortar_core import faults, protocol
from mortar_fw.crank import SILENT_PERIODS, Crank
from mortar_fw.interlock import Interlock
from mortar_fw.latch import Latch
from mortar_fw.plate import LOST_READINGS, Plate
from mortar_fw.storage.memory import Memory


class Protections:
    def __init__(
        self, memory: Memory, latch: Latch, crank: Crank, plate: Plate, interlock: Interlock
    ) -> None:
        self._memory = memory
        self._latch = latch
        self._crank = crank
        self._plate = plate
        self._interlock = interlock
        self._inputs = 0

    def check(self, inputs: int) -> None:
        self._inputs = inputs
        code = faults.RUNS_ON if self._crank.runs_on() else self._standing_cause()
        if not code and self._interlock.permit:
            code = self._pumping_cause()
        if not code and self._memory.damaged:
            code = faults.STORAGE
        if code:
            self._latch.trip(code)

    def clear(self) -> bytes | None:
        """Clear the fault if its cause has gone, or return a refusal. May raise OSError."""
        if not self._latch.fault:
            return None
        if self._standing_cause() or (
            self._latch.fault == faults.RUNS_ON and not self._crank.still
        ):
            return protocol.FAULT_STANDS
        if self._latch.fault == faults.STORAGE:
            self._memory.discard_damaged()
        self._latch.clear()
        return None

    def _standing_cause(self) -> int:
        if self._inputs & protocol.INPUT_EMERGENCY_STOP:
            return faults.EMERGENCY_STOP
        if self._plate.misses >= LOST_READINGS:
            no_magnet = self._plate.raw_mdeg == protocol.ENCODER_NO_MAGNET
            return faults.MAGNET_LOST if no_magnet else faults.ENCODER_LOST
        return 0

    def _pumping_cause(self) -> int:
        crank = self._crank
        settings = self._memory.settings
        if not self._plate.known:
            return faults.ENCODER_LOST
        if self._interlock.slipped():
            return faults.SLIPPED
        rated_ms = crank.rated_period_ms()
        if min(crank.silent_ms, crank.on_ms - settings.spin_up_ms) > SILENT_PERIODS * rated_ms:
            return faults.NO_STROKES
        # Speed is rated / measured period, so this is |speed − rated| > percent × rated.
        period_us = crank.period_us
        if (
            period_us
            and abs(rated_ms * 1000 - period_us) > period_us // 100 * settings.speed_percent
        ):
            return faults.WRONG_SPEED
        return 0
