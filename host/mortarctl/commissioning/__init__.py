"""Finding how the encoder and the stepper sit on a machine, and storing that on its board."""

from mortarctl.commissioning.procedure import Findings, commission
from mortarctl.commissioning.survey import nudge

__all__ = ["Findings", "commission", "nudge"]
