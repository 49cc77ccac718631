"""All that the panel says, in English and Ukrainian. Each phrase is held in the font's codes."""

from mortar_core import faults
from mortar_fw.panel.font import encode, unload

LETTERS_IN_ROW = 21

TYPE_CHECKING = False
if TYPE_CHECKING:
    Phrase = tuple[bytes, bytes]


def _both(english: str, ukrainian: str) -> "Phrase":
    return encode(english), encode(ukrainian)


def _in_rows(name: str, remedy: str) -> bytes:
    """Return the name as one row, and the remedy as more, broken between words."""
    # In the font's codes, where a space is zero: each new string would cost a search of all names.
    text = bytearray(encode(name) + bytes(max(0, LETTERS_IN_ROW - len(name))))
    for word in encode(remedy).split(b"\0"):
        room = -len(text) % LETTERS_IN_ROW
        for _ in range(room if len(word) >= room else 1):
            text.append(0)
        text.extend(word)
    return bytes(text)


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


def _notices() -> "dict[int, Phrase]":
    from mortar_fw.panel.ukrainian import NOTICES as ukrainian

    notices = {}
    for code in ukrainian:
        warning = code - faults.FIRST_WARNING
        english = faults.FAULTS[code] if warning < 0 else faults.WARNINGS[warning]
        notices[code] = _in_rows(*english), _in_rows(*ukrainian[code])
    unload("ukrainian")
    return notices


#: Each fault's and warning's name on one row, then its remedy.
NOTICES = _notices()
