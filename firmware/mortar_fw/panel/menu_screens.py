"""What the menu's rows say."""

from mortar_fw.panel import menu, words
from mortar_fw.panel.dialogue import Dialogue
from mortar_fw.panel.row import LARGE, SMALL_FROM, Row
from mortar_fw.requests import Requests

_LINES = 7


class MenuScreens:
    def __init__(self, pump: Requests, talk: Dialogue) -> None:
        self._pump = pump
        self._talk = talk
        #: Names in the font's codes.
        self.mixes: list[bytes] = []
        self.jobs: list[bytes] = []

    def line(self, line: int, row: Row) -> None:
        talk = self._talk
        item = line + max(0, talk.item - _LINES + 1)
        row.say(words.POINTER if item == talk.item else words.GAP)
        row.say(words.MENU[item])
        start = row.at = row.at + 1
        if item == menu.TRIP:
            litres(self._pump.trip_l(), row)
        else:
            self._value(item, talk.menu.value(item), row)
        row.align_right(start)

    def editor(self, index: int, row: Row) -> None:
        talk = self._talk
        item = talk.item
        if index == 1:
            row.say(words.MENU[item])
        elif item == menu.BATCH and talk.value and index < 6:
            row.style = LARGE + index - 2
            row.number(talk.value)
            if index == 4:
                row.at = SMALL_FROM + 2
                row.say(words.LITRES)
        elif index == 4:
            row.say(words.BEFORE)
            self._value(item, talk.value, row)
            row.say(words.AFTER)
        elif index == 2 and item == menu.TRIP:
            litres(self._pump.trip_l(), row)

    def _value(self, item: int, value: int, row: Row) -> None:
        if item == menu.MIX:
            row.write(self.mixes[value])
        elif item == menu.BATCH and value:
            litres(value, row)
        elif item == menu.JOB and value:
            place = self._talk.menu.job_place(value)
            if place < 0:
                row.number(value)
            else:
                row.write(self.jobs[place])
        elif item == menu.MODE:
            row.say(words.MODES[value])
        elif item == menu.TRIP:
            row.say(words.KEEP_RESET[value])
        elif item == menu.UNITS:
            row.say(words.FLOW_UNITS[value])
        elif item == menu.LANGUAGE:
            row.say(words.LANGUAGES[value])
        else:
            row.say(words.NO_JOB if item == menu.JOB else words.OFF_ON[value])


def litres(count: int, row: Row) -> None:
    row.number(count)
    row.at += 1
    row.say(words.LITRES)
