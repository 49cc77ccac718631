"""Trims the pressure transmitter: its zero on an empty line, and its span against a gauge.

A trim that is wrong moves the trip pressure, so only what the parts' errors explain is taken.
"""

import logging
import statistics
from itertools import pairwise
from typing import NamedTuple

from mortar_core import protocol
from mortar_core.settings import Commissioning, Settings
from mortarctl.commissioning.survey import refusal, stored_commissioning
from mortarctl.errors import InputError, PumpError
from mortarctl.flashing import store
from mortarctl.link.refusals import refusal_message
from mortarctl.link.releases import is_first_release, upgrade_remedy
from mortarctl.link.session import Session

_READINGS = 40
_READING_S = 0.04
#: An ESP32's converter errs by up to 60 mV across the shunt, and a transmitter behind a diaphragm
#: by up to 2 % of its range.
_CONVERTER_UV = 60_000
_TRANSMITTER_UA = 320
#: A pressure that changes by more than this share of the range during the readings is not at rest.
_DRIFT_SHARE = 0.003
#: The span is extrapolated from the gauge's pressure, with that gauge's error.
_LEAST_GAUGE_SHARE = 0.1
#: A greater zero is rare enough to be worth a second look at the line.
_USUAL_ZERO_UA = 240

log = logging.getLogger("mortarctl")


class Trim(NamedTuple):
    zero_ua: int = Commissioning.loop_zero_ua
    span_ua: int = Commissioning.loop_span_ua

    def mpa(self, loop_ua: float, settings: Settings) -> float:
        return (loop_ua - self.zero_ua) / self.span_ua * settings.full_scale_kpa / 1000


class NoZero(PumpError):
    """What the transmitter reads is not that of an empty line."""


def stored_trim(session: Session) -> Trim:
    values = stored_commissioning(session)
    return Trim(values.loop_zero_ua, values.loop_span_ua) if values else Trim()


def hindrance(session: Session, settings: Settings) -> str | None:
    """Return why this board can take no trim, if it can't."""
    if not settings.full_scale_kpa:
        return "The board's settings say that no transmitter is fitted. Check the profile."
    if is_first_release(session):
        return (
            f"The board's firmware, {session.firmware}, can't trim the transmitter. "
            f"{upgrade_remedy(session)}"
        )
    return None


def take_zero(session: Session, settings: Settings, shunt_ohms: int) -> Trim:
    """Read the empty line, and return the trim with that zero. Nothing is stored."""
    loop_ua, steady = _read(session)
    most_ua = _CONVERTER_UV // shunt_ohms + _TRANSMITTER_UA
    off_ua = loop_ua - Trim().zero_ua
    reads = f"The transmitter reads {Trim().mpa(loop_ua, settings):.2f} MPa"
    if off_ua < -most_ua or loop_ua < Commissioning.RANGES["loop_zero_ua"][0]:
        cause = (
            f"The loop carries {loop_ua / 1000:.1f} mA, which is too little for a transmitter's "
            "zero. Check its supply, its cable and wiring.shunt_ohms."
        )
    elif off_ua > most_ua or loop_ua > Commissioning.RANGES["loop_zero_ua"][1]:
        cause = (
            f"{reads}, which is pressure and no zero error. Relieve and drain the line. If it is "
            "empty, clean the diaphragm and check wiring.shunt_ohms."
        )
    elif not steady:
        cause = f"{reads}, and that is still changing. Leave the dump valve open until it rests."
    else:
        if off_ua > _USUAL_ZERO_UA:
            log.warning(
                "%s, which is now its zero. If the line was not empty, the pump will trip that "
                "much too late: empty it and run `mortarctl commission --zero`.",
                reads,
            )
        return stored_trim(session)._replace(zero_ua=loop_ua)
    raise NoZero(cause, session.status())


def take_span(session: Session, settings: Settings, gauge_mpa: float) -> Trim:
    """Return the trim by which the line's present pressure reads as the gauge's."""
    full_mpa = settings.full_scale_kpa / 1000
    least_mpa = _LEAST_GAUGE_SHARE * full_mpa
    if not least_mpa <= gauge_mpa <= full_mpa:
        raise InputError(
            f"A span is trimmed at {least_mpa:g} to {full_mpa:g} MPa, and the gauge reads "
            f"{gauge_mpa:.3g}. Bring the line near its working pressure, and read the gauge again."
        )
    trim = stored_trim(session)
    loop_ua, steady = _read(session)
    if not steady:
        raise refusal(session, "The pressure is still changing. Let it rest, and read the gauge.")
    span_ua = round((loop_ua - trim.zero_ua) * full_mpa / gauge_mpa)
    low_ua, high_ua = Commissioning.RANGES["loop_span_ua"]
    if not low_ua <= span_ua <= high_ua:
        raise refusal(
            session,
            f"The transmitter reads {trim.mpa(loop_ua, settings):.2f} MPa and the gauge "
            f"{gauge_mpa:.2f}, which is more than a trim corrects. Check the gauge's unit, "
            "pressure.full_scale_mpa and wiring.shunt_ohms.",
        )
    return trim._replace(span_ua=span_ua)


def store_trim(session: Session, trim: Trim) -> None:
    """Change the trim alone. That must not pass a lost magnet's values off as new ones."""
    values, status = stored_commissioning(session), session.status()
    if values is None or not status.commissioned:
        raise PumpError(refusal_message(protocol.NOT_COMMISSIONED, status), status)
    values.loop_zero_ua, values.loop_span_ua = trim
    session.ask("open")
    store(session, protocol.ITEM_COMMISSIONING, 0, values.encode())


def _read(session: Session) -> tuple[int, bool]:
    """Return the loop's current, and whether it is steady. Medians take no notice of a spike."""
    readings = []
    for _ in range(_READINGS):
        readings.append(session.ask("sensors").fields["loop_ua"])
        session.link.clock.sleep(_READING_S)
    middle = statistics.median(readings)
    early, late = readings[: _READINGS // 2], readings[_READINGS // 2 :]
    # The step from one reading to the next is the converter's noise, however the pressure drifts.
    noise_ua = statistics.median(abs(b - a) for a, b in pairwise(readings))
    drift_ua = abs(statistics.median(late) - statistics.median(early))
    return round(middle), drift_ua <= _DRIFT_SHARE * Trim().span_ua + noise_ua
