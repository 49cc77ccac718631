"""A real line: a Bingham fluid in a hose that swells, fills, holds pressure and can plug.

Pressures are in MPa, volumes in litres and lengths in metres. One pressure stands for the whole
hose, and the piston's pulses ride on it.
"""

import math

from mortar_fw.virtual.dice import Dice
from mortar_fw.virtual.physics import Physics

_GRAVITY = 9.81
#: The pump's own chambers and outlet swell like this much hose.
_LEAST_LENGTH_M = 5.0
#: A hose this long gives half the ripple of an endless one.
_HALF_RIPPLE_M = 20.0
_AIR_VESSEL_RIPPLE = 0.05
_DUMP_S = 0.3
#: Mortar that stands stiffens over this time, and loosens as this much is pushed through.
_STIFFENING_S = 300.0
_LOOSENING_L = 1.5


class Hose:
    def __init__(self, physics: Physics, dice: Dice, mpa: float) -> None:
        self._physics = physics
        self._dice = dice
        #: What the hose holds, from the pump on: length, yield stress, viscosity and density.
        self._slugs = [[physics.hose_m or 0.0] + self._mix()]
        self._revision = -1
        self._stiffening = 0.0
        self._wander = 0.0
        #: Without the ripple.
        self.mpa = mpa

    def empty(self) -> None:
        self._slugs = [[0.0] + self._mix()]
        self._revision = -1
        self.mpa = 0.0

    def next_stroke(self) -> None:
        self._wander = self._physics.wander * self._dice.spread()

    def advance(self, seconds: float, pumped_l: float, plug_mpa: float) -> None:
        """Take what the piston delivered. `plug_mpa` is what a slow plug takes to push past."""
        physics = self._physics
        if self._revision != physics.revision:
            self._measure()
        if physics.dump_valve:
            self.mpa *= max(0.0, 1 - seconds / _DUMP_S)
            return
        yield_mpa = self._yield_mpa * (1 + physics.breakaway * self._stiffening)
        wall_mpa = self.mpa - self._head_mpa - plug_mpa
        out_l = giving_l_mpa = 0.0
        if wall_mpa > yield_mpa and not physics.plug:
            # Buckingham and Reiner. Its steepest slope damps the step, which a short hose needs.
            share = yield_mpa / wall_mpa
            giving_l_mpa = self._flow_l_s_mpa * seconds
            out_l = giving_l_mpa * wall_mpa * (1 - 4 * share / 3 + share**4 / 3)
        rise_mpa = (pumped_l - out_l) / (self._swell_l_mpa + giving_l_mpa)
        out_l = max(0.0, out_l + giving_l_mpa * rise_mpa)
        self.mpa += rise_mpa
        if physics.relief_mpa is not None:
            self.mpa = min(self.mpa, physics.relief_mpa)
        if pumped_l:
            self._stiffening *= max(0.0, 1 - out_l / _LOOSENING_L)
            if self._changing:
                self._travel(out_l / self._litres_m)
        else:
            self._stiffening += (1 - self._stiffening) * seconds / _STIFFENING_S

    def pulsed_mpa(self, flow_l_s: float, pulse: float) -> float:
        """Return the pressure at the pump, where the piston gives `pulse` times the mean flow."""
        physics = self._physics
        if not flow_l_s or physics.dump_valve:
            return self.mpa
        ripple_mpa = self._surge_mpa_s_l * flow_l_s
        if physics.air_vessel:
            ripple_mpa = min(ripple_mpa, _AIR_VESSEL_RIPPLE * self.mpa * 4 / math.pi)
        mpa = max(0.0, self.mpa * (1 + self._wander) + ripple_mpa * (pulse - 1))
        return mpa if physics.relief_mpa is None else min(mpa, physics.relief_mpa)

    def _mix(self) -> list[float]:
        physics = self._physics
        return [physics.yield_pa, physics.viscosity_pa_s, physics.density_kg_m3]

    def _travel(self, metres: float) -> None:
        slugs = self._slugs
        if slugs[0][1:] != self._mix():
            slugs.insert(0, [0.0] + self._mix())
        slugs[0][0] += metres
        self._measure()

    def _measure(self) -> None:
        """Work out what the flow needs to know of the hose and of what is in it."""
        physics = self._physics
        self._revision = physics.revision
        hose_m = physics.hose_m or 0.0
        slugs = self._slugs
        room_m = hose_m
        for slug in slugs:
            slug[0] = min(slug[0], room_m)
            room_m -= slug[0]
        while len(slugs) > 1 and slugs[-1][0] <= 0:
            slugs.pop()
        self._changing = room_m > 0 or len(slugs) > 1 or slugs[0][1:] != self._mix()
        filled_m = max(hose_m - room_m, 1e-3)
        yield_pa, viscosity, density = (
            sum(slug[0] * slug[part] for slug in slugs) / filled_m or slugs[0][part]
            for part in (1, 2, 3)
        )
        open_m = max(0.1, min(filled_m, physics.burst_at_m) if physics.hose_burst else filled_m)
        bore_m = physics.hose_mm / 1000
        self._litres_m = 250 * math.pi * bore_m**2
        self._yield_mpa = 4e-6 * yield_pa * open_m / bore_m
        self._head_mpa = 1e-6 * density * _GRAVITY * physics.rise_m * open_m / hose_m
        self._flow_l_s_mpa = 1e9 * math.pi * bore_m**4 / (128 * viscosity * open_m)
        swelling_m = open_m
        if physics.plug and physics.plug_at_m is not None:
            swelling_m = min(open_m, physics.plug_at_m)
        self._swell_l_mpa = (
            physics.swell_per_mpa * self._litres_m * max(swelling_m, _LEAST_LENGTH_M)
        )
        # A pulse meets the hose's surge impedance: density × the wave's speed / area.
        wave_m_s = math.sqrt(1e6 / (density * physics.swell_per_mpa))
        surge = 1e-6 * density * wave_m_s / self._litres_m
        self._surge_mpa_s_l = surge * open_m / (open_m + _HALF_RIPPLE_M)
