"""Latches the faults that any tick can show."""

from mortar_core import faults, protocol, records
from mortar_fw.safety.interlock import Interlock
from mortar_fw.safety.latch import Latch
from mortar_fw.sensing.crank import Crank
from mortar_fw.sensing.gauge import BROKEN_READINGS, Gauge
from mortar_fw.sensing.plate import LOST_READINGS, Plate
from mortar_fw.storage.memory import Memory

#: So many eighths of the last turn's rise are still to come while the crank coasts. So little of
#: that may be the wander from stroke to stroke.
_COASTING_EIGHTHS = 3
_WANDER_KPA = 30
#: More than this in a turn counts as this, or a passing kink in a short hose would trip.
_MOST_JUMP_KPA = 1000
#: The warnings that only repeat what is stored or set aside.
_STATED = (
    faults.FLOW_LIMITED
    | faults.NO_TRANSMITTER
    | faults.MAGNET_MOVED
    | faults.TRANSMITTER_ASIDE
    | faults.ENCODER_ASIDE
    | faults.ACTUATOR_ASIDE
)


class TickFaults:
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
        self.emergency_stop = False

    def check(self, inputs: int) -> None:
        latch = self._latch
        memory = self._memory
        self.emergency_stop = inputs & protocol.INPUT_EMERGENCY_STOP != 0
        if self._crank.runs_on:
            latch.trip(faults.RUNS_ON)
        if self.emergency_stop:
            latch.trip(faults.EMERGENCY_STOP)
        if self._plate.misses >= LOST_READINGS and not latch.aside & records.ENCODER_ASIDE:
            self._lose_encoder()
        if self._gauge.kpa >= memory.settings.trip_kpa:
            latch.trip(faults.OVERPRESSURE)
        if self._gauge.misses >= BROKEN_READINGS:
            latch.trip(faults.LOOP_BROKEN)
        if self._interlock.permit:
            self._check_pumping()
        if memory.damaged:
            latch.trip(faults.STORAGE)
        # The three marks of parts set aside are in the order of their warnings.
        stated = latch.aside * faults.TRANSMITTER_ASIDE
        if memory.choices.limit_ml_h:
            stated |= faults.FLOW_LIMITED
        if memory.choices.magnet_moved and not latch.aside & records.ENCODER_ASIDE:
            stated |= faults.MAGNET_MOVED
        if memory.table and not memory.settings.full_scale_kpa:
            stated |= faults.NO_TRANSMITTER
        latch.warnings = latch.warnings & ~_STATED | stated

    def _lose_encoder(self) -> None:
        if self._plate.raw_mdeg == protocol.ENCODER_NO_MAGNET:
            self._memory.lose_magnet()
            self._latch.trip(faults.MAGNET_LOST)
        else:
            self._latch.trip(faults.ENCODER_LOST)

    def _check_pumping(self) -> None:
        latch = self._latch
        crank = self._crank
        if not self._interlock.blind():
            if not self._plate.known:
                # An incremental encoder that lost its count answers, but knows no angle.
                latch.trip(faults.ENCODER_LOST)
            elif self._interlock.slipped():
                latch.trip(faults.SLIPPED)
        # A plug near the pump would be far past the trip before the crank had stopped.
        jump_kpa = min(self._gauge.jump_kpa, _MOST_JUMP_KPA)
        ahead_kpa = jump_kpa * _COASTING_EIGHTHS // 8 - _WANDER_KPA
        if self._gauge.kpa + ahead_kpa >= self._memory.settings.trip_kpa:
            latch.trip(faults.OVERPRESSURE)
        if crank.stalled:
            latch.trip(faults.NO_STROKES)
        # Speed is rated / measured period, so this is |speed − rated| > percent × rated.
        period_us = crank.period_us
        percent = self._memory.settings.speed_percent
        if period_us and abs(crank.rated_ms * 1000 - period_us) > period_us // 100 * percent:
            latch.trip(faults.WRONG_SPEED)
