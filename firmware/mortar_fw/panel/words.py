"""All that the panel says, in English and Ukrainian. The English faults are the core's."""

from mortar_core import faults
from mortar_fw.panel.font import encode

LETTERS_IN_ROW = 21

TYPE_CHECKING = False
if TYPE_CHECKING:
    Phrase = tuple[bytes, bytes]


def _both(english: str, ukrainian: str) -> "Phrase":
    return encode(english), encode(ukrainian)


def _wrapped(text: str) -> bytes:
    """Return the text as whole rows, broken between words."""
    rows = [""]
    for word in text.split(" "):
        if len(rows[-1]) + 1 + len(word) > LETTERS_IN_ROW:
            rows.append(word)
        else:
            rows[-1] = (rows[-1] + " " + word).strip()
    return encode("".join([row + " " * (LETTERS_IN_ROW - len(row)) for row in rows]))


#: In the order of the protocol's states.
STATES = (
    _both("READY", "ГОТОВО"),
    _both("WAIT", "ЗАЧЕКАЙТЕ"),
    _both("SETTING FLOW", "ЗМІНА ПОДАЧІ"),
    _both("PUMPING", "КАЧАЄ"),
    _both("STOPPING", "ЗУПИНЯЄТЬСЯ"),
    _both("FAULT", "АВАРІЯ"),
    _both("PAUSED", "ПАУЗА"),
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

_UKRAINIAN = {
    faults.JAMMED: (
        "диск заклинило",
        "Знеструмте насос. Звільніть диск; перевірте затискач і кроковий двигун.",
    ),
    faults.UNSETTLED: ("диск не став на місце", "Перевірте люфт черв'яка, затискача та енкодера."),
    faults.SLIPPED: (
        "диск провернуло",
        "Знеструмте насос. Перевірте пружину й поверхні затискача.",
    ),
    faults.ENCODER_LOST: ("немає енкодера", "Перевірте кабель енкодера і струмознімач."),
    faults.MAGNET_LOST: ("немає магніту", "Закріпіть магніт енкодера й повторіть налагодження."),
    faults.NO_INDEX: ("мітку не знайдено", "Перевірте дріт мітки енкодера та чи обертається диск."),
    faults.NO_STROKES: (
        "немає ходів",
        "Перевірте двигун, контактор і датчик ходів. Переконайтеся, що кривошип став.",
    ),
    faults.RUNS_ON: ("кривошип не стає", "Натисніть аварійний стоп. Контактор треба замінити."),
    faults.WRONG_SPEED: ("хибні оберти", "Перевірте живлення, привод і датчик ходів."),
    faults.OVERPRESSURE: ("надмірний тиск", "Скиньте тиск у лінії, потім прочистіть рукав."),
    faults.HIGH_PRESSURE: ("тиск зависокий", "Візьміть рідшу суміш або коротший чи ширший рукав."),
    faults.BLOCKAGE: ("лінію забито", "Скиньте тиск у лінії, потім прочистіть рукав."),
    faults.LOST_PRESSURE: ("тиск зник", "Перевірте, чи не розірвало рукав. Наповніть бункер."),
    faults.LOOP_BROKEN: (
        "обрив датчика тиску",
        "Перевірте датчик і його кабель. Якщо його немає, вкажіть це в профілі.",
    ),
    faults.MOTOR_OVERLOAD: (
        "двигун перевантажено",
        "Знизьте тиск: навіть найменша подача завелика.",
    ),
    faults.EMERGENCY_STOP: (
        "аварійний стоп",
        "Усуньте небезпеку, потім відпустіть аварійний стоп.",
    ),
    faults.WATCHDOG: (
        "збій контролера",
        "Контролер завис. Якщо це повториться, перевірте його живлення.",
    ),
    faults.STORAGE: (
        "пам'ять пошкоджено",
        "Скиньте аварію, запишіть таблиці знову й перевірте налагодження.",
    ),
    faults.CRASH: (
        "помилка прошивки",
        "Скиньте аварію. Якщо повториться, встановіть прошивку знову.",
    ),
    101: (
        "подачу обмежено",
        "За такого тиску двигун більше не потягне. Щоб повторити, підтвердіть подачу.",
    ),
    102: ("тиск зростає", "Лінія може забиватися. Перевірте рукав і суміш."),
    103: ("розчин застоявся", "Качайте далі або промийте, поки розчин не затужавів."),
    104: (
        "без датчика тиску",
        "Немає захисту від надмірного тиску, затору, розриву рукава й перевантаження.",
    ),
    105: ("пам'ять відновлено", "Пошкоджену копію відновлено. Якщо повториться, замініть плату."),
    106: ("немає дисплея", "Перевірте кабель дисплея. Кнопки працюють."),
}


def _notice(code: int) -> "tuple[Phrase, Phrase]":
    is_fault = code < faults.FIRST_WARNING
    english = faults.FAULTS[code] if is_fault else faults.WARNINGS[code - faults.FIRST_WARNING]
    ukrainian = _UKRAINIAN[code]
    return _both(english[0], ukrainian[0]), (_wrapped(english[1]), _wrapped(ukrainian[1]))


#: Each fault's and warning's name, and its remedy as whole rows.
NOTICES = {code: _notice(code) for code in _UKRAINIAN}
