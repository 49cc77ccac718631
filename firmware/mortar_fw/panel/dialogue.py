"""What the operator is in the middle of, and what each press and click does there."""

from mortar_core import faults, protocol
from mortar_core.integers import aged
from mortar_core.table import Table
from mortar_fw.panel.controls import HELD, PRESSED, TAPPED, Button, Knob
from mortar_fw.panel.menu import ITEMS, PURPOSES, Menu

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mortar_fw.controller import Controller

HOME, CHOOSING, MENU, EDITING, WARNING = range(5)

CHOICE_LAPSES_MS = 8000
MENU_LAPSES_MS = 20_000
_REFUSAL_MS = 3000
#: More than a hand can turn in a tick.
_MOST_CLICKS = 8
_ML_H_PER_L_MIN = 60_000


class Dialogue:
    """STOP is not handled here, so it works whatever this is doing."""

    def __init__(self, controller: "Controller") -> None:
        self._controller = controller
        self._knob = Knob(controller.board)
        self._start = Button()
        self._push = Button()
        self._fault = 0
        self._refused_ms = 0
        self._target_mdeg: int | None = None
        self._target_table: Table | None = None
        self._target_ml_h = 0
        self.menu = Menu(controller)
        self.place = HOME
        self.item = 0
        #: The flow, the menu's value or the warning that is on show but not yet confirmed.
        self.value = 0
        self.refusal: bytes | None = None
        #: Since the operator last touched anything.
        self.untouched_ms = 0

    def tick(self, passed_ms: int, inputs: int) -> None:
        clicks = max(-_MOST_CLICKS, min(self._knob.clicks(), _MOST_CLICKS))
        start = self._start.event(inputs & protocol.INPUT_START != 0, passed_ms)
        push = self._push.event(inputs & protocol.INPUT_PUSH != 0, passed_ms)
        touched = clicks or start or push
        self.untouched_ms = 0 if touched else aged(self.untouched_ms, passed_ms)
        if self.refusal:
            self._refused_ms += passed_ms
            if self._refused_ms > _REFUSAL_MS:
                self.refusal = None
        fault = self._controller.latch.fault
        if self.place != HOME:
            lapses_ms = CHOICE_LAPSES_MS if self.place == CHOOSING else MENU_LAPSES_MS
            stopped = inputs & protocol.INPUT_STOP and self.place == CHOOSING
            if stopped or (fault and fault != self._fault) or self.untouched_ms > lapses_ms:
                self.place = HOME
        self._fault = fault
        for _ in range(abs(clicks)):
            self._turn(1 if clicks > 0 else -1)
        if push == HELD:
            self.place = HOME if MENU <= self.place <= EDITING else MENU
            self.item = 0
        elif push == TAPPED:
            self._note(self._tap())
        if start == PRESSED:
            self._note(self._press_start())

    def flow_ml_h(self) -> int:
        """Return the flow that the pump gives or would start at; 0 if unknown."""
        controller = self._controller
        table = controller.memory.table
        target_mdeg = controller.sequence.target_mdeg
        if table is None or controller.memory.commissioning is None:
            return 0
        if target_mdeg is None:
            plate = controller.plate
            return table.flow_ml_h(plate.angle_mdeg) if plate.known else 0
        if target_mdeg != self._target_mdeg or table is not self._target_table:
            self._target_mdeg = target_mdeg
            self._target_table = table
            self._target_ml_h = table.flow_ml_h(target_mdeg)
        return self._target_ml_h

    def warning_after(self, code: int) -> int:
        """Return the next standing warning's code, or 0."""
        warnings = self._controller.latch.warnings
        for bit in range(max(0, code + 1 - faults.FIRST_WARNING), len(faults.WARNINGS)):
            if warnings >> bit & 1:
                return faults.FIRST_WARNING + bit
        return 0

    def _note(self, refusal: bytes | None) -> None:
        self.refusal = refusal
        self._refused_ms = 0

    def _turn(self, way: int) -> None:
        memory = self._controller.memory
        if self.place == MENU:
            self.item = max(0, min(self.item + way, ITEMS - 1))
        elif self.place == EDITING:
            self.value = self.menu.turned(self.item, self.value, way)
        elif memory.table and memory.commissioning and not self._fault:
            flow_ml_h = self.value if self.place == CHOOSING else self.flow_ml_h()
            self.value = _next_flow(memory.table, flow_ml_h, way, memory.choices.per_minute)
            self.place = CHOOSING

    def _tap(self) -> bytes | None:
        place = self.place
        if place == MENU:
            self.place = EDITING
            self.value = self.menu.value(self.item)
        elif place == EDITING:
            self.place = HOME
            return self.menu.confirm(self.item, self.value)
        elif place == CHOOSING:
            self.place = HOME
            return self._controller.sequence.set_flow(self.value)
        elif self._fault:
            return self._clear()
        else:
            self.value = self.warning_after(self.value if place == WARNING else 0)
            self.place = WARNING if self.value else HOME
        return None

    def _clear(self) -> bytes | None:
        try:
            return self._controller.protections.clear()
        except OSError:
            return protocol.FAULT_STANDS

    def _press_start(self) -> bytes | None:
        sequence = self._controller.sequence
        if self.place == CHOOSING:
            # It would pump at another flow than the one on the screen.
            return None
        if self.place != HOME:
            self.place = HOME
            return None
        if sequence.will_run:
            return None
        if sequence.paused:
            return sequence.resume()
        mode = self.menu.mode
        batch_ml = 0 if mode else self._controller.memory.choices.batch_l * 1000
        return sequence.start(PURPOSES[mode], batch_ml, 0, 0, False)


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
