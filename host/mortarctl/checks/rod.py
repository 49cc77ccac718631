"""A piston rod bent by worn crosshead guides, after Velykovych, Ostapovych and Rop'yak, 2012.

It is a stepped Euler-Bernoulli beam on three supports: the crosshead, which the wear pushes off
line, the seal and the piston. Lengths are in mm and forces in N, so stresses come out in MPa.
"""

import math
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from mortarctl.model.flow import Floats
from mortarctl.text.tomlfile import Section

#: Places of the seal along the stroke at which the beam is solved.
PLACES = 401
#: The strain at which a common steel yields, about 400 MPa.
ELASTIC_STRAIN = 0.002


class Rod(Section):
    version: Literal[1] = 1
    extension_length_mm: float = Field(ge=1, le=20_000)
    extension_diameter_mm: float = Field(ge=1, le=1000)
    rod_length_mm: float = Field(ge=2, le=20_000)
    rod_diameter_mm: float = Field(ge=1, le=1000)
    #: From the step in diameter to the seal, at each end of the stroke.
    seal_min_mm: float = Field(ge=0)
    seal_max_mm: float = Field(ge=0)
    elastic_modulus_gpa: float = Field(default=200, ge=0.1, le=1200)
    poisson_ratio: float = Field(default=0.3, ge=0, le=0.5)

    @model_validator(mode="after")
    def _seal_is_on_the_rod(self) -> Self:
        if self.seal_min_mm > self.seal_max_mm:
            raise ValueError(
                f"seal_min_mm = {self.seal_min_mm:g} is more than seal_max_mm = "
                f"{self.seal_max_mm:g}. Swap them."
            )
        if self.seal_max_mm > self.rod_length_mm - 1:
            raise ValueError(
                f"seal_max_mm = {self.seal_max_mm:g} puts the seal at the piston or past it, as "
                f"rod_length_mm is {self.rod_length_mm:g}. Measure both from the step in diameter."
            )
        return self


@dataclass(frozen=True)
class Ends:
    hinged_crosshead: bool = False
    #: How far a worn piston tilts before its liner holds it.
    piston_tilt_rad: float = 0.0


@dataclass(frozen=True)
class Bending:
    """Each has a value for each place of the seal.

    A force is positive in the wear's direction. A moment is the support's, on the rod, and is
    positive if it turns the piston's end in that direction.
    """

    seal_mm: Floats
    crosshead_force_n: Floats
    crosshead_moment_nm: Floats
    seal_force_n: Floats
    piston_force_n: Floats
    piston_moment_nm: Floats
    bending_stress_mpa: Floats
    shear_stress_mpa: Floats
    seal_slope_rad: Floats

    def greatest(self) -> dict[str, float]:
        return {
            name: float(np.abs(values).max())
            for name, values in vars(self).items()
            if name != "seal_mm"
        }

    def at(self, place: int) -> dict[str, float]:
        return {name: float(values[place]) for name, values in vars(self).items()}


def bend(rod: Rod, wear_mm: float, ends: Ends) -> Bending:
    seal_mm = np.linspace(rod.seal_min_mm, rod.seal_max_mm, PLACES)
    outer_mm, inner_mm = rod.extension_length_mm + seal_mm, rod.rod_length_mm - seal_mm
    crosshead, seal, piston = _moments_nmm(rod, outer_mm, inner_mm, wear_mm, ends)
    outer_shear, inner_shear = (seal - crosshead) / outer_mm, (piston - seal) / inner_mm
    step = crosshead + outer_shear * rod.extension_length_mm
    thick_mm, thin_mm, mu = rod.extension_diameter_mm, rod.rod_diameter_mm, rod.poisson_ratio
    # The moment is straight between supports, so each length is worst at one of its ends.
    bending = [crosshead / thick_mm**3, step / thick_mm**3]
    bending += [moment / thin_mm**3 for moment in (step, seal, piston)]
    shear = [outer_shear / thick_mm**2, outer_shear / thin_mm**2, inner_shear / thin_mm**2]
    return Bending(
        seal_mm=seal_mm,
        crosshead_force_n=outer_shear,
        crosshead_moment_nm=-crosshead / 1000,
        seal_force_n=inner_shear - outer_shear,
        piston_force_n=-inner_shear,
        piston_moment_nm=piston / 1000,
        bending_stress_mpa=32 / math.pi * np.abs(bending).max(axis=0),
        shear_stress_mpa=2 * (3 + 2 * mu) / ((1 + mu) * math.pi) * np.abs(shear).max(axis=0),
        seal_slope_rad=-(2 * seal + piston) * inner_mm / (6 * _stiffness_nmm2(rod, thin_mm)),
    )


def wear_at_stress_mm(rod: Rod, stress_mpa: float, ends: Ends) -> float | None:
    """Return the wear at which the bending stress gets there; None if past the rod's diameter."""

    def reached(wear_mm: float) -> bool:
        return bool(bend(rod, wear_mm, ends).bending_stress_mpa.max() >= stress_mpa)

    # A worn piston makes the stress kink where it is caught, so there is no single ratio.
    low_mm, high_mm = 0.0, rod.rod_diameter_mm
    if not reached(high_mm):
        return None
    for _ in range(50):
        middle_mm = (low_mm + high_mm) / 2
        low_mm, high_mm = (low_mm, middle_mm) if reached(middle_mm) else (middle_mm, high_mm)
    return high_mm


def _stiffness_nmm2(rod: Rod, diameter_mm: float) -> float:
    return rod.elastic_modulus_gpa * 1000 * math.pi * diameter_mm**4 / 64


def _moments_nmm(
    rod: Rod, outer_mm: Floats, inner_mm: Floats, wear_mm: float, ends: Ends
) -> tuple[Floats, Floats, Floats]:
    """Solve the three-moment equations for the bending moments at crosshead, seal and piston."""
    thick = _stiffness_nmm2(rod, rod.extension_diameter_mm)
    thin = _stiffness_nmm2(rod, rod.rod_diameter_mm)
    # How far each end of a span turns for a unit moment at an end: Mohr's integrals.
    t = rod.extension_length_mm / outer_mm
    near = outer_mm * ((1 - (1 - t) ** 3) / thick + (1 - t) ** 3 / thin) / 3
    far = outer_mm * (t**3 / thick + (1 - t**3) / thin) / 3
    share = 3 * t**2 - 2 * t**3
    across = outer_mm * (share / thick + (1 - share) / thin) / 6
    inner = inner_mm / (6 * thin)
    chord = wear_mm / outer_mm
    # The outer span's slope at the seal is give × (moment at the seal) − lean.
    give, lean = far, chord
    if not ends.hinged_crosshead:
        give, lean = far - across**2 / near, chord * (1 + across / near)
    # The piston tilts as a hinge would, until it is caught.
    tilt = np.minimum(inner * lean / (give + 2 * inner), ends.piston_tilt_rad)
    seal = (lean - tilt / 2) / (give + 1.5 * inner)
    piston = (tilt / inner - seal) / 2
    crosshead = 0 * seal if ends.hinged_crosshead else -(chord + across * seal) / near
    return crosshead, seal, piston
