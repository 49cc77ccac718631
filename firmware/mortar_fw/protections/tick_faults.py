"""Latches the faults that any tick can show, and says when a fault may be cleared."""

from mortar_core import faults, protocol
from mortar_fw.safety.interlock import Interlock
from mortar_fw.safety.latch import Latch
from mortar_fw.sensing.crank import SILENT_PERIODS, Crank
from mortar_fw.sensing.gauge import BROKEN_READINGS, Gauge
from mortar_fw.sensing.plate import LOST_READINGS, Plate
from mortar_fw.storage.memory import Memory

#: These clear only once the line is relieved, so that no one restarts into a blockage.
_LINE_LOADED = (faults.OVERPRESSURE, faults.BLOCKAGE)


class Protections:
    def __init__(
        self,
        memory: Memory,
        latch: Latch,
        crank: Crank,
        plate: Plate,
        gauge: Gauge,
        interlock: Interlock,
    ) -> None:
        self._memory = memory
        self._latch = latch
        self._crank = crank
        self._plate = plate
        self._gauge = gauge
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
        memory = self._memory
        self._latch.warn(faults.FLOW_LIMITED, memory.choices.limit_ml_h != 0)
        unwatched = memory.table is not None and not memory.settings.full_scale_kpa
        self._latch.warn(faults.NO_TRANSMITTER, unwatched)

    def clear(self) -> bytes | None:
        """Clear the fault if its cause has gone, or return a refusal. May raise OSError."""
        fault = self._latch.fault
        if not fault:
            return None
        if self._standing_cause() or (fault == faults.RUNS_ON and not self._crank.still):
            return protocol.FAULT_STANDS
        if fault in _LINE_LOADED and 2 * self._gauge.kpa > self._memory.settings.steady_kpa:
            return protocol.FAULT_STANDS
        if fault == faults.STORAGE:
            self._memory.discard_damaged()
        self._latch.clear()
        return None

    def _standing_cause(self) -> int:
        if self._inputs & protocol.INPUT_EMERGENCY_STOP:
            return faults.EMERGENCY_STOP
        if self._plate.misses >= LOST_READINGS:
            no_magnet = self._plate.raw_mdeg == protocol.ENCODER_NO_MAGNET
            return faults.MAGNET_LOST if no_magnet else faults.ENCODER_LOST
        if self._gauge.kpa >= self._memory.settings.trip_kpa:
            return faults.OVERPRESSURE
        if self._gauge.misses >= BROKEN_READINGS:
            return faults.LOOP_BROKEN
        return 0

    def _pumping_cause(self) -> int:
        crank = self._crank
        settings = self._memory.settings
        if not self._plate.known:
            # An incremental encoder that lost its count answers, but knows no angle.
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
