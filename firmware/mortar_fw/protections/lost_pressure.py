"""Too little pressure or ripple: a burst hose, an empty hopper, a frozen reading."""

from mortar_core import faults, records
from mortar_fw.safety.latch import Latch
from mortar_fw.sensing.gauge import Gauge
from mortar_fw.storage.memory import Memory

#: Air passes sooner than this.
_LOST_MS = 2900
#: Pressure is lost under this share of the usual.
_LOST_PERCENT = 45
#: Or under this share, if the ripple has become this much more of it: the hose has got shorter.
_SHORTER_PERCENT = 72
_RIPPLE_PERCENT = 112
#: A pressure that regains this part of the usual is building up again.
_REGAINED_PART = 10
#: For so long the usual pressure is found afresh, as the lowest of a window that outlasts a kink.
_FINDING_MS = 12_000
_WINDOW_MS = 2000
#: After that it follows over about this many strokes: slowly up, so that a lump may come and go.
_UP_STROKES = 64
_DOWN_STROKES = 16
#: A stroke that moves mortar raises the reading by more than this part of it.
_RIPPLE_PART = 128
#: And by more than this part of what it usually does, or else this part of the reading.
_FAINT_PART = 5
_PLAIN_RIPPLE_PART = 25
#: Without strokes to keep it up, a live reading soon falls by this part.
_FALL_PART = 32
#: One that freezes between two pulses stands up to this part under the last stroke's.
_TROUGH_PART = 6
_UNSEEN_MS = 60_000


class LostPressure:
    def __init__(self, memory: Memory, latch: Latch, gauge: Gauge) -> None:
        self._memory = memory
        self._latch = latch
        self._gauge = gauge
        self.reset()

    def reset(self) -> None:
        """Forget the line: before a new run its hose or its flow may have been changed."""
        self._usual_kpa = self._pumped_ms = self._low_ms = self._flat_ms = self._window_ms = 0
        self._last_kpa = self._lowest_kpa = self._trough_kpa = 0
        self._flat_from_kpa = self._first_flat_kpa = 0
        # The ripple, in thousandths of the pressure.
        self._share = self._usual_share = 0
        self._usual_ripple_kpa = self._unseen_ms = 0

    def stroke(self, purpose: int, kpa: int, stroke_ms: int) -> None:
        fault = self._without_ripple(kpa, stroke_ms) or self._fallen(kpa, stroke_ms)
        self._last_kpa = kpa
        unseen = self._flat_ms and purpose == records.DELIVERY
        change_ms = stroke_ms if unseen else -stroke_ms
        self._unseen_ms = max(0, min(self._unseen_ms + change_ms, _UNSEEN_MS + _LOST_MS))
        self._latch.warn(faults.NO_PRESSURE, self._unseen_ms >= _UNSEEN_MS)
        # Priming and washing out are meant to run the hopper empty.
        may_run_dry = purpose == records.PRIME or purpose == records.WASH
        if fault and not (may_run_dry and fault == faults.LOST_PRESSURE):
            self._latch.trip(fault)

    def _without_ripple(self, kpa: int, stroke_ms: int) -> int:
        gauge = self._gauge
        if not self._flat_ms:
            self._flat_from_kpa = max(kpa, self._last_kpa)
            self._first_flat_kpa = kpa
        faint_kpa = min(self._usual_ripple_kpa // _FAINT_PART, kpa // _PLAIN_RIPPLE_PART)
        if gauge.ripple_kpa <= max(kpa // _RIPPLE_PART, gauge.noise_kpa, faint_kpa):
            self._flat_ms = min(self._flat_ms + stroke_ms, _LOST_MS)
        else:
            self._flat_ms = max(0, self._flat_ms - 2 * stroke_ms)
        from_kpa = self._flat_from_kpa
        if self._flat_ms < _LOST_MS or from_kpa < self._memory.settings.built_kpa:
            return 0
        from_kpa = max(self._first_flat_kpa, from_kpa - from_kpa // _TROUGH_PART)
        frozen = kpa > from_kpa - from_kpa // _FALL_PART
        return faults.READING_FROZEN if frozen else faults.LOST_PRESSURE

    def _fallen(self, kpa: int, stroke_ms: int) -> int:
        usual_kpa = self._usual_kpa
        self._share += (self._gauge.ripple_kpa * 1000 // (kpa + 1) - self._share) // 3
        if usual_kpa < self._memory.settings.built_kpa or kpa * 100 >= usual_kpa * _SHORTER_PERCENT:
            self._low_ms = 0
            self._follow(kpa, stroke_ms)
            return 0
        regained = kpa > self._trough_kpa + usual_kpa // _REGAINED_PART
        # Short bursts from the nozzle each end before the pressure is up, and must not add up.
        if regained or self._gauge.first or not self._low_ms:
            self._low_ms = 0
            self._trough_kpa = kpa
        self._trough_kpa = min(self._trough_kpa, kpa)
        self._low_ms += stroke_ms
        if self._low_ms < _LOST_MS:
            return 0
        self._low_ms = 0
        self._usual_kpa = kpa
        shorter = self._share > self._usual_share * _RIPPLE_PERCENT // 100
        return faults.LOST_PRESSURE if shorter or kpa * 100 < usual_kpa * _LOST_PERCENT else 0

    def _follow(self, kpa: int, stroke_ms: int) -> None:
        gap_kpa = kpa - self._usual_kpa
        finding = self._pumped_ms < _FINDING_MS
        if self._flat_ms:
            return
        self._usual_share += (self._share - self._usual_share + 4) // 8
        # A lump's jump is no ripple, so this follows a little at a time.
        self._usual_ripple_kpa += max(-10, min(self._gauge.ripple_kpa - self._usual_ripple_kpa, 10))
        if gap_kpa < 0 or not finding:
            strokes = _UP_STROKES if gap_kpa > 0 else _DOWN_STROKES
            self._usual_kpa += (gap_kpa + strokes // 2) // strokes
        if finding:
            self._usual_share = self._share
            self._pumped_ms += stroke_ms
            self._lowest_kpa = min(kpa, self._lowest_kpa) if self._window_ms else kpa
            self._window_ms += stroke_ms
            if self._window_ms >= _WINDOW_MS:
                self._window_ms = 0
                self._usual_kpa = max(self._usual_kpa, self._lowest_kpa)
