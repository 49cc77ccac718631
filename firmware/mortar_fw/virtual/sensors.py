"""What the encoder and the pressure transmitter make of the virtual machine."""

import math

from mortar_core.protocol import ENCODER_NO_MAGNET, ENCODER_NOT_HOMED, ENCODER_SILENT
from mortar_fw.virtual.dice import Dice
from mortar_fw.virtual.plant import Plant

_SATURATED_UA = 22_000


class Sensors:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._dice = Dice(plant.physics.seed)
        self._sensed_mpa = plant.held_mpa
        self._homed = False
        self._last_deg: float | None = None
        #: Readings still to be spoilt, one each time the encoder is sampled.
        self.glitches = 0
        #: Likewise for the pressure transmitter.
        self.spikes = 0

    def power_up(self) -> None:
        """An incremental encoder forgets where it is."""
        self._homed = False
        self._last_deg = None

    def true_reading_deg(self, plate_deg: float) -> float:
        """Return the encoder's angle with its offset and cyclic error, before noise and counts."""
        physics = self._plant.physics
        shaft_deg = physics.encoder_offset_deg + (-1 if physics.encoder_reversed else 1) * plate_deg
        if physics.encoder_error_deg:
            # An off-centre magnet errs once a turn, and a tilted one twice.
            shaft = math.radians(shaft_deg)
            wave = 0.8 * math.sin(shaft + 0.7) + 0.3 * math.sin(2 * shaft + 2.0)
            shaft_deg += physics.encoder_error_deg * wave
        return shaft_deg % 360

    def encoder_mdeg(self) -> int:
        plant = self._plant
        physics = plant.physics
        if physics.encoder_dead:
            return ENCODER_SILENT
        if physics.magnet_lost:
            return ENCODER_NO_MAGNET
        reading_deg = self.true_reading_deg(plant.plate_deg)
        if not physics.encoder_absolute:
            if self._last_deg is not None and abs(reading_deg - self._last_deg) > 180:
                self._homed = True
            self._last_deg = reading_deg
            if not self._homed:
                return ENCODER_NOT_HOMED
        dice = self._dice
        share = physics.bad_reading_share
        if self.glitches or (share and plant.speed > 0 and dice.share() < share):
            self.glitches = max(0, self.glitches - 1)
            if dice.share() < 0.5:
                return ENCODER_SILENT
            reading_deg = 360 * dice.share()
        reading_deg += physics.encoder_noise_deg * dice.spread()
        count = int(reading_deg % 360 / 360 * physics.encoder_counts) % physics.encoder_counts
        return int((count + 0.5) * 360_000 / physics.encoder_counts)

    def loop_ua(self) -> int:
        physics = self._plant.physics
        if self.spikes:
            self.spikes -= 1
            return _SATURATED_UA
        if physics.loop_broken:
            return 0
        if not physics.transmitter_frozen:
            self._sensed_mpa = self._plant.pressure_mpa
        mpa = self._sensed_mpa + physics.transmitter_offset_mpa
        if physics.hose_m:
            mpa += physics.noise_mpa * self._dice.spread()
        return max(0, min(_SATURATED_UA, int(4000 + 16_000 * mpa / physics.full_scale_mpa)))
