"""The words and units of bucket sheets, in English, Ukrainian and Russian."""

import re
import unicodedata


def normal(text: str) -> str:
    """Return text spelt one way: in lower case, with no apostrophes, and m3 for m³."""
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text.replace("º", "°").replace("˚", "°"))
    # Windows-1252's ³, read as Windows-1251.
    text = unicodedata.normalize("NFKC", text.replace("mі", "m3")).lower().replace("ё", "е")
    text = re.sub(r"(?<=[^\W\d])['’ʼ`‘](?=[^\W\d])|\^", "", text).replace("−", "-")
    return " ".join(text.replace("_", " ").split())


def _either(words: str) -> str:
    pattern = re.sub(r"(?<!\\w)\*", r"\\w*", "|".join(words.split()))
    return "(?:" + pattern.replace("~", r"\W+") + ")"


def _words(words: str) -> re.Pattern[str]:
    """In a list of words, * stands for any ending and ~ for a space."""
    return re.compile(rf"(?<![^\W\d]){_either(words)}(?![^\W\d])")


_L = "l litres? liters? ltrs? dm3 дм3 л літр* литр*"
_ML = "ml cm3 cc мл см3"
_KG = "kgs? kilo(?:gram)?s? кг"
_G = "g grams? г гр"
_S = "s secs? seconds? с сек секунд*"
_MIN = "mins? minutes? хв хвилин* мин минут*"
_STROKES = (
    "strokes? cycles? revolutions? revs? turns ход(?:и|ів|ы|ов|а|у)? хід цикл* такт* качк* качан*"
)
_PER = r"(?:\W?/\W?|\W(?:per|за|на|в)\W|\W)"


def _per(above: str, below: str) -> str:
    return _either(above) + _PER + _either(below)


#: Each unit's quantity, and what one of it is worth. The first that fits is meant.
UNITS = [
    (_words(words), quantity, float(factor))
    for words, quantity, factor in (
        (
            _per(_KG, _L) + " " + _per(_G, _ML + " cm см") + " " + _per("t т", "m3 м3"),
            "density",
            1e3,
        ),
        # A code page with no ³ saves it as a question mark.
        (_per(_KG, "m3? м3?") + " " + _per(_G, _L) + " kgm3", "density", 1),
        (_per(f"{_STROKES} об", _MIN) + r" 1/(?:min|хв|мин) (?:min|хв|мин)-1 [rs]pm", "speed", 1),
        (_per(f"{_L} {_ML} {_KG} {_G} m3 м3", f"{_STROKES} {_S} {_MIN} h hr год ч об"), "rate", 1),
        ("lpm lph m3h", "rate", 1),
        ("mpa мпа", "pressure", 1),
        ("barg? бар", "pressure", 0.1),
        ("kpa кпа", "pressure", 0.001),
        ("psig?", "pressure", 0.006895),
        (_per("kgf? кгс?", "cm2? см2?") + " ат", "pressure", 0.09807),
        ("atm атм", "pressure", 0.1013),
        (r"°\W?[cсf] deg\W?c", "temperature", 1),
        (_KG, "mass", 1),
        ("lbs? pounds?", "mass", 0.45359),
        (_L, "volume", 1),
        (_ML, "volume", 0.001),
        ("m3 м3", "volume", 1000),
        # A gallon is of two sizes.
        ("gal gallons? qt quarts? pints? oz ft3", "volume", 0),
        (_G, "mass", 0.001),
        ("deg degs degrees? ° град градус*", "angle", 1),
        ("rad radians? рад", "angle", 57.29578),
        ("(?:h+|гг|год|чч?)[:.](?:m+|хх|хв|мм|мин)(?:[:.](?:s+|сс?))?", "seconds", 1),
        ("(?:m+|min|хх|хв|мм|мин)[:.](?:s+|sec|сс?|сек)", "seconds", 1),
        (_S, "seconds", 1),
        (_MIN, "seconds", 60),
        ("mm cm мм см", "length", 1),
        ("pcs шт", "strokes", 1),
    )
]
MINUTES_POINT_SECONDS = _words(r"(?:m+|min|хх|хв|мм|мин)\.(?:s+|sec|сс?|сек)")
NAMES = {
    "angle": _words("angles? alpha α кут кута кути угол угла углы"),
    "strokes": _words(f"{_STROKES} counter лічильник* счетчик* обертів оборотов"),
    "seconds": _words(
        "times? duration stopwatch timer elapsed час часу тривал* время времени длительн* "
        "продолжительн* секундом*"
    ),
    "volume": _words("volumes? vol обєм обєму обєми объем объема обьем"),
    "mass": _words(
        "mass weights? wt weigh(?:ed|ing) мас[аи] ваг[аи] масс[аы] веса? зважув* взвеш*"
    ),
    "density": _words("density ρ rho sg specific~gravity unit~weight густин* щільн* плотн*"),
    "pressure": _words("pressure press тиск* давлен* маномет*"),
    "speed": _words("speed оберти обороты частота"),
}
SETTING = _words("plate setting position планшайб* положен* установк*")
MOTOR = _words("motor двигун* двигател* електродв* электродв*")

_VESSEL = (
    "buckets? pails? containers? tubs? drums? vessel tare відр* відер ведр* тар[аиыоуі]* ємн* емк*"
)
_MORTAR = "mortar mix material sample grout contents? розчин* раствор* суміш* смес* проб[аиы]"
VESSEL = _words(_VESSEL + " бак* бочк* посуд*")
MORTAR = _words(_MORTAR)
NET = _words(
    rf"nett? netto нетто чист* "
    rf"(?:without|less|minus|excl\w{{0,5}}|w/o|без)\W+(?:the\W)?{_either(_VESSEL)}"
)
WITH = _words(r"with incl including plus and w/ з із зі с со разом вместе")
GROSS = _words(
    "gross brutto full filled loaded брутто повн* полн* (?:за|на)п[оа][вл]нен(?:[еиоаы]|і)*"
)
TARE = _words("tare empty emptied emptying тар[аиы] порожн* пуст*")
BEFORE = _words("before start* initial begin* до перед почат* начал* старт*")
AFTER = _words("after end final finish* stop після после кін[ец]* кон[ец]* закінч* оконч* стоп")
CAPACITY = _words("size capacity місткіст* вместим*")
DIFFERENCE = _words("difference diff різниц* разниц* разност*")
#: Used only where the sheet has nothing better.
MEAN = _words("mean average avg середн* средн* сер ср")
TARGET = _words("set target nominal planned calc* задан* номін* номин* план розрах* расчет*")
#: Worked out from the measurement, or from the pump's sizes.
DERIVED = _words(
    rf"(?:per|за|на)\W(?:1\W|one\W|один\W)?{_either(_STROKES)} efficiency η theor* expected "
    "swept predicted deviation dev error sd stdev cv spread scatter display* panel billed cumul* "
    "running~total radius ккд кпд теор* очікув* ожида* відхил* отклон* похибк* погрешн* диспле* "
    "табло радіус радиус нарост* нараст*"
)
FLOW = _words("q flow rate подач* витрат[аи] расход продуктивн* производительн*")
LENGTH = _words("length довжин* длин*")
#: Might have to be added to the measurement, or taken from it.
CORRECTION = _words(
    "spil* residu* left* remain* loss lost waste* correct(?:ion)? factor offset adjust* stuck "
    "залиш* остат* втрат* потер* поправ* розли* проли* налип*"
)
NOTE = _words("notes? comments? remarks? observations? приміт* прим примеч* комент* коммент* заув*")
MIX = _words(
    "mix mixture recipe grade material product mortar суміш* смес* марка "
    "склад состав рецепт* розчин раствор"
)
CONDITION = _words(
    "mix recipe hose floor storey lift height pump valves? piston water w/c batch series "
    "conditions? суміш* смес* марка рукав* шланг* поверх* этаж* висот* высот* насос* клапан* порш* "
    "вод[аиыуо]* в/ц заміс* замес* парті* парти* сері* сери* умов* услов*"
)
CLOCK = _words("clock of~day timestamp hh:mm(?!:) год:хв(?!:) чч:мм(?!:) доби суток")
HARMLESS = _words(
    "date day temp* humidity weather slump consistency cone operator technician by name initials "
    "sign* shift current amps voltage дата день темп* волог* влажн* погод* осад* рухом* подвижн* "
    "розплив* расплыв* конус* оператор* лаборант* викон* исполн* підпис* "
    "подпис* змін[аи] смена струм ток"
)
LABEL = _words(
    "no nr num number n id # trial test run try rep repeat replicate sample reading point bucket "
    "номер з/п п/п дослід* опыт* проб[аиы] спроб* попытк* замір* замер* "
    "вимір* измерен* повтор* відро ведро"
)
#: Alone, these may also head a size or a measurement.
WEAK_LABEL = _words("n bucket reading sample проба замір замер вимір измерение відро ведро")
#: What may stand in a weight's heading and leave no doubt that it is the mortar's own.
PLAIN = _words(
    "of in the measured pumped delivered collected output actual fresh wet "
    "m факт* виміряна измеренная"
)
#: A density or a weight that is not the fresh mortar's.
OTHER_STUFF = _words(
    "cup cylinder стакан* кухол* кружк* циліндр* цилиндр* "
    "dry water sand cement bag hardened сух* насип* насып* вод[аиы]* піск* "
    "песк* цемент* мішк* мешк*"
)

SUMMARY = _words(
    "totals? subtotal sum averages? avg ave? mean median sd std stdev cv σ "
    "x̄ ø разом всього усього "
    "сума підсум* середн* сер итог* всего сумма средн* ср ско скв"
)
EXTREME = _words("min* max* range spread мін* мин* макс* розмах размах")
VOID = _words(
    "void* reject* discard* ignored? invalid exclude* cancel* abort* scrap* spoil[te]* "
    "(?:do~not|dont|not)~(?:use|count|valid)* брак* забрак* відбрак* отбрак* анул* аннул* "
    "недійсн* недейств* виключ* исключ* не~(?:врах|рах|учит|счит|зарах|засчит)*"
)
SPILT = _words(
    "spil[lt]* overflow* розли[лвт]* разли[лвт]* проли[лвт]* перели[лвт]* розхлюп* расплеск*"
)
#: A note that speaks of a spoilt bucket, and says that this one is not.
NOT_THIS = re.compile(
    r"\b(?:no|nothing|none|not|without|без|не)\W(?!(?:use|count|valid|врах|рах|учит|счит|за[рс]))"
    r"|^(?:repeat|redo|retest|re-run|повтор)|instead|replaces|previous|замість|вместо|взамен"
)
PRIMING = re.compile(r"(?:prim(?:e|ing)|warm.?up|прокач|прогрів|прогрев|пробн)")
LINE = _words("hose floor storey lift height рукав* шланг* поверх* этаж* висот* высот*")
#: Words that speak of the bucket's own weight.
TARED = _words(
    rf"tare gross тар[аиыо]* брутто (?:with|incl*|з|із|с)\W+(?:the\W)?{_either(_VESSEL)} "
    r"empty~bucket порожн* пуст*"
)
