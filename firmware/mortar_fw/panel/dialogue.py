"""What the operator is in the middle of, and what each press and click does there."""

from mortar_core import faults, protocol, records
from mortar_core.integers import aged
from mortar_core.protocol import PANEL
from mortar_core.table import Table
from mortar_fw.board import Board
from mortar_fw.panel.controls import HELD, PRESSED, TAPPED, Button, Knob
from mortar_fw.panel.menu import ITEMS, PURPOSES, Menu
from mortar_fw.requests import Requests

#: ASIDE asks whether to go on without a part. WASHING lasts while START and the knob are held.
HOME, CHOOSING, MENU, EDITING, WARNING, ASIDE, WASHING = range(7)

CHOICE_LAPSES_MS = 8000
MENU_LAPSES_MS = 20_000
WASH_AFTER_MS = 2000
_REFUSAL_MS = 3000
#: More than a hand can turn in a tick.
_MOST_CLICKS = 8
_ML_H_PER_L_MIN = 60_000
_BOTH = protocol.INPUT_START | protocol.INPUT_PUSH


class Dialogue:
    """STOP is not handled here, so it works whatever this is doing."""

    def __init__(self, board: Board, pump: Requests) -> None:
        self._pump = pump
        self._knob = Knob(board)
        self._start = Button()
        self._push = Button()
        self._clicks = self._started = self._pushed = 0
        self._fault = 0
        self._refused_ms = self._held_ms = 0
        self.menu = Menu(pump)
        self.place = HOME
        self.item = 0
        #: The flow, the menu's value, the warning or the part that is on show.
        self.value = 0
        self.refusal: bytes | None = None
        #: Since the operator last touched anything.
        self.untouched_ms = 0

    def sense(self, passed_ms: int, inputs: int) -> int:
        """Follow the hands and the time. Return whether `answer` has anything to do."""
        self._clicks = self._knob.clicks()
        self._started = self._start.event(inputs & protocol.INPUT_START != 0, passed_ms)
        self._pushed = self._push.event(inputs & protocol.INPUT_PUSH != 0, passed_ms)
        touched = self._clicks or self._started or self._pushed
        self.untouched_ms = 0 if touched else aged(self.untouched_ms, passed_ms)
        if self.refusal:
            self._refused_ms += passed_ms
            if self._refused_ms > _REFUSAL_MS:
                self.refusal = None
        fault = self._pump.fault()
        if self.place == WASHING:
            self._wash(passed_ms, inputs)
            touched = 0
        elif self.place != HOME:
            lapses_ms = CHOICE_LAPSES_MS if self.place == CHOOSING else MENU_LAPSES_MS
            stopped = inputs & protocol.INPUT_STOP and self.place == CHOOSING
            if stopped or (fault and fault != self._fault) or self.untouched_ms > lapses_ms:
                self.place = HOME
        self._fault = fault
        return touched

    def answer(self) -> None:
        pressed = self._started == PRESSED or self._pushed == PRESSED
        if pressed and self._fault and self._start.pressed and self._push.pressed:
            # Neither may now count as a tap or a hold, however this ends.
            self._start.spend()
            self._push.spend()
            self._held_ms = 0
            self._note(self._pump.wash_refusal())
            self.place = HOME if self.refusal else WASHING
            return
        for _ in range(min(abs(self._clicks), _MOST_CLICKS)):
            self._turn(1 if self._clicks > 0 else -1)
        if self._pushed == HELD and self.place == ASIDE:
            self.place = HOME
            self._note(self._pump.set_aside(self.value))
        elif self._pushed == HELD:
            self.place = HOME if MENU <= self.place <= EDITING else MENU
            self.item = 0
        elif self._pushed == TAPPED:
            self._note(self._tap())
        if self._started == PRESSED:
            self._note(self._press_start())

    def _wash(self, passed_ms: int, inputs: int) -> None:
        pump = self._pump
        waiting = self._held_ms < WASH_AFTER_MS
        if (
            inputs & _BOTH != _BOTH
            or inputs & protocol.INPUT_STOP
            or not (waiting or pump.washing())
        ):
            self.place = HOME
            if pump.washing():
                pump.stop(PANEL)
        elif waiting:
            self._held_ms += passed_ms
            if self._held_ms >= WASH_AFTER_MS:
                self._note(pump.wash_out())

    def _note(self, refusal: bytes | None) -> None:
        self.refusal = refusal
        self._refused_ms = 0

    def _turn(self, way: int) -> None:
        pump = self._pump
        table = pump.table()
        if self.place == MENU:
            self.item = max(0, min(self.item + way, ITEMS - 1))
        elif self.place == EDITING:
            self.value = self.menu.turned(self.item, self.value, way)
        elif self._fault or not pump.set_up():
            self.value = pump.failed_part()
            self.place = ASIDE if self.value else HOME
        elif pump.warnings() & faults.ENCODER_ASIDE:
            self._note(protocol.BY_HAND)
        elif table:
            flow_ml_h = (
                self.value if self.place == CHOOSING else pump.aimed_ml_h() or pump.flow_ml_h()
            )
            self.value = _next_flow(table, flow_ml_h, way, pump.choices.per_minute)
            self.place = CHOOSING

    def _tap(self) -> bytes | None:
        place = self.place
        self.place = HOME
        if place == MENU:
            self.place = EDITING
            self.value = self.menu.value(self.item)
        elif place == EDITING:
            return self.menu.confirm(self.item, self.value)
        elif place == CHOOSING:
            return self._pump.set_flow(PANEL, self.value)
        elif self._fault:
            return None if place == ASIDE else self._pump.clear(PANEL)
        elif place != ASIDE:
            self.value = next_warning(self._pump.warnings(), self.value if place == WARNING else 0)
            self.place = WARNING if self.value else HOME
        return None

    def _press_start(self) -> bytes | None:
        pump = self._pump
        if self.place == CHOOSING:
            # It would pump at another flow than the one on the screen.
            return None
        if self.place != HOME or pump.order.on:
            self.place = HOME
            return None
        if pump.order.kept():
            if pump.order.unsure_ml >= 0:
                # The power cut took the mode with it.
                self.menu.mode = PURPOSES.index(pump.order.purpose)
            return pump.resume()
        purpose = PURPOSES[self.menu.mode]
        batch_ml = pump.choices.batch_l * 1000 if purpose == records.DELIVERY else 0
        return pump.start(PANEL, purpose, batch_ml, 0, pump.choices.job)


def next_warning(warnings: int, code: int) -> int:
    """Return the code of the first of these warnings after this code, or 0."""
    bit = max(0, code + 1 - faults.FIRST_WARNING)
    while warnings >> bit:
        if warnings >> bit & 1:
            return faults.FIRST_WARNING + bit
        bit += 1
    return 0


def _next_flow(table: Table, flow_ml_h: int, way: int, per_minute: int) -> int:
    """Return the next round flow: 0.05 m³/h or 1 L/min on, on the reference pump."""
    step = _ML_H_PER_L_MIN if per_minute else 50_000
    span = table.max_ml_h - table.min_ml_h
    # The screen shows two decimals at most.
    finest = step // 100 if per_minute else 10_000
    while span < 10 * step and step > finest:
        step = max(step // 10, finest)
    while span // 100 > step:
        step *= 10
    # A flow within a quarter step of a round one counts as that one, so every click shows.
    below = (flow_ml_h + (step // 4 if way > 0 else -step // 4)) // step
    return max(table.min_ml_h, min((below + (way > 0)) * step, table.max_ml_h))
