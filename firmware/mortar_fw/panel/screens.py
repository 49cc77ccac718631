"""What each of the screen's eight rows says."""

from mortar_core import faults, protocol, records
from mortar_fw.panel import menu, words
from mortar_fw.panel.dialogue import CHOOSING, EDITING, MENU, WARNING, Dialogue
from mortar_fw.panel.font import encode
from mortar_fw.panel.row import INVERTED, LARGE, SMALL_FROM, Row
from mortar_fw.panel.words import LETTERS_IN_ROW

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mortar_fw.controller import Controller

_HINT_ROW = 7
_NO_TRANSMITTER = 104
_UNCONFIRMED = (CHOOSING, EDITING)
_REFUSALS = {
    protocol.BUSY: words.STOP_FIRST,
    protocol.FAULTED: words.PUSH_TO_CLEAR,
    protocol.FAULT_STANDS: words.CAUSE_STANDS,
    protocol.STOP_HELD: words.STOP_IS_DOWN,
    protocol.TOO_SMALL: words.BATCH_TOO_SMALL,
}
#: The home screen shows these two in their own places, and not as alarms.
_QUIET_WARNINGS = faults.FLOW_LIMITED | faults.NO_TRANSMITTER


class Screens:
    def __init__(self, controller: "Controller", dialogue: Dialogue) -> None:
        self._controller = controller
        self._dialogue = dialogue
        self.name_mixes()

    def name_mixes(self) -> None:
        """Spell the mixes' names in the font. This allocates, so it is done as they change."""
        summaries = self._controller.memory.summaries
        self._mixes = [encode(summary.mix if summary else "--") for summary in summaries]

    def compose(self, index: int, row: Row) -> None:
        controller = self._controller
        dialogue = self._dialogue
        row.clear(controller.memory.choices.language)
        if index == 0:
            self._state_bar(row)
        elif index >= _HINT_ROW - 1 and (self._will_start() or dialogue.place in _UNCONFIRMED):
            # What must not be missed is inverted, with a blank row above it.
            if index == _HINT_ROW:
                row.style = INVERTED
                row.say(words.WILL_START if self._will_start() else words.PUSH_TO_CONFIRM)
        elif index == _HINT_ROW and dialogue.place != MENU:
            self._hint(row)
        elif dialogue.place == MENU:
            self._menu_item(index - 1, row)
        elif dialogue.place == EDITING:
            self._editor(index, row)
        elif dialogue.place == WARNING:
            _notice(dialogue.value, index, row)
        elif controller.latch.fault:
            _notice(controller.latch.fault, index, row)
        elif index == 1:
            self._subject(row)
        elif index == 6:
            self._readings(row)
        else:
            self._flow(index - 2, row)

    def _will_start(self) -> bool:
        return self._controller.sequence.will_run and not self._controller.interlock.permit

    def _set_up(self) -> bool:
        memory = self._controller.memory
        return memory.table is not None and memory.commissioning is not None

    def _state_bar(self, row: Row) -> None:
        controller = self._controller
        state = controller.sequence.state()
        number = controller.latch.fault
        if self._dialogue.place == WARNING:
            row.say(words.WARNING)
            number = self._dialogue.value
        elif state == protocol.IDLE and not self._set_up():
            row.say(words.NOT_SET_UP)
        else:
            row.say(words.STATES[state])
        if number:
            row.at += 1
            row.number(number)
        start = row.at
        if controller.memory.choices.remote:
            row.at += 1
            row.say(words.REMOTE_MARK)
        if controller.board.simulated:
            row.at += 1
            row.say(words.SIMULATED_MARK)
        row.align_right(start)

    def _hint(self, row: Row) -> None:
        controller = self._controller
        dialogue = self._dialogue
        sequence = controller.sequence
        alarms = controller.latch.warnings & ~_QUIET_WARNINGS
        reading = dialogue.place == WARNING
        if dialogue.refusal:
            row.say(_REFUSALS.get(dialogue.refusal, words.CALL_TECHNICIAN))
        elif controller.latch.fault:
            row.say(words.PUSH_TO_CLEAR)
        elif alarms and not reading:
            # It blinks, between its name and what to do.
            if controller.clock.uptime_s % 3:
                code = faults.FIRST_WARNING
                while not alarms >> (code - faults.FIRST_WARNING) & 1:
                    code += 1
                row.say(words.ALARM)
                row.say(words.NOTICES[code])
            else:
                row.say(words.PUSH_TO_READ)
        elif sequence.paused:
            row.say(words.START_GOES_ON)
        elif not self._set_up():
            row.say(words.CALL_TECHNICIAN)
        elif sequence.ending == records.BATCH_DONE and not sequence.will_run:
            row.say(words.BATCH_DONE)
        elif controller.latch.warnings & faults.NO_TRANSMITTER and not reading:
            row.say(words.NOTICES[_NO_TRANSMITTER])
        else:
            row.say(words.HOLD_FOR_MENU)

    def _subject(self, row: Row) -> None:
        """The mix; or the mode, if what is pumped won't count."""
        controller = self._controller
        sequence = controller.sequence
        mode = self._dialogue.menu.mode
        if sequence.will_run and sequence.by_host:
            mode = 0
        if mode:
            row.say(words.MODES[mode])
            start = row.at = row.at + 1
            row.say(words.NOT_COUNTED)
            row.align_right(start)
        elif controller.memory.table:
            row.write(self._mixes[controller.memory.choices.slot])
            if controller.memory.choices.limit_ml_h:
                start = LETTERS_IN_ROW - len(words.LIMITED[row.language]) - 1
                row.at = start
                row.say(words.GAP)
                row.say(words.LIMITED)

    def _flow(self, quarter: int, row: Row) -> None:
        dialogue = self._dialogue
        per_minute = self._controller.memory.choices.per_minute
        choosing = dialogue.place == CHOOSING
        flow_ml_h = dialogue.value if choosing else dialogue.flow_ml_h()
        thousandths = flow_ml_h // (60 if per_minute else 1000)
        row.style = LARGE + quarter
        if not flow_ml_h:
            row.say(words.DASHES)
        elif thousandths < 9995:
            row.number((thousandths + 5) // 10, 2)
        elif thousandths < 99_950:
            row.number((thousandths + 50) // 100, 1)
        else:
            row.number((thousandths + 500) // 1000)
        row.at = SMALL_FROM
        if quarter == 2:
            row.say(words.FLOW_UNITS[per_minute])
        elif quarter == 0 and choosing:
            row.say(words.NEW)

    def _readings(self, row: Row) -> None:
        controller = self._controller
        sequence = controller.sequence
        kpa = controller.gauge.shown_kpa()
        if kpa >= 0:
            row.number((kpa + 5) // 10, 2)
            row.say(words.MEGAPASCALS)
        start = row.at = row.at + 1
        row.number((controller.meter.pumped_ml + 500) // 1000)
        if sequence.will_run or sequence.paused:
            batch_l = (sequence.batch.volume_ml + 500) // 1000
        else:
            batch_l = 0 if self._dialogue.menu.mode else controller.memory.choices.batch_l
        if batch_l:
            row.say(words.SLASH)
            row.number(batch_l)
        row.at += 1
        row.say(words.LITRES)
        row.align_right(start)

    def _menu_item(self, item: int, row: Row) -> None:
        dialogue = self._dialogue
        row.say(words.POINTER if item == dialogue.item else words.GAP)
        row.say(words.MENU[item])
        start = row.at = row.at + 1
        if item == menu.TRIP:
            _litres(dialogue.menu.trip_l(), row)
        else:
            self._value(item, dialogue.menu.value(item), row)
        row.align_right(start)

    def _editor(self, index: int, row: Row) -> None:
        dialogue = self._dialogue
        item = dialogue.item
        if index == 1:
            row.say(words.MENU[item])
        elif item == menu.BATCH and dialogue.value and index < 6:
            row.style = LARGE + index - 2
            row.number(dialogue.value)
            if index == 4:
                row.at = SMALL_FROM + 2
                row.say(words.LITRES)
        elif index == 4:
            row.say(words.BEFORE)
            self._value(item, dialogue.value, row)
            row.say(words.AFTER)
        elif index == 2 and item == menu.TRIP:
            _litres(dialogue.menu.trip_l(), row)

    def _value(self, item: int, value: int, row: Row) -> None:
        if item == menu.MIX:
            row.write(self._mixes[value])
        elif item == menu.BATCH and value:
            _litres(value, row)
        elif item == menu.MODE:
            row.say(words.MODES[value])
        elif item == menu.TRIP:
            row.say(words.KEEP_RESET[value])
        elif item == menu.UNITS:
            row.say(words.FLOW_UNITS[value])
        elif item == menu.LANGUAGE:
            row.say(words.LANGUAGES[value])
        else:
            row.say(words.OFF_ON[value])


def _litres(litres: int, row: Row) -> None:
    row.number(litres)
    row.at += 1
    row.say(words.LITRES)


def _notice(code: int, index: int, row: Row) -> None:
    notice = words.NOTICES.get(code)
    if notice is None:
        # A fault that a later release stored. Its number is in the bar.
        return
    text = notice[row.language]
    # A blank row sets the remedy apart, where there is room for one.
    first = 2 if len(text) > 5 * LETTERS_IN_ROW else 3
    if index == 1:
        row.write(text)
    elif index >= first:
        row.write(text, (index - first + 1) * LETTERS_IN_ROW)
