"""What a bucket file's headings mean, and the numbers under them."""

import re
import unicodedata
from dataclasses import dataclass

from mortarctl.errors import InputError

_LONGEST_CELL = 60

#: Each quantity's names, and its units with what one of each is worth.
_NAMES = {
    "angle": "angle angles alpha α кут угол",
    "strokes": "strokes stroke cycles revolutions revs ходи ходів ходы ходов",
    "seconds": "time duration час тривалість время",
    "volume": "volume volumes vol обєм объем объём",
    "mass": "mass weight маса вага масса вес",
    "density": "density ρ густина щільність плотность",
    "pressure": "pressure тиск давление",
    "speed": "speed оберти обороты",
    "tare": "tare тара",
    "note": "note notes comment comments remark remarks примітка примітки примечание коментар",
}
_UNITS: dict[str, dict[str, float]] = {
    "angle": {"deg degree degrees ° град": 1},
    "strokes": {"pcs шт": 1},
    "seconds": {"s sec secs second seconds с сек": 1, "min minutes хв мин": 60},
    "volume": {
        "l litre litres liter liters ltr dm3 л літри литры": 1,
        "ml cm3 мл": 0.001,
        "m3 м3": 1000,
    },
    "mass": {"kg kilograms кг": 1, "g grams г": 0.001},
    # A code page with no ³ saves it as a question mark.
    "density": {"kgm3 kgm gl кгм3 кгм": 1, "kgl kgdm3 gcm3 gcm gml tm3 кгл гсм3 гсм тм3": 1000},
    "pressure": {"mpa мпа": 1, "bar бар": 0.1, "kpa кпа": 0.001, "psi": 0.006895},
    "speed": {"rpm revmin 1min обхв обмин": 1},
    "tare": {"kg кг g г": 1},
    "note": {},
}
#: These name a quantity only before one of its units, as in "V, L".
_SYMBOLS = {"v": "volume", "m": "mass", "t": "seconds", "p": "pressure", "a": "angle"}
_MIX = {"mix", "mix name", "суміш", "смесь"}
_QUANTITIES = {word: quantity for quantity, words in _NAMES.items() for word in words.split()}
_FACTORS = {
    quantity: {unit: float(factor) for words, factor in units.items() for unit in words.split()}
    for quantity, units in _UNITS.items()
}
_NET = {"net", "нетто"}
_IDLE_WORDS = (
    "plate crank bucket mortar line of in per n no nr num number count counted measured pumped "
    "delivered collected mean actual elapsed run pumping mix fresh wet bulk "
    "кількість количество число планшайби планшайбы розчину"
)
_FILLERS = _NET | set(_IDLE_WORDS.split())


@dataclass(frozen=True)
class Column:
    quantity: str
    #: None if the heading has a unit, or other words, that are not known.
    factor: float | None
    heading: str

    @property
    def net(self) -> bool:
        return bool(_NET.intersection(_words(self.heading)))

    @property
    def named(self) -> bool:
        return any(word in _QUANTITIES for word in _words(self.heading))

    @property
    def has_unit(self) -> bool:
        return any(
            word not in _QUANTITIES and word not in _FILLERS for word in _words(self.heading)
        )

    def number(self, cell: str) -> float:
        """Return a cell in the quantity's base unit. The cell may name a unit of its own."""
        shown = f"{cell[:_LONGEST_CELL]!r} under {self.heading!r}"
        text = unicodedata.normalize("NFKC", cell[: _LONGEST_CELL + 1].replace("º", "°")).lower()
        text = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text.replace("−", "-")).lstrip("'")
        if re.fullmatch(r"\d+[-/.]\d+[-/.]\d+.*|\d+[-. ][^\W\d]{3}", text) and not self._unit(text):
            raise InputError(
                f"{shown} is a date. A spreadsheet may have made it from a number: type it again."
            )
        found = re.fullmatch(r"([-+]?[.,]?\d[\d.,]*)(e[-+]?\d{1,2})?\s*([^\d\s].*)?", text)
        factor = self._unit(text) if found and found[3] else self.factor
        digits = self._digits(found[1], factor, shown) if found and factor else ""
        if not found or not factor or len(cell) > _LONGEST_CELL or digits.count(".") > 1:
            raise InputError(f"{shown} is not a number. Write it like 20.6 or 20,6.")
        return float(digits + (found[2] or "")) * factor

    def _unit(self, text: str) -> float | None:
        unit = re.sub(r"^[-+]?[\d.,]+(e[-+]?\d+)?\s*", "", text)
        if re.search(r"[^\w\s/°^.]", unit):
            return None
        return _FACTORS[self.quantity].get("".join(_words(unit)))

    def _digits(self, digits: str, factor: float, shown: str) -> str:
        if grouped := re.fullmatch(r"([1-9]\d{0,2})([.,])(\d{3})(?:(?!\2)[.,](\d+))?", digits):
            # No mortar weighs 2.100 kg/m³.
            if grouped[4] or (self.quantity == "density" and factor == 1 and len(grouped[1]) == 1):
                return f"{grouped[1]}{grouped[3]}.{grouped[4] or 0}"
            if factor < 0.01 or (self.quantity == "strokes" and grouped[2] == ","):
                raise InputError(
                    f"{shown} could mean {grouped[1]}.{grouped[3]} or {grouped[1]}{grouped[3]}. "
                    "Write it with no thousands mark, or with another number of decimals."
                )
        return digits.replace(",", ".")


def column(heading: str) -> Column | None:
    heading = " ".join(heading[: 2 * _LONGEST_CELL].split())
    if " ".join(_words(heading)) in _MIX:
        return Column("mix", 1, heading)
    words = [word for word in _words(heading) if word not in _FILLERS]
    named = {_QUANTITIES[word] for word in words if word in _QUANTITIES}
    unit = "".join(word for word in words if word not in _QUANTITIES)
    if not named:
        symbol = _SYMBOLS.get(words[0]) if words else None
        if symbol and (factor := _FACTORS[symbol].get(unit[1:])):
            return Column(symbol, factor, heading)
        # A unit alone, such as "Litres", says what it measures.
        quantity = next((name for name, units in _FACTORS.items() if unit in units), None)
        return Column(quantity, _FACTORS[quantity][unit], heading) if quantity else None
    quantity = "tare" if "tare" in named else min(named)
    if len(named) > 1 and quantity != "tare":
        return None
    return Column(quantity, _FACTORS[quantity].get(unit) if unit else 1.0, heading)


def _words(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text.replace("º", "°").replace("№", " "))
    # Windows-1252's ³, read as Windows-1251.
    text = text.replace("mі", "m3")
    text = re.sub("['’ʼ`]", "", unicodedata.normalize("NFKC", text).lower())
    return re.findall(r"[^\W_]+|°", text)
