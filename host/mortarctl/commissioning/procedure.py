"""Commissioning with the stepper: its steps, and what each refuses."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mortar_core.settings import Commissioning, Settings
from mortarctl.commissioning.error_map import ErrorMap, fit_map
from mortarctl.commissioning.findings import Findings, check_cyclic_error, keep
from mortarctl.commissioning.survey import (
    Stop,
    Survey,
    find_index,
    held_line,
    refusal,
    stored_settings,
)
from mortarctl.commissioning.transmitter import Trim
from mortarctl.link.session import Session

#: Twice the most backlash that a board accepts, so one leg always takes it up.
LEG_DEG = 10
_LEGS = 360 // LEG_DEG
_MOST_BACKLASH_DEG = Commissioning.RANGES["backlash_mdeg"][1] / 1000
_STILL_DEG = 0.4
#: How far one leg may be off. The cyclic error alone stretches a leg by a tenth.
_LEG_TOLERANCE = 0.3
_GEARING_TOLERANCE = 0.005
_MOST_RESIDUAL_DEG = 0.1

log = logging.getLogger("mortarctl")


def commission(
    session: Session,
    *,
    quick: bool = False,
    confirm_mark: Callable[[], None] | None = None,
    turned_up: Callable[[], bool] | None = None,
    on_step: Callable[[int, int], None] | None = None,
    trim: Trim | None = None,
) -> Findings:
    """Measure, judge, and only then store. The plate ends near its R-max mark.

    It must be at that mark to begin with, or once `confirm_mark` returns. `turned_up` tells whether
    the first leg went up the plate's scale. Left out, it did: R(α) = R(−α), so no flow depends
    on it. A virtual pump stands in for whichever of the two is left out. With no `trim`, the
    transmitter keeps the one that it has.
    """
    settings = stored_settings(session)
    homed = find_index(session)
    if confirm_mark:
        confirm_mark()
    elif session.simulated:
        session.command("inject", data=b'{"plate_deg": 0}')
    elif homed:
        log.warning(
            "The plate left its mark to find the encoder's index, so the zero may be off by the "
            "backlash. Set the plate to its mark and commission again, with the power left on."
        )
    survey = Survey(session, settings)
    mark_deg = survey.here.reading_deg % 360
    moved_deg = survey.go(LEG_DEG)
    _check_moved(session, moved_deg)
    if turned_up:
        up = turned_up()
    else:
        up = not session.simulated or session.ask("truth").fields["angle_mdeg"] > 0
    _check_return(session, survey, settings, moved_deg)

    values = Commissioning()
    values.stepper_sign = 1 if up else -1
    values.encoder_sign = values.stepper_sign * (1 if moved_deg > 0 else -1)
    found = Findings(mark_deg, values.encoder_sign < 0, values.stepper_sign < 0)
    if quick:
        log.warning(
            "Backlash and the encoder's cyclic error were not measured, and each degree of error "
            "costs up to 0.7 % of flow. Commission without --quick before calibrating."
        )
    else:
        errors = fit_map(*_sweep(session, survey, math.copysign(1, moved_deg), on_step))
        table_deg = errors.table_deg()
        cyclic_deg = float(np.abs(table_deg).max())
        _check_map(session, settings, errors)
        check_cyclic_error(session, cyclic_deg)
        values.map_mdeg = [round(float(error) * 1000) for error in table_deg]
        # Zero would mean that it was not measured.
        values.backlash_mdeg = max(1, round(errors.backlash_deg * 1000))
        found = replace(
            found,
            zero_deg=mark_deg - float(errors.error_deg(mark_deg)[0]),
            steps_per_turn=round(settings.steps_per_turn / errors.gearing),
            backlash_deg=values.backlash_mdeg / 1000,
            cyclic_error_deg=round(cyclic_deg, 3),
            residual_deg=round(errors.residual_deg, 3),
        )
    return keep(session, values, found, trim)


def _check_moved(session: Session, moved_deg: float) -> None:
    if abs(moved_deg) < _STILL_DEG:
        raise refusal(
            session,
            f"{held_line(session)}The stepper made {LEG_DEG}° and the encoder saw no movement. "
            "If the plate stood still, check the stepper's supply, its STEP and ENABLE wires and "
            "that the clamp opens, or lower actuator.speed_deg_s. If it turned, the encoder's "
            "magnet or coupling is loose.",
        )


def _check_return(session: Session, survey: Survey, settings: Settings, out_deg: float) -> None:
    """Go one more leg, now free of backlash, and then back to the mark."""
    leg_deg = survey.go(LEG_DEG) * math.copysign(1, out_deg)
    if leg_deg < _STILL_DEG:
        raise _stuck(session, survey)
    if abs(leg_deg / LEG_DEG - 1) > _LEG_TOLERANCE:
        # A leg that an obstacle cut short looks like a wrong gearing, until the next one.
        if abs(survey.go(LEG_DEG)) < _STILL_DEG:
            raise _stuck(session, survey)
        raise refusal(session, held_line(session) + _wrong_gearing(settings, leg_deg / LEG_DEG))
    back_deg = -survey.go(-2 * LEG_DEG) * math.copysign(1, out_deg)
    if back_deg < -_STILL_DEG:
        raise refusal(
            session,
            "The plate turns the same way whichever way it is told to. Check the DIR wire.",
        )
    if back_deg < _STILL_DEG:
        raise _stuck(session, survey)


def _sweep(
    session: Session, survey: Survey, sign: float, on_step: Callable[[int, int], None] | None
) -> tuple[list[Stop], list[Stop]]:
    """Stop every leg for a turn and a leg, and again on the way back."""
    out: list[Stop] = []
    back: list[Stop] = []
    for stops, way in ((out, 1), (back, -1)):
        for _ in range(_LEGS + 1):
            moved_deg = survey.go(way * LEG_DEG) * way * sign
            if moved_deg < (LEG_DEG / 2 if stops else _STILL_DEG):
                raise _stuck(session, survey)
            stops.append(survey.here)
            if on_step:
                on_step(len(out) + len(back), 2 * (_LEGS + 1))
    return out, back


def _check_map(session: Session, settings: Settings, errors: ErrorMap) -> None:
    if errors.residual_deg > _MOST_RESIDUAL_DEG + settings.count_mdeg / 2000:
        cause = (
            f"The encoder and the stepper disagree by {errors.residual_deg:.2f}° in no regular "
            "way. Either steps are lost (check the driver's current, or lower "
            "actuator.speed_deg_s), or the encoder is loose, noisy or far off centre."
        )
    elif abs(errors.gearing - 1) > _GEARING_TOLERANCE:
        cause = _wrong_gearing(settings, errors.gearing)
    elif not -2 * _STILL_DEG < errors.backlash_deg <= _MOST_BACKLASH_DEG:
        cause = (
            f"The backlash measures {errors.backlash_deg:.1f}°, and must be from 0° to "
            f"{_MOST_BACKLASH_DEG:g}°. Tighten the couplings, and adjust or replace the worm."
        )
    else:
        if errors.backlash_deg > 2 * settings.backlash_mdeg / 1000 + _STILL_DEG:
            log.warning(
                "The backlash is %.1f°, and the profile expects %g°. Check the worm for wear.",
                errors.backlash_deg,
                settings.backlash_mdeg / 1000,
            )
        return
    raise refusal(session, held_line(session) + cause)


def _stuck(session: Session, survey: Survey) -> Exception:
    return refusal(
        session,
        f"{held_line(session)}The plate stopped following the stepper within {LEG_DEG}° of "
        f"{abs(survey.here.stepped_deg):.0f}° from its mark. Isolate the pump, and look for set "
        "mortar, a dragging clamp or a loose magnet.",
    )


def _wrong_gearing(settings: Settings, gearing: float) -> str:
    doublings = math.log2(gearing)
    if round(doublings) and abs(doublings - round(doublings)) < 0.2:
        cause = "the driver's microstep switches don't match actuator.microsteps"
    else:
        cause = "actuator.worm_ratio, actuator.motor_steps or encoder.counts is wrong"
    return (
        f"A turn of the plate takes about {settings.steps_per_turn / gearing:.0f} steps, and the "
        f"profile says {settings.steps_per_turn}. Most likely {cause}. Correct that, and run "
        "`mortarctl flash` if the profile has changed."
    )
