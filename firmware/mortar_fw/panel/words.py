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

MENU = (
    _both("Mix", "Суміш"),
    _both("Batch", "Порція"),
    _both("Mode", "Режим"),
    _both("Trip", "Лічильник"),
    _both("Units", "Одиниці"),
    _both("Language", "Мова"),
    _both("Remote", "Керує ПК"),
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
