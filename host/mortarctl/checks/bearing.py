"""A rolling bearing's basic rating life, which nine in ten reach."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mortarctl.model.profile import Profile

EXPONENTS = {"ball": 3, "roller": 10 / 3}


def life_turns(rating_n: float, load_n: float, kind: str) -> float:
    return 1e6 * float((rating_n / load_n) ** EXPONENTS[kind])


def life_h(rating_n: float, load_n: float, kind: str, rpm: float) -> float:
    return life_turns(rating_n, load_n, kind) / (60 * rpm)


def crank_life_used(profile: "Profile", strokes_at: Mapping[float | None, int]) -> float:
    """Return the share of its life that the crank's bearing used, by Miner's rule.

    `strokes_at` gives the strokes at each pressure in MPa. Those at None, whose pressure is
    unknown, are taken at the continuous limit.
    """
    from mortarctl.model.limits import limits

    bearing, bearable = profile.bearing, limits(profile)
    assert bearing.rating_n is not None
    used = 0.0
    for mpa, strokes in strokes_at.items():
        if mpa != 0:
            load_n = bearable.rod_force_n(mpa or bearable.continuous_pressure_mpa)
            used += strokes / life_turns(bearing.rating_n, load_n, bearing.kind)
    return used
