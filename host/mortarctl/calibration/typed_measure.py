"""What a bucket holds, as a technician types it."""

import re

from mortarctl.errors import InputError
from mortarctl.text.units import parse_volume_l

_NUMBER = r"(\d{1,9}(?:[.,]\d{0,9})?)"
_KG = r"\s*(?:kg|кг)"
_WEIGHED = re.compile(
    rf"{_NUMBER}(?:(?:{_KG})?\s*[-−]\s*{_NUMBER})?{_KG}"
    rf"(?:[\s,;@]*(?:at\s*)?{_NUMBER}\s*(?:kg/m[3³]|кг/м[3³])?)?"
)


def parse_measure(text: str) -> tuple[float | None, float | None, float | None]:
    """Return the litres, kilograms and density in 17,2 L, 36.1 kg 2100, or 37.7 - 1.6 kg."""
    if weighed := _WEIGHED.fullmatch(text.strip().lower()):
        full, empty, density = (float(n.replace(",", ".")) if n else None for n in weighed.groups())
        return None, round((full or 0) - (empty or 0), 9), density
    try:
        return parse_volume_l(text), None, None
    except InputError as error:
        cause = str(error).partition(" Write it like")[0]
        raise InputError(f"{cause} Write it like 17.2 L, or 36.1 kg 2100.") from None
