"""The checks that move the machine, each made only when asked for."""

import math
from collections.abc import Iterator

from mortar_core import records
from mortar_core.settings import Settings
from mortarctl.commissioning.survey import Survey, find_index, held_line, stored_commissioning
from mortarctl.doctor.finding import Finding
from mortarctl.link.session import Session
from mortarctl.status import Status

#: Twice the most backlash that a board accepts.
_TAKE_UP_DEG = 10
_LEG_DEG = 30
_STILL_DEG = 1
#: Over a whole turn the encoder's cyclic error drops out.
_TURN_TOLERANCE_DEG = 2
#: The firmware times the crank over 3 s at full speed.
_TIMING_S = 4
_SPARE_STROKES = 3
_SLOW_SHARE = 0.05
_LEAST_MPA = 0.05


def turn_plate(session: Session, settings: Settings, pins: str) -> Finding:
    """Turn the plate once round by the stepper alone, and hold the encoder against it."""

    def failed(detail: str, remedy: str) -> Finding:
        return Finding("plate drive", "failed", detail, held_line(session) + remedy)

    find_index(session)
    survey = Survey(session, settings)
    first_deg = survey.go(_TAKE_UP_DEG)
    way = math.copysign(1, first_deg)
    if abs(first_deg) < _STILL_DEG:
        return failed(
            f"The stepper made {_TAKE_UP_DEG}°, and the encoder saw no movement.",
            "Check the stepper's supply and wires, and that the clamp opens and the plate is free. "
            f"If the plate did turn, the encoder's magnet or coupling is loose.{pins}",
        )
    turned_deg = 0.0
    for _ in range(360 // _LEG_DEG):
        leg_deg = way * survey.go(_LEG_DEG)
        if leg_deg < _STILL_DEG:
            return failed(
                f"The plate stuck after {abs(first_deg) + turned_deg:.0f}°.",
                "Isolate the pump. Look for set mortar or a dragging clamp, then set a flow again.",
            )
        turned_deg += leg_deg
    back_deg = -way * survey.go(-_TAKE_UP_DEG)
    if back_deg < _STILL_DEG:
        return failed(
            "The plate doesn't turn back.", f"Check the DIR wire, and the worm for play.{pins}"
        )
    if abs(turned_deg - 360) > _TURN_TOLERANCE_DEG:
        return failed(
            f"The steps of one turn moved the plate by {turned_deg:.0f}°.",
            "Check the driver's microstep switches and the profile's [actuator]. If they agree, "
            "steps are lost: check the driver's current, or lower actuator.speed_deg_s.",
        )
    stored = stored_commissioning(session)
    if stored and way != stored.encoder_sign * stored.stepper_sign:
        return failed(
            "The stepper or the encoder runs the other way than when it was commissioned.",
            "If nothing was rewired, an AS5600's DIR pin may be floating: tie it to ground. "
            "Then run `mortarctl commission`.",
        )
    return Finding("plate drive", "ok", f"The steps of one turn moved it {turned_deg:.1f}°.")


def run_pump(session: Session, settings: Settings, rated_rpm: float) -> Iterator[Finding]:
    """Pump a short test run, which counts as no delivery."""
    speeds_rpm, pressures_mpa = [0.0], [0.0]

    def watch(status: Status) -> None:
        speeds_rpm.append(session.ask("sensors").fields["crank_mrpm"] / 1000)
        pressures_mpa.append(status.pressure_mpa or 0)

    seconds = (settings.spin_up_ms + settings.coast_ms) / 1000 + _TIMING_S
    session.start(records.TEST, batch_strokes=round(seconds * rated_rpm / 60) + _SPARE_STROKES)
    done = session.finish_batch(watch)
    rpm = max(speeds_rpm)
    detail = f"{done.strokes} strokes at {rpm:.0f} rpm, and the table is for {rated_rpm:.0f}."
    if abs(rpm / rated_rpm - 1) > _SLOW_SHARE:
        remedy = "Check the motor's supply and the profile's [drive], then calibrate the mix."
        yield Finding("stroke sensor", "warning", detail, remedy)
    else:
        yield Finding("stroke sensor", "ok", detail)
    if settings.full_scale_kpa and max(pressures_mpa) < _LEAST_MPA:
        yield Finding(
            "pressure",
            "warning",
            "It didn't rise while the pump ran.",
            "If the pump was not empty, look for a burst hose and clean the transmitter.",
        )
