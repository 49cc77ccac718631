"""Commissioning a plate that is turned by hand: marks on its rim take the stepper's place."""

import logging
import math
from collections.abc import Callable

import numpy as np

from mortar_core import protocol
from mortar_core.settings import Commissioning
from mortarctl.commissioning.error_map import fit_marks
from mortarctl.commissioning.findings import Findings, check_cyclic_error, keep
from mortarctl.commissioning.survey import (
    Survey,
    refusal,
    stored_commissioning,
    stored_settings,
)
from mortarctl.commissioning.transmitter import Trim
from mortarctl.link.session import Session

MARKS_DEG = (0, 30, 60, 90, 120, 150, 180)
#: The second only shows the way, and need not be exact.
QUICK_MARKS_DEG = (0, 90)
_STILL_DEG = 2
#: The greatest cyclic error that can be corrected stretches a leg by less than this share.
_LEG_TOLERANCE = 0.25
_QUICK_LEG_TOLERANCE = 0.8
_MOST_MISS_DEG = 0.6

log = logging.getLogger("mortarctl")


def commission_by_hand(
    session: Session,
    set_plate: Callable[[float], None],
    turn_round: Callable[[], None],
    *,
    quick: bool = False,
    trim: Trim | None = None,
) -> Findings:
    """Measure, judge, and only then store.

    `set_plate` returns once the plate stands at a mark. `turn_round` returns once it has made a
    whole turn, which an incremental encoder needs to find its index.
    """
    settings = stored_settings(session)
    if _seeks_index(session):
        turn_round()
        if _seeks_index(session):
            raise refusal(
                session, "The encoder gave no index pulse in a whole turn. Check the index wire."
            )
    marks_deg = QUICK_MARKS_DEG if quick else MARKS_DEG
    set_plate(0)
    survey = Survey(session, settings)
    readings_deg = [survey.here.reading_deg]
    for mark_deg in marks_deg[1:]:
        set_plate(mark_deg)
        readings_deg.append(survey.look().reading_deg)
        _check_leg(session, mark_deg, readings_deg, marks_deg[1], quick)

    values = Commissioning()
    values.encoder_sign = 1 if readings_deg[1] > readings_deg[0] else -1
    if earlier := stored_commissioning(session):
        # A stepper that is only set aside still turns the encoder the way that it did.
        values.stepper_sign = earlier.stepper_sign * earlier.encoder_sign * values.encoder_sign
        values.backlash_mdeg = earlier.backlash_mdeg
    if quick:
        log.warning(
            "The encoder's cyclic error was not measured, and each degree of error costs up to "
            "0.7 % of flow. Commission without --quick before calibrating."
        )
        return keep(session, values, Findings(readings_deg[0], values.encoder_sign < 0, None), trim)

    errors, zero_deg, misses_deg = fit_marks(
        values.encoder_sign * np.array(marks_deg, float), np.array(readings_deg)
    )
    worst = int(np.abs(misses_deg).argmax())
    if abs(misses_deg[worst]) > _MOST_MISS_DEG:
        raise refusal(
            session,
            f"The readings fit no smooth curve, least of all at {marks_deg[worst]}°. Check the "
            "marks there, and that the encoder's magnet is tight and centred.",
        )
    cyclic_deg = float(np.abs(errors.table_deg()).max())
    check_cyclic_error(session, cyclic_deg)
    values.map_mdeg = [round(float(error) * 1000) for error in errors.table_deg()]
    found = Findings(
        zero_deg,
        values.encoder_sign < 0,
        None,
        cyclic_error_deg=round(cyclic_deg, 3),
        residual_deg=round(errors.residual_deg, 3),
    )
    return keep(session, values, found, trim)


def _seeks_index(session: Session) -> bool:
    return session.ask("sensors").fields["encoder_mdeg"] == protocol.ENCODER_NOT_HOMED


def _check_leg(
    session: Session, mark_deg: int, readings_deg: list[float], leg_deg: int, quick: bool
) -> None:
    way = math.copysign(1, readings_deg[1] - readings_deg[0])
    moved_deg = way * (readings_deg[-1] - readings_deg[-2])
    if abs(moved_deg) < _STILL_DEG:
        raise refusal(
            session,
            f"The encoder saw no movement on the way to {mark_deg}°. If the plate was turned, "
            "the encoder's magnet or coupling is loose.",
        )
    if abs(moved_deg / leg_deg - 1) > (_QUICK_LEG_TOLERANCE if quick else _LEG_TOLERANCE):
        raise refusal(
            session,
            f"The encoder saw {moved_deg:.0f}° on the way to {mark_deg}°, and the marks are "
            f"{leg_deg}° apart. Take each mark in turn, the same way round, and check "
            "encoder.counts.",
        )
