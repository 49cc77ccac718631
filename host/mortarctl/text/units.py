"""Flows, volumes, pressures and names as people type them."""

import logging
import math
import re
import unicodedata

from mortarctl.errors import InputError

MAX_CHARACTERS = 40

_VOLUMES_L = {"l": 1.0, "л": 1.0, "ml": 0.001, "m3": 1000.0, "м3": 1000.0, "m^3": 1000.0}
_VOLUMES_L |= dict.fromkeys(("litre", "litres", "liter", "liters"), 1.0)
_TIMES_H = {"h": 1.0, "hr": 1.0, "год": 1.0, "min": 1 / 60, "хв": 1 / 60, "s": 1 / 3600}
_FLOWS_M3H = {
    f"{volume}/{time}": litres / 1000 / hours
    for volume, litres in _VOLUMES_L.items()
    for time, hours in _TIMES_H.items()
} | {"lpm": 0.06, "m3h": 1.0}
_AREAS_M2 = dict.fromkeys(("m2", "m^2", "sqm", "м2", "кв.м", "кв.м.", "м.кв", "м.кв."), 1.0)
_LEAST_M2, _MOST_M2 = 0.01, 10_000_000
_PRESSURES_MPA = {"mpa": 1.0, "мпа": 1.0, "bar": 0.1, "бар": 0.1, "kpa": 0.001, "psi": 0.00689476}

#: A flow this close outside the range is a rounded end, as printed in an error.
_ROUNDED = 0.005
#: A nameplate gives one decimal, which may be further off.
_NAMEPLATE = 0.03

log = logging.getLogger("mortarctl")


def parse_flow_m3h(flow: float | str) -> float:
    return _quantity(flow, "flow", _FLOWS_M3H, "2.8, 2.8m3/h or 45L/min")


def parse_volume_l(volume: float | str) -> float:
    return _quantity(volume, "volume", _VOLUMES_L, "200, 200L or 0.2m3")


def parse_area_m2(text: str) -> float:
    area_m2 = _quantity(text, "size", _AREAS_M2, "120, 85.5 or 120m2")
    if not _LEAST_M2 <= area_m2 <= _MOST_M2:
        raise InputError(f"A job's area is from {_LEAST_M2} to {_MOST_M2} m². Check the number.")
    return area_m2


def parse_pressure_mpa(pressure: str) -> float:
    """A bare number is refused: gauges are marked in bar, and the profile in MPa."""
    examples = "12bar, 1.2MPa or 174psi"
    mpa = _quantity(pressure, "pressure", _PRESSURES_MPA, examples)
    if not pressure.strip()[-1].isalpha():
        raise InputError(f"{pressure!r} needs its unit. Write it like {examples}.")
    return mpa


def _quantity(given: float | str, what: str, units: dict[str, float], examples: str) -> float:
    remedy = f"Write it like {examples}."
    shown = repr(str(given)[:MAX_CHARACTERS])
    if isinstance(given, str):
        if len(given) > MAX_CHARACTERS:
            raise InputError(f"A {what} has at most {MAX_CHARACTERS} characters. {remedy}")
        text = unicodedata.normalize("NFKC", given).strip().lower()
        found = re.fullmatch(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?)\s*([^\d.,].*)?", text)
        if not found or (found[2] or "").startswith(" "):
            raise InputError(f"{shown} is not a {what}. {remedy}")
        number, unit = found[1], "".join((found[2] or "").split())
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", number):
            raise InputError(
                f"{shown} could mean {number.replace(',', '.')} or {number.replace(',', '')}. "
                "Write the one that you mean."
            )
        if unit and unit not in units:
            raise InputError(f"{unit!r} is not a unit of {what}. {remedy}")
        value = float(number.replace(",", ".")) * units.get(unit, 1.0)
    else:
        # An integer may be too large for a float.
        value = float(given) if abs(given) < 1e300 else math.inf
    if isinstance(given, bool) or not math.isfinite(value) or value <= 0:
        raise InputError(f"{shown} is not a {what} above zero. {remedy}")
    return value


def flow_in_range(flow_m3h: float, least_m3h: float, most_m3h: float, mix: str) -> float:
    """Return the flow, or the end of the range that it is a rounding of."""
    nearest_m3h = min(max(flow_m3h, least_m3h), most_m3h)
    beyond = abs(flow_m3h / nearest_m3h - 1)
    high = flow_m3h > most_m3h
    if beyond > (_NAMEPLATE if math.isclose(flow_m3h, round(nearest_m3h, 1)) else _ROUNDED):
        raise InputError(
            f"{flow_m3h:g} m³/h is {'more' if high else 'less'} than this pump gives with mix "
            f'"{mix}" ({least_m3h:.3g} to {most_m3h:.3g} m³/h). Choose a flow in that range.'
        )
    if beyond > 1e-4:
        end = "maximum" if high else "minimum"
        log.warning("%g m³/h is taken as this pump's %s, %.4g m³/h.", flow_m3h, end, nearest_m3h)
    return nearest_m3h


def parse_name(name: str, what: str, max_bytes: int) -> str:
    """Return the name of a mix or a job, spelt one way however it was typed."""
    name = unicodedata.normalize("NFC", name).strip()
    if not name or any(unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in name):
        raise InputError(f"A {what}'s name must be one line of text, and not empty. Type it again.")
    if len(name.encode()) > max_bytes:
        raise InputError(
            f"A {what}'s name has at most {max_bytes} Latin or {max_bytes // 2} Cyrillic letters. "
            "Shorten it."
        )
    return name
