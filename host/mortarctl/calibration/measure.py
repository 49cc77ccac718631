"""What a full bucket holds: as a technician types it, and whether that can be right."""

import re

from mortarctl.calibration.bucket import MAX_NOTE, Bucket, swept_l, weighed_l
from mortarctl.calibration.counted_run import Pumped
from mortarctl.errors import InputError
from mortarctl.model.profile import Profile
from mortarctl.text.units import parse_volume_l

#: A measure outside these shares of the swept volume is a slip, to be caught at once.
_SHARES = (0.1, 1.05)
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


def measured(
    profile: Profile,
    pumped: Pumped,
    volume_l: float | None,
    mass_kg: float | None,
    density_kg_m3: float | None,
    note: str,
) -> Bucket:
    if volume_l is None and mass_kg is not None:
        if density_kg_m3 is None:
            raise InputError("A mass needs the density in kg/m³ too, like 36.1 kg 2100.")
        volume_l = weighed_l(mass_kg, density_kg_m3)
    elif volume_l is None or mass_kg is not None:
        raise InputError("Give either the litres, or the kilograms and the density.")
    most_l = swept_l(profile, pumped.angle_deg, pumped.strokes)
    if not _SHARES[0] * most_l <= volume_l <= _SHARES[1] * most_l:
        raise InputError(
            f"{volume_l:.4g} L can't be right: the piston swept {most_l:.1f} L. Check the "
            "unit, and that the empty bucket's weight is taken off."
        )
    return Bucket(
        line=pumped.number,
        angle_deg=pumped.angle_deg if pumped.plate_deg is None else pumped.plate_deg,
        volume_l=volume_l,
        mass_kg=mass_kg,
        density_kg_m3=None if mass_kg is None else density_kg_m3,
        note=note[:MAX_NOTE],
        **pumped.model_dump(include={"strokes", "pressure_mpa", "crank_rpm"}),
    )
