"""What a hose makes of the machine. It is imported only once the model is given one."""

import math

from mortar_fw.virtual import loaded_crank
from mortar_fw.virtual.dice import Dice
from mortar_fw.virtual.hose import Hose
from mortar_fw.virtual.physics import Physics


class Site:
    """The line, and its load on the crank and on the plate. Phases are in turns."""

    def __init__(self, physics: Physics, mpa: float) -> None:
        self._physics = physics
        self._lead_deg: float | None = None
        self._lead = 0.0
        self.hose = Hose(physics, Dice(physics.seed + 7919), mpa)

    def lead(self, plate_deg: float) -> float:
        if plate_deg != self._lead_deg:
            self._lead_deg = plate_deg
            self._lead = loaded_crank.lead_turns(self._physics, plate_deg) % 1
        return self._lead

    def speed_up(self, speed: float, seconds: float, mpa: float, stroke_mm: float) -> float:
        return min(1.0, speed + seconds * loaded_crank.acceleration(self._physics, mpa, stroke_mm))

    def coast(
        self, speed: float, turns: float, mpa: float, stroke_mm: float, piston_phase: float
    ) -> tuple[float, float]:
        """Return the speed left, and how many of the turns that `speed` would give are made."""
        physics = self._physics
        held_j = physics.rotor_j * speed * speed
        work_j = loaded_crank.braking_j(physics, mpa, stroke_mm, piston_phase, turns)
        if work_j >= held_j:
            return 0.0, turns * held_j / work_j if work_j else 0.0
        left = math.sqrt((held_j - work_j) / physics.rotor_j)
        return left, turns * (speed + left) / (2 * speed)

    def drift(
        self, phase: float, plate_deg: float, travel_deg: float, deg_s: float
    ) -> float | None:
        """Return how far a turn of the plate pushes the crank, or None if the stepper stalls."""
        physics = self._physics
        torque_nm, drift = loaded_crank.plate_load(physics, self.hose.mpa, phase, plate_deg)
        if torque_nm > loaded_crank.actuator_nm(physics, deg_s):
            return None
        return drift * travel_deg / 360

    def pressure_mpa(self, flow_l_s: float, piston_phase: float) -> float:
        pulse = math.pi / 2 * abs(math.sin(2 * math.pi * piston_phase))
        return self.hose.pulsed_mpa(flow_l_s, pulse)
