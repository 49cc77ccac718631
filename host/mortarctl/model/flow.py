"""The crank formula: from the plate's angle to stroke and flow, and back."""

import math
import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mortar_core.protocol import MAX_NUMBER
from mortarctl.model.profile import Profile

DEFAULT_MIX = "default"

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Mix:
    """How a mortar pumps.

    volume a stroke = piston area × (efficiency × (stroke − dead stroke) + bend × stroke)
    """

    name: str
    efficiency: float
    crank_rpm: float
    dead_stroke_mm: float = 0.0
    #: The weights of `FlowModel.bend_shapes`. A straight curve has none.
    bend: tuple[float, ...] = ()
    #: The share of the flow lost for each MPa above `pressure_mpa`, at which the curve holds.
    loss_per_mpa: float = 0.0
    pressure_mpa: float = 0.0


def piston_area_mm2(profile: Profile) -> float:
    return math.pi * profile.piston.diameter_mm**2 / 4


def sizes(profile: Profile) -> dict[str, float]:
    """Return the sizes that a table depends on, by their keys in the profile."""
    crank = profile.crank
    return {
        "eccentric_mm": crank.eccentric_mm,
        "pin_mm": crank.pin_mm,
        "lever_ratio": crank.lever_ratio,
        "diameter_mm": profile.piston.diameter_mm,
    }


def geometry_id(profile: Profile) -> int:
    """Return a number that changes with any of those sizes."""
    text = " ".join(f"{size:.4f}" for size in sizes(profile).values())
    return zlib.crc32(text.encode()) % MAX_NUMBER + 1


class FlowModel:
    """Angles are measured from the plate's R-max position. Methods take numbers or arrays."""

    def __init__(self, profile: Profile, mix: Mix | None = None) -> None:
        self.profile = profile
        self.mix = mix or Mix(
            DEFAULT_MIX, profile.piston.volumetric_efficiency, profile.drive.crank_rpm
        )
        self._m3h_per_mm = piston_area_mm2(profile) * self.mix.crank_rpm * 60 / 1e9
        self.max_m3h = float(self.flow_m3h(0))
        self.min_m3h = float(self.flow_m3h(180))

    def radius_mm(self, angle_deg: ArrayLike) -> Floats:
        e1, e2 = self.profile.crank.eccentric_mm, self.profile.crank.pin_mm
        return np.asarray(np.sqrt(e1**2 + e2**2 + 2 * e1 * e2 * np.cos(np.radians(angle_deg))))

    def stroke_mm(self, angle_deg: ArrayLike) -> Floats:
        return 2 * self.profile.crank.lever_ratio * self.radius_mm(angle_deg)

    def flow_theoretical_m3h(self, angle_deg: ArrayLike) -> Floats:
        return self._m3h_per_mm * self.stroke_mm(angle_deg)

    def flow_m3h(self, angle_deg: ArrayLike) -> Floats:
        return self._flow_m3h(self.stroke_mm(angle_deg))

    def stroke_l(self, angle_deg: ArrayLike, at_mpa: float | None = None) -> Floats:
        """Return what one crank turn delivers: at a pressure, or else at the curve's own."""
        mix = self.mix
        kept = 1 if at_mpa is None else 1 - mix.loss_per_mpa * (at_mpa - mix.pressure_mpa)
        return self.flow_m3h(angle_deg) * kept / 0.06 / mix.crank_rpm

    def delivered_share(self, angle_deg: ArrayLike) -> Floats:
        """Return the volume that is delivered over the volume that is swept."""
        return self.flow_m3h(angle_deg) / self.flow_theoretical_m3h(angle_deg)

    def bend_shapes(self, stroke_mm: ArrayLike, count: int) -> Floats:
        """Return a column for each of ever finer smooth shapes, all zero at both ends."""
        longest_mm, shortest_mm = self.stroke_mm([0, 180])
        place = 2 * (np.asarray(stroke_mm) - shortest_mm) / (longest_mm - shortest_mm) - 1
        return np.stack([(1 - place**2) * place**power for power in range(count)], axis=-1)

    def _flow_m3h(self, stroke_mm: Floats) -> Floats:
        mix = self.mix
        flow = mix.efficiency * self._m3h_per_mm * (stroke_mm - mix.dead_stroke_mm)
        if not mix.bend:
            return flow
        share = self.bend_shapes(stroke_mm, len(mix.bend)) @ mix.bend
        return np.asarray(flow + self._m3h_per_mm * stroke_mm * share)

    def angle_deg(self, flow_m3h: ArrayLike) -> Floats:
        """Return the angle, 0° to 180°, for a flow; the nearer end for one out of range."""
        crank = self.profile.crank
        e1, e2 = crank.eccentric_mm, crank.pin_mm
        flow = np.asarray(flow_m3h, dtype=np.float64)
        stroke_mm = flow / (self.mix.efficiency * self._m3h_per_mm) + self.mix.dead_stroke_mm
        if self.mix.bend:
            strokes_mm = self.stroke_mm(np.linspace(180, 0, 3601))
            stroke_mm = np.asarray(np.interp(flow, self._flow_m3h(strokes_mm), strokes_mm))
        radius_mm = stroke_mm / (2 * crank.lever_ratio)
        angle = np.degrees(
            np.arccos(np.clip((radius_mm**2 - e1**2 - e2**2) / (2 * e1 * e2), -1, 1))
        )
        # The curve is flat at its ends, where a rounding error would show as an angle.
        return np.where(flow >= self.max_m3h, 0.0, np.where(flow <= self.min_m3h, 180.0, angle))

    def round_angle_deg(self, share: float, least_deg: float = 0) -> int:
        """Return a round angle this share of the way from the least flow to that at `least_deg`."""
        flow_m3h = self.min_m3h + share * (float(self.flow_m3h(least_deg)) - self.min_m3h)
        return 5 * round(float(self.angle_deg(flow_m3h)) / 5)

    def row(self, angle_deg: float) -> dict[str, float]:
        return {
            "angle_deg": round(angle_deg, 6),
            "radius_mm": round(float(self.radius_mm(angle_deg)), 6),
            "flow_theoretical_m3h": round(float(self.flow_theoretical_m3h(angle_deg)), 9),
            "flow_m3h": round(float(self.flow_m3h(angle_deg)), 9),
        }

    def half_count_error(self) -> float:
        """Return the most that half an encoder count changes the flow, as a share of it."""
        angles = np.linspace(0, 180, 3601)
        slope = np.abs(np.gradient(np.log(self.flow_m3h(angles)), angles))
        return float(slope.max()) * 180 / self.profile.encoder.counts
