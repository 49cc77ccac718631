"""Watches the pressure stroke by stroke: overload, blockage, lost pressure and motor power."""

from mortar_core import faults, records
from mortar_core.integers import scale
from mortar_core.table import MAX_FLOW_ML_H, Table
from mortar_fw.control.sequence import Sequence
from mortar_fw.safety.latch import Latch
from mortar_fw.sensing.gauge import Gauge
from mortar_fw.sensing.trend import Trend
from mortar_fw.storage.memory import Memory

_QUICK_WINDOW_MS = 2000
_SLOW_WINDOW_MS = 10_000
#: Time above the continuous limit is forgiven this many times more slowly than it counts.
_FORGIVING = 4
#: Pressure is lost when this many strokes in a row are under this share of the usual.
_LOST_STROKES = 3
_LOST_PERCENT = 40
#: Built once: a tuple of names in a tick would allocate.
_DELIVERING = (records.DELIVERY, records.TEST)
#: The usual pressure follows the strokes' over about this many of them.
_USUAL_STROKES = 16
#: A cut leaves this much of the motor's power in use, so that a ripple brings no second one.
_CUT_PERCENT = 96
_MOST_CUTS = 2
#: The motor carries too much for at most this many windows while the pressure makes up its mind.
_UNDECIDED_WINDOWS = 6
#: 1 W at 1 kPa moves this much.
_ML_H_PER_W = 3_600_000


class Line:
    _watching: bool

    def __init__(self, memory: Memory, latch: Latch, gauge: Gauge, sequence: Sequence) -> None:
        self._memory = memory
        self._latch = latch
        self._gauge = gauge
        self._sequence = sequence
        self._quick = Trend(_QUICK_WINDOW_MS)
        self._slow = Trend(_SLOW_WINDOW_MS)
        self._cuts = 0
        self._reset()

    def check(self, flow_ml_h: int) -> None:
        """Call at every tick, with the flow being pumped, or 0 with the permit off."""
        table = self._memory.table
        if not flow_ml_h or table is None:
            if self._watching:
                self._reset()
            if not self._sequence.will_run or not self._memory.choices.limit_ml_h:
                self._cuts = 0
            return
        self._watching = True
        gauge = self._gauge
        if not gauge.stroke_ms:
            return
        self._slow.add(gauge.mean_kpa, gauge.stroke_ms)
        window_ended = self._quick.add(gauge.mean_kpa, gauge.stroke_ms)
        self._latch.warn(faults.PRESSURE_RISING, self._climbing())
        self._check_overload(gauge.mean_kpa, gauge.stroke_ms)
        self._check_lost(gauge.mean_kpa)
        if window_ended and not self._latch.fault:
            self._check_power(table, flow_ml_h, self._quick.kpa)

    def _reset(self) -> None:
        self._watching = False
        self._quick.reset()
        self._slow.reset()
        self._overload_ms = self._usual_kpa = self._lost_strokes = self._heavy_windows = 0
        self._latch.warn(faults.PRESSURE_RISING, False)

    def _climbing(self) -> bool:
        return self._quick.climbing() or self._slow.climbing()

    def _check_overload(self, kpa: int, stroke_ms: int) -> None:
        settings = self._memory.settings
        if kpa <= settings.steady_kpa:
            self._overload_ms = max(0, self._overload_ms - stroke_ms // _FORGIVING)
            return
        self._overload_ms += stroke_ms
        if self._climbing():
            self._latch.trip(faults.BLOCKAGE)
        elif self._overload_ms > settings.overload_ms:
            self._latch.trip(faults.HIGH_PRESSURE)

    def _check_lost(self, kpa: int) -> None:
        usual_kpa = self._usual_kpa
        if not usual_kpa:
            # Priming and washing out are meant to run the hopper empty.
            delivering = self._sequence.purpose in _DELIVERING
            if delivering and kpa >= self._memory.settings.built_kpa:
                self._usual_kpa = kpa
        elif kpa * 100 >= usual_kpa * _LOST_PERCENT:
            self._lost_strokes = 0
            followed_kpa = usual_kpa + (kpa - usual_kpa) // _USUAL_STROKES
            # It never follows below the arming pressure, so a slow loss is caught as well.
            self._usual_kpa = max(followed_kpa, self._memory.settings.built_kpa)
        else:
            self._lost_strokes += 1
            if self._lost_strokes >= _LOST_STROKES:
                self._latch.trip(faults.LOST_PRESSURE)

    def _check_power(self, table: Table, flow_ml_h: int, kpa: int) -> None:
        hydraulic_w = self._memory.settings.hydraulic_w
        swept_ml_h = MAX_FLOW_ML_H
        if hydraulic_w < kpa * (MAX_FLOW_ML_H // _ML_H_PER_W):
            swept_ml_h = scale(hydraulic_w, _ML_H_PER_W, kpa)
        bearable_ml_h = table.flow_for_swept_ml_h(swept_ml_h)
        if flow_ml_h <= bearable_ml_h:
            self._heavy_windows = max(0, self._heavy_windows - 1)
            return
        self._heavy_windows += 1
        if self._climbing():
            self._latch.trip(faults.BLOCKAGE)
        elif self._quick.steady() or self._heavy_windows >= _UNDECIDED_WINDOWS:
            self._cut(table, flow_ml_h, bearable_ml_h)

    def _cut(self, table: Table, flow_ml_h: int, bearable_ml_h: int) -> None:
        if flow_ml_h <= table.min_ml_h + table.min_ml_h // 100:
            self._latch.trip(faults.MOTOR_OVERLOAD)
        elif self._cuts >= _MOST_CUTS:
            # Less flow has twice been met by more pressure.
            self._latch.trip(faults.BLOCKAGE)
        else:
            self._cuts += 1
            limit_ml_h = max(table.min_ml_h, bearable_ml_h // 100 * _CUT_PERCENT)
            self._sequence.limit(limit_ml_h, table.angle_mdeg(limit_ml_h), self._quick.steady())
