"""What a heading, or the label of a number, says that it holds."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from mortarctl.calibration.bucket_file import vocabulary as words

LONGEST_HEADING = 160
#: The quantities that a bucket is made from, and their base units.
QUANTITIES = {
    "angle": "°",
    "strokes": "",
    "seconds": "s",
    "volume": "L",
    "mass": "kg",
    "density": "kg/m³",
    "pressure": "MPa",
    "speed": "rpm",
}
_AMOUNT = re.compile(r"(?<![\w.,/:])(\d+(?:[.,]\d+)?)\W?([^\W\d]+3?)")


@dataclass(frozen=True)
class Column:
    heading: str
    #: One of QUANTITIES; note, mix, condition, label, derived or harmless; or "" if not known.
    kind: str = ""
    #: "before" or "after", for one of two readings to subtract. A weight's are tare and gross.
    part: str = ""
    #: What a cell is worth in the base unit: None if no unit is named, 0 if it can't be known.
    factor: float | None = None
    #: net, capacity, mean, target, motor, clock; or vague, for words that may change its meaning.
    marks: frozenset[str] = frozenset()
    #: Its number, where repeats stand side by side.
    repeat: int | None = None
    #: What the heading gives for every row, as in "Time for 20 L".
    amounts: tuple[tuple[str, float], ...] = ()

    @property
    def role(self) -> str:
        if self.kind == "mass" and self.part:
            return "tare" if self.part == "before" else "gross"
        return f"{self.kind}_{self.part}" if self.part and self.kind else self.kind


def unit_in(text: str) -> tuple[str, float | None, str]:
    """Return the quantity and the worth of the unit in normal text, and the rest of the text."""
    for pattern, quantity, factor in words.UNITS:
        if found := pattern.search(text):
            return quantity, factor, f"{text[: found.start()]} {text[found.end() :]}"
    return "", None, text


@lru_cache(maxsize=4096)
def column(heading: str) -> Column:
    heading = printable(heading[:LONGEST_HEADING])
    text = words.normal(heading)
    amounts = {}
    for found in _AMOUNT.finditer(text):
        quantity, factor, _ = unit_in(found[2])
        if words.NAMES["strokes"].fullmatch(found[2]):
            quantity, factor = "strokes", 1
        if (
            factor
            and found[1].strip("0.,")
            and quantity in ("volume", "mass", "seconds", "strokes")
        ):
            amounts[quantity] = (float(found[1].replace(",", ".")) * factor, found[0])
    for quantity, (amount, written) in amounts.items():
        rest = _meaning(heading, text.replace(written, " "))
        if quantity == "mass" and rest.role == "gross" and words.WITH.search(text):
            return replace(rest, amounts=(("tare", amount),))
        if (rest.kind, quantity) == ("mass", "volume") and not rest.part:
            # The weight of a litre may be a density.
            return Column(heading)
        if (
            rest.kind in QUANTITIES
            and rest.kind != quantity
            and (amount, quantity) != (1, "strokes")
        ):
            return replace(rest, amounts=((quantity, amount),))
    return _meaning(heading, text)


def printable(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _meaning(heading: str, text: str) -> Column:
    unit, factor, rest = unit_in(text)
    named = {quantity for quantity, pattern in words.NAMES.items() if pattern.search(rest)}
    set_off = re.search(r"\(\w+\)|, \w+\.?$", text) and "strokes" not in named
    other = "seconds" not in named and (named or words.VESSEL.search(rest))
    if unit == "seconds" and other and not set_off:
        # The "s" of "stroke(s)", or the Russian for "with".
        unit, factor, rest = "", None, text
    if kind := _aside(text, unit, named):
        return Column(heading, "" if kind == "unknown" else kind)
    part = _part(rest)
    if unit in QUANTITIES and (unit in named or not named or unit in ("density", "speed")):
        kind = unit
    elif len(named) == 1 and not unit:
        (kind,) = named
    elif named or unit:
        return Column(heading)
    elif any(pattern.search(rest) for pattern in (words.NET, words.GROSS, words.TARE)) or (
        words.VESSEL.search(rest) and words.MORTAR.search(rest)
    ):
        kind = "mass"
    else:
        return _unnamed(heading, text, part)
    numbers = re.findall(r"(?<![\d.,])\d(?!\d|[.,]\d)", rest)
    found = Column(heading, kind, "", factor, _marks(text), int(numbers[0]) if numbers else None)
    if kind == "mass":
        return _weight(found, rest, part)
    if kind == "volume":
        return _volume(found, rest, part)
    if kind == "density" and words.OTHER_STUFF.search(rest):
        return Column(heading)
    return replace(found, part=part) if kind in ("strokes", "seconds") else found


def _aside(text: str, unit: str, named: set[str]) -> str:
    """Return the kind of a heading that names no measurement."""
    measured = unit in QUANTITIES or bool(named)
    if words.NOTE.search(text) and not unit:
        return "note"
    if words.CORRECTION.search(text):
        return "unknown"
    if unit not in ("speed", "density", "pressure") and (
        unit == "rate" or words.DERIVED.search(text)
    ):
        return "derived"
    if words.FLOW.search(text) and not measured:
        return "derived"
    if named == {"strokes"} and (unit == "length" or words.LENGTH.search(text)):
        return "derived"
    aside = words.HARMLESS.search(text) and named <= {"seconds"}
    if "%" in text and not words.HARMLESS.search(text):
        return "unknown"
    if unit == "temperature" or (aside and unit not in ("volume", "mass", "seconds")):
        return "harmless"
    return "condition" if not measured and unit and words.CONDITION.search(text) else ""


def _unnamed(heading: str, text: str, part: str) -> Column:
    if words.MIX.search(text) and not words.LABEL.search(text):
        return Column(heading, "mix")
    if words.SETTING.search(text):
        return Column(heading, "angle", marks=frozenset({"vague"}))
    if words.CONDITION.search(text):
        return Column(heading, "condition")
    if words.CLOCK.search(text):
        return Column(heading, "harmless")
    if words.MEAN.search(text):
        return Column(heading, "derived")
    number = re.search(r"\d+", text)
    if words.LABEL.search(text) and not (number or part):
        vague = {"vague"} if words.WEAK_LABEL.fullmatch(text) else set()
        return Column(heading, "label", marks=frozenset(vague))
    return Column(heading, part=part, repeat=int(number[0]) if number else None)


def _part(text: str) -> str:
    before, after = words.BEFORE.search(text), words.AFTER.search(text)
    return "" if bool(before) == bool(after) else "before" if before else "after"


def _marks(text: str) -> frozenset[str]:
    patterns = {
        "mean": words.MEAN,
        "target": words.TARGET,
        "motor": words.MOTOR,
        "clock": words.CLOCK,
        "min.sec": words.MINUTES_POINT_SECONDS,
    }
    return frozenset(mark for mark, pattern in patterns.items() if pattern.search(text))


def _weight(found: Column, text: str, part: str) -> Column:
    vessel, mortar = words.VESSEL.search(text), words.MORTAR.search(text)
    joined = "+" in text or words.WITH.search(text)
    gross, tare = words.GROSS.search(text), words.TARE.search(text)
    if words.OTHER_STUFF.search(text):
        return Column(found.heading)
    if words.NET.search(text) or words.DIFFERENCE.search(text) or (gross and tare and not joined):
        return replace(found, marks=found.marks | {"net"})
    if gross or (joined and vessel):
        return replace(found, part="after")
    if tare:
        return replace(found, part="before")
    if part:
        return replace(found, part=part)
    if vessel and not mortar:
        return replace(found, part="before")
    for known in (words.NAMES["mass"], words.PLAIN, words.MORTAR, words.LABEL, words.MEAN):
        text = known.sub(" ", text)
    if re.search(r"[^\W\d]", text) or vessel:
        return replace(found, marks=found.marks | {"vague"})
    return replace(found, marks=found.marks | {"net"}) if mortar else found


def _volume(found: Column, text: str, part: str) -> Column:
    if words.NET.search(text) or words.DIFFERENCE.search(text):
        return found
    if part or words.TARE.search(text):
        return replace(found, part=part or "before")
    if words.GROSS.search(text):
        return replace(found, part="after")
    if words.CAPACITY.search(text) or (words.VESSEL.search(text) and not words.MORTAR.search(text)):
        return replace(found, marks=found.marks | {"capacity"})
    return found
