"""What each of the screen's eight rows says."""

from mortar_core import faults, protocol, records
from mortar_core.table import SLOTS
from mortar_fw.panel import dialogue, words
from mortar_fw.panel.font import encode
from mortar_fw.panel.menu_screens import MenuScreens, litres
from mortar_fw.panel.row import INVERTED, LARGE, SMALL_FROM, Row
from mortar_fw.panel.words import LETTERS_IN_ROW
from mortar_fw.requests import Requests

_HINT_ROW = 7
_LIMITED_FROM = 12
_BLANK = bytes(LETTERS_IN_ROW)
_NO_TRANSMITTER = 104
_MAGNET_MOVED = 114
#: The warning that setting a part aside brings is this + half the part's mark.
_FIRST_ASIDE = 110
_REFUSALS = {
    protocol.BUSY: words.STOP_FIRST,
    protocol.FAULTED: words.PUSH_TO_CLEAR,
    protocol.FAULT_STANDS: words.CAUSE_STANDS,
    protocol.STOP_HELD: words.STOP_IS_DOWN,
    protocol.TOO_SMALL: words.BATCH_TOO_SMALL,
    protocol.HOPPER_LOW: words.START_AGAIN,
    protocol.BY_HAND: words.FLOW_IS_FIXED,
}
#: Why a pump stands that no one has stopped.
_ENDINGS = {
    records.BATCH_DONE: words.BATCH_DONE,
    records.LIMITED: words.STOPPED_FOR_LIMIT,
    records.IDLE: words.DISARMED,
}
#: The home screen shows these two in their own places, and not as alarms.
_QUIET_WARNINGS = faults.FLOW_LIMITED | faults.NO_TRANSMITTER


class Screens:
    def __init__(self, pump: Requests, talk: dialogue.Dialogue, simulated: bool) -> None:
        self._pump = pump
        self._talk = talk
        self._simulated = simulated
        self._menu = MenuScreens(pump, talk)

    def spell_names(self) -> None:
        """Spell mixes and jobs in the font. This allocates, so it is done as they change."""
        summaries = [self._pump.summary(slot) for slot in range(SLOTS)]
        self._menu.mixes = [encode(summary.mix if summary else "--") for summary in summaries]
        self._menu.jobs = [encode(job[1]) for job in self._pump.jobs()]

    def compose(self, index: int, row: Row) -> None:
        pump = self._pump
        place = self._talk.place
        row.clear(pump.choices.language)
        banner = self._banner() if index >= _HINT_ROW - 1 else 0
        if index == 0:
            self._state_bar(row)
        elif banner and (index == _HINT_ROW or banner != words.WITHOUT_NOTICE or place):
            # What must not be missed is inverted, with a blank row above it where one is spare.
            if index == _HINT_ROW:
                row.style = INVERTED
                row.say(banner)
        elif place == dialogue.MENU:
            self._menu.line(index - 1, row)
        elif index == _HINT_ROW:
            self._hint(row)
        elif place == dialogue.EDITING:
            self._menu.editor(index, row)
        elif place == dialogue.WASHING:
            if index == 3:
                row.say(words.MODES[2])
        elif self._notice():
            # A fault that a later release stored has no words. Its number is in the bar.
            if self._notice() in words.NOTICES:
                row.say(words.NOTICES[self._notice()], index - 1)
        elif index == 1:
            self._subject(row)
        elif index == 6:
            self._readings(row)
        elif (
            pump.order.kept()
            and pump.order.unsure_ml >= 0
            and not place
            and pump.way_mdeg() is None
        ):
            self._power_cut(index, row)
        else:
            self._flow(index - 2, row)

    def _notice(self) -> int:
        """Return the fault or the warning that fills the screen, or 0."""
        talk = self._talk
        if talk.place == dialogue.WARNING:
            return talk.value
        if talk.place == dialogue.ASIDE:
            return _FIRST_ASIDE + talk.value // 2
        moved = self._pump.warnings() & faults.MAGNET_MOVED
        return self._pump.fault() or (_MAGNET_MOVED if moved else 0)

    def _banner(self) -> int:
        """Return what must not be missed, or 0, which is a state's phrase and no banner."""
        pump = self._pump
        place = self._talk.place
        if place == dialogue.WASHING:
            return words.LET_GO if pump.pumping() else words.WILL_START
        if pump.order.on:
            state = pump.state()
            if state == protocol.WAITING or state == protocol.MOVING:
                return words.WILL_START
            if state == protocol.ARMED:
                # A warning takes turns with it.
                alarmed = pump.warnings() & ~_QUIET_WARNINGS and pump.uptime_s() % 3 == 1
                if not (place == dialogue.CHOOSING or alarmed or self._talk.refusal):
                    return words.WITHOUT_NOTICE
        if place == dialogue.ASIDE:
            return words.HOLD_TO_CONFIRM
        return (
            words.PUSH_TO_CONFIRM if place == dialogue.CHOOSING or place == dialogue.EDITING else 0
        )

    def _state_bar(self, row: Row) -> None:
        pump = self._pump
        talk = self._talk
        state = pump.state()
        number = pump.fault()
        if talk.place == dialogue.WARNING:
            row.say(words.WARNING)
            number = talk.value
        elif talk.place == dialogue.ASIDE:
            row.say(words.GO_ON_WITHOUT)
            number = 0
        elif pump.way_mdeg() is not None and not number:
            row.say(words.STATES[protocol.GUIDING])
        elif state != protocol.IDLE:
            row.say(words.STATES[state])
        elif not pump.set_up():
            row.say(words.NOT_SET_UP)
        else:
            row.say(words.STATES[protocol.PAUSED if pump.order.kept() else state])
        if number:
            row.at += 1
            row.number(number)
        start = row.at
        if pump.choices.remote:
            row.at += 1
            row.say(words.REMOTE_MARK)
        if self._simulated:
            row.at += 1
            row.say(words.SIMULATED_MARK)
        row.align_right(start)

    def _hint(self, row: Row) -> None:
        pump = self._pump
        talk = self._talk
        alarms = 0 if talk.place == dialogue.WARNING else pump.warnings() & ~_QUIET_WARNINGS
        way_mdeg = pump.way_mdeg()
        # Where there are several things to say, they take turns.
        second = pump.uptime_s()
        if talk.refusal:
            row.say(_REFUSALS.get(talk.refusal, words.CALL_TECHNICIAN))
        elif pump.fault():
            turn = second // 2 % 3
            if turn == 1 and pump.failed_part():
                row.say(words.TURN_TO_GO_ON)
            elif turn == 2 and not pump.wash_refusal():
                row.say(words.HOLD_TO_WASH)
            else:
                row.say(words.PUSH_TO_CLEAR)
        elif alarms & faults.MAGNET_MOVED:
            row.say(words.TURN_TO_GO_ON)
        elif way_mdeg is not None:
            row.say(words.START_AS_IT_STANDS if way_mdeg else words.BOLT_AND_START)
        elif alarms and second % 3:
            code = dialogue.next_warning(alarms, 0)
            for _ in range(second // 3 % 3):
                code = dialogue.next_warning(alarms, code) or dialogue.next_warning(alarms, 0)
            row.say(words.ALARM)
            row.say(words.NOTICES[code])
        elif pump.order.kept() and (pump.ending() != records.LIMITED or second % 4 > 1):
            row.say(words.START_GOES_ON)
        elif alarms:
            row.say(words.PUSH_TO_READ)
        elif not pump.set_up():
            row.say(words.CALL_TECHNICIAN)
        elif pump.ending() in _ENDINGS and not pump.order.on:
            row.say(_ENDINGS[pump.ending()])
        elif pump.warnings() & faults.NO_TRANSMITTER and talk.place != dialogue.WARNING:
            row.say(words.NOTICES[_NO_TRANSMITTER])
        else:
            row.say(words.HOLD_FOR_MENU)

    def _subject(self, row: Row) -> None:
        """The mix; or the mode, if what is pumped won't count; or the flow that a spanner seeks."""
        pump = self._pump
        mode = self._talk.menu.mode
        if pump.order.state:
            purpose = pump.order.purpose
            mode = 2 if purpose == records.WASH else purpose == records.PRIME
        if pump.way_mdeg() is not None:
            row.say(words.WANTED)
            _flow_number(pump.aimed_ml_h(), pump.choices.per_minute, row)
        elif mode:
            row.say(words.MODES[mode])
            start = row.at = row.at + 1
            row.say(words.NOT_COUNTED)
            row.align_right(start)
            return
        elif pump.table():
            row.write(self._menu.mixes[pump.choices.slot])
        if pump.choices.limit_ml_h and pump.table():
            start = row.at = min(row.at, _LIMITED_FROM)
            row.write(_BLANK)
            row.at = start + 1
            row.say(words.LIMITED)
            row.align_right(start)

    def _power_cut(self, index: int, row: Row) -> None:
        pump = self._pump
        unsure_l = (min(pump.order.unsure_ml, pump.batch_ml()) + 500) // 1000
        if index == 3:
            row.say(words.POWER_WAS_CUT)
        elif index == 4 and pump.batch_ml():
            row.say(words.LEFT)
            litres((pump.batch_ml() + 500) // 1000, row)
        elif index == 5 and unsure_l:
            row.say(words.OR_UP_TO)
            litres(unsure_l, row)
            row.say(words.LESS)

    def _flow(self, quarter: int, row: Row) -> None:
        pump = self._pump
        per_minute = pump.choices.per_minute
        choosing = self._talk.place == dialogue.CHOOSING
        if choosing:
            flow_ml_h = self._talk.value
        elif pump.pumping() or pump.way_mdeg() is not None or pump.warnings() & faults.PLATE_HELD:
            flow_ml_h = pump.flow_ml_h()
        else:
            flow_ml_h = pump.aimed_ml_h() or pump.flow_ml_h()
        row.style = LARGE + quarter
        _flow_number(flow_ml_h, per_minute, row)
        row.at = SMALL_FROM
        if quarter == 2:
            row.say(words.FLOW_UNITS[per_minute])
        elif quarter == 0 and choosing:
            row.say(words.NEW)

    def _readings(self, row: Row) -> None:
        pump = self._pump
        kpa = pump.pressure_kpa()
        way_mdeg = pump.way_mdeg()
        if way_mdeg is not None:
            row.say(words.WAYS[(way_mdeg > 0) - (way_mdeg < 0)])
            if way_mdeg:
                row.number((abs(way_mdeg) + 50) // 100, 1)
                row.say(words.DEGREES)
            return
        if kpa >= 0:
            row.number((kpa + 5) // 10, 2)
            row.say(words.MEGAPASCALS)
        start = row.at = row.at + 1
        row.number((pump.pumped_ml() + 500) // 1000)
        if pump.order.state:
            batch_l = (pump.batch_ml() + 500) // 1000
        else:
            batch_l = 0 if self._talk.menu.mode else pump.choices.batch_l
        if batch_l:
            row.say(words.SLASH)
            row.number(batch_l)
        row.at += 1
        row.say(words.LITRES)
        row.align_right(start)


def _flow_number(flow_ml_h: int, per_minute: int, row: Row) -> None:
    thousandths = flow_ml_h // (60 if per_minute else 1000)
    if not flow_ml_h:
        row.say(words.DASHES)
    elif thousandths < 9995:
        row.number((thousandths + 5) // 10, 2)
    elif thousandths < 99_950:
        row.number((thousandths + 50) // 100, 1)
    else:
        row.number((thousandths + 500) // 1000)
