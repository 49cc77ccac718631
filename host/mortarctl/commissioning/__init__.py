"""Finding how the sensors and the stepper sit on a machine, and storing that on its board."""

from mortarctl.commissioning.by_hand import commission_by_hand
from mortarctl.commissioning.findings import Findings
from mortarctl.commissioning.procedure import commission
from mortarctl.commissioning.survey import nudge

__all__ = ["Findings", "commission", "commission_by_hand", "nudge"]
