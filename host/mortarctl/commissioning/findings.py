"""What commissioning found, by either method, and storing it."""

import logging
from dataclasses import dataclass, replace

from mortar_core import protocol
from mortar_core.integers import TURN_MDEG
from mortar_core.settings import Commissioning
from mortarctl.commissioning.survey import refusal
from mortarctl.commissioning.transmitter import Trim, stored_trim
from mortarctl.flashing import store
from mortarctl.link.session import Session

_USUAL_CYCLIC_DEG = 3
_MOST_CYCLIC_DEG = 6
#: The board believes an angle after a few readings that agree.
_SETTLING_S = 0.4

log = logging.getLogger("mortarctl")


@dataclass(frozen=True)
class Findings:
    """What was not measured is None."""

    zero_deg: float
    encoder_reversed: bool
    stepper_reversed: bool | None
    steps_per_turn: int | None = None
    backlash_deg: float | None = None
    cyclic_error_deg: float | None = None
    residual_deg: float | None = None


def check_cyclic_error(session: Session, cyclic_deg: float) -> None:
    if cyclic_deg > _MOST_CYCLIC_DEG:
        raise refusal(
            session,
            f"The encoder errs by up to {cyclic_deg:.1f}°, and at most {_MOST_CYCLIC_DEG}° can be "
            "corrected. Centre the magnet over the chip.",
        )
    if cyclic_deg > _USUAL_CYCLIC_DEG:
        log.warning("The encoder errs by up to %.1f°: its magnet is off centre.", cyclic_deg)


def keep(session: Session, values: Commissioning, found: Findings, trim: Trim | None) -> Findings:
    """Store the values with the zero that was found, and return that as the board has it."""
    values.zero_mdeg = round(found.zero_deg * 1000) % TURN_MDEG
    values.loop_zero_ua, values.loop_span_ua = trim or stored_trim(session)
    session.ask("open")
    store(session, protocol.ITEM_COMMISSIONING, 0, values.encode())
    session.link.clock.sleep(_SETTLING_S)
    return replace(found, zero_deg=values.zero_mdeg / 1000)
