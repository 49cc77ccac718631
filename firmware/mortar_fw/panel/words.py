"""All that the panel says, in English and Ukrainian.

A phrase is its place in TEXT, which holds for each language its length and then the font's codes.
One string takes a chip half the heap that hundreds would.
"""

from mortar_core import faults
from mortar_fw.panel.font import encode
from mortar_fw.panel.ukrainian import NOTICES as UKRAINIAN

LETTERS_IN_ROW = 21
NOTICE_ROWS = 6

_parts: list[bytes] = []


def _both(english: str, ukrainian: str) -> int:
    place = sum(len(part) for part in _parts)
    for text in (english, ukrainian):
        if len(text) > LETTERS_IN_ROW:
            raise ValueError("a row has no room for " + text)
        _parts.append(bytes([len(text)]) + encode(text))
    return place


def _rows(name: str, remedy: str) -> list[str]:
    """Return the name, a blank row if there is room for one, and the remedy in rows."""
    rows: list[str] = []
    for word in remedy.split():
        if rows and len(rows[-1]) + len(word) < LETTERS_IN_ROW:
            rows[-1] += " " + word
        else:
            rows.append(word)
    spare = NOTICE_ROWS - 1 - len(rows)
    if spare < 0:
        raise ValueError("the screen has no room for " + remedy)
    return [name] + [""] * min(1, spare) + rows + [""] * (spare - 1)


def _notice(code: int) -> int:
    warning = code - faults.FIRST_WARNING
    english = faults.FAULTS[code] if warning < 0 else faults.WARNINGS[warning]
    return min([_both(*row) for row in zip(_rows(*english), _rows(*UKRAINIAN[code]))])


#: In the order of the protocol's states.
STATES = (
    _both("READY", "ГОТОВО"),
    _both("WAIT", "ЗАЧЕКАЙТЕ"),
    _both("SETTING FLOW", "ЗМІНА ПОДАЧІ"),
    _both("PUMPING", "КАЧАЄ"),
    _both("STOPPING", "ЗУПИНЯЄТЬСЯ"),
    _both("FAULT", "АВАРІЯ"),
    _both("PAUSED", "ПАУЗА"),
    _both("ARMED", "ЧЕКАЄ СОПЛА"),
    _both("SET BY HAND", "ВРУЧНУ"),
)
NOT_SET_UP = _both("NOT SET UP", "НЕ ГОТОВО")
REMOTE_MARK = _both("PC", "ПК")
SIMULATED_MARK = _both("SIM", "СИМ")

FLOW_UNITS = (_both("m³/h", "м³/год"), _both("L/min", "л/хв"))
LITRES = _both("L", "л")
MEGAPASCALS = _both("MPa", "МПа")
LIMITED = _both("limited", "обмежено")
NEW = _both("new?", "нова?")
WARNING = _both("WARNING", "УВАГА")
BEFORE = _both("< ", "< ")
AFTER = _both(" >", " >")
GAP = _both(" ", " ")
POINTER = _both(">", ">")
ALARM = _both("! ", "! ")
SLASH = _both("/", "/")
DASHES = _both("--", "--")

WILL_START = _both("PUMP WILL START!", "НАСОС ЗАПУСТИТЬСЯ!")
PUSH_TO_CONFIRM = _both("Push knob to confirm", "Підтвердіть ручкою")
PUSH_TO_CLEAR = _both("Push knob to clear", "Скиньте ручкою")
PUSH_TO_READ = _both("! Push knob to read", "! Натисніть ручку")
HOLD_FOR_MENU = _both("Hold knob for menu", "Меню: тримайте ручку")
START_GOES_ON = _both("START: on  STOP: end", "ПУСК:далі СТОП:кінець")
CALL_TECHNICIAN = _both("Call the technician", "Покличте техніка")
STOP_FIRST = _both("Stop the pump first", "Спершу зупиніть насос")
CAUSE_STANDS = _both("Cause is still there", "Причину не усунуто")
STOP_IS_DOWN = _both("STOP is held down", "СТОП затиснуто")
BATCH_TOO_SMALL = _both("Batch is too small", "Порція замала")
BATCH_DONE = _both("Batch done", "Порцію подано")
STOPPED_FOR_LIMIT = _both("Overload: press START", "Перевантаження: ПУСК")
DISARMED = _both("Long idle: disarmed", "Простій: вимкнено")
WITHOUT_NOTICE = _both("STARTS WITHOUT NOTICE", "ПУСК БЕЗ ПОПЕРЕДЖЕННЯ")
START_AGAIN = _both("Hopper! START again?", "Бункер! Знову ПУСК?")
FLOW_IS_FIXED = _both("Flow can't be changed", "Подачу не змінити")
TURN_TO_GO_ON = _both("Turn knob: set aside", "Поверніть: вимкнути")
GO_ON_WITHOUT = _both("SET ASIDE?", "ВИМКНУТИ?")
HOLD_TO_CONFIRM = _both("Hold knob to confirm", "Так: тримайте ручку")
HOLD_TO_WASH = _both("Wash: hold START+knob", "Промити: ПУСК+ручка")
LET_GO = _both("Let go to stop", "Стоп: відпустіть")
POWER_WAS_CUT = _both("The power was cut", "Зникало живлення")
LEFT = _both("Left: ", "Лишилося: ")
OR_UP_TO = _both("or up to ", "або до ")
LESS = _both(" less", " менше")
WANTED = _both("Want ", "Треба ")
#: There already, towards 180° and towards 0°.
WAYS = (
    _both("The plate is there", "Диск на місці"),
    _both(">> to 180°: ", ">> до 180°: "),
    _both("<< to 0°: ", "<< до 0°: "),
)
DEGREES = _both("°", "°")
START_AS_IT_STANDS = _both("START pumps as it is", "ПУСК: качати як є")
BOLT_AND_START = _both("Bolt it, then START", "Затягніть, тоді ПУСК")
NO_JOB = _both("none", "немає")

MENU = (
    _both("Mix", "Суміш"),
    _both("Batch", "Порція"),
    _both("Mode", "Режим"),
    _both("Trip", "Лічильник"),
    _both("Units", "Одиниці"),
    _both("Language", "Мова"),
    _both("Remote", "Керує ПК"),
    _both("Job", "Об'єкт"),
)
MODES = (_both("Deliver", "Подача"), _both("Prime", "Заповнення"), _both("Wash out", "Промивання"))
NOT_COUNTED = _both("not counted", "без обліку")
OFF_ON = (_both("off", "вимк."), _both("on", "увімк."))
KEEP_RESET = (_both("keep", "залишити"), _both("reset", "обнулити"))
LANGUAGES = (_both("English", "English"), _both("Українська", "Українська"))

#: The first of each fault's and warning's NOTICE_ROWS phrases, which follow one another.
NOTICES = {code: _notice(code) for code in UKRAINIAN}

TEXT = b"".join(_parts)
