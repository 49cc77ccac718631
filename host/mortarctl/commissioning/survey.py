"""Turns the plate by the stepper alone, and notes what the encoder reads at each stop."""

import statistics
from dataclasses import dataclass

from mortar_core import faults, protocol
from mortar_core.settings import Commissioning, Settings
from mortarctl.errors import InputError, LinkError, PumpError
from mortarctl.flashing import fetch
from mortarctl.link.refusals import refusal_message
from mortarctl.link.session import Session

MIRRORED = "The encoder's reading jumps between an angle and its mirror image."
TIE_DIR = "An AS5600 does that when its DIR pin floats: tie that pin to ground."
_READINGS = 5
_NUDGE_DEG = (0.01, 360)
_HOMING_LEG_DEG = 30
_HOMING_LEGS = 13
_HOLDING_MPA = 0.1
#: Most readings of a plate at rest agree within this and two counts.
_STEADY_DEG = 0.3


@dataclass(frozen=True)
class Stop:
    #: Since the survey began, positive with DIR high.
    stepped_deg: float
    #: The encoder's own angle, counted on through whole turns.
    reading_deg: float


def refusal(session: Session, cause: str) -> PumpError:
    return PumpError(f"{cause} Nothing was stored.", session.status())


def held_line(session: Session) -> str:
    """Return the likeliest cause of a plate that doesn't follow, if the line is under pressure."""
    mpa = session.status().pressure_mpa or 0
    if mpa < _HOLDING_MPA:
        return ""
    return f"The line holds {mpa:.2f} MPa, which can hold the plate. Relieve it and try again. "


def nudge(session: Session, degrees: float) -> None:
    """Turn the plate with no regard to the encoder, with DIR high if positive."""
    least, most = _NUDGE_DEG
    if not least <= abs(degrees) <= most:
        raise InputError(f"The plate can be nudged by {least}° to {most}°, either way. Try again.")
    answered = session.ask("sensors").fields["encoder_mdeg"] >= 0 and not session.fields()["fault"]
    try:
        session.move("jog", round(degrees * 1000))
    except PumpError as error:
        fault = error.status and error.status.fault
        lost = answered and fault and fault.code == faults.ENCODER_LOST
        if not lost or session.ask("sensors").fields["encoder_mdeg"] < 0:
            raise
        raise PumpError(
            "The encoder reads a plate at rest, but not a turning one. If the plate raced, the "
            "driver's microstep switches don't match actuator.microsteps. If not, check the "
            "encoder's cable and magnet. Then run `mortarctl clear`.",
            error.status,
        ) from None


def stored_commissioning(session: Session) -> Commissioning | None:
    try:
        return Commissioning(fetch(session, protocol.ITEM_COMMISSIONING))
    except LinkError:
        raise
    except (PumpError, ValueError):
        return None


def stored_settings(session: Session) -> Settings:
    if session.ask("hello").words["settings_crc"] == "-":
        status = session.status()
        raise PumpError(refusal_message(protocol.NO_SETTINGS, status), status)
    try:
        return Settings(fetch(session, protocol.ITEM_SETTINGS))
    except ValueError as error:
        raise PumpError(
            f"The board's settings can't be read ({error}). Run `mortarctl flash`."
        ) from None


def steady_deg(settings: Settings) -> float:
    return _STEADY_DEG + 2 * settings.count_mdeg / 1000


def find_index(session: Session) -> bool:
    """Take an incremental encoder past its index and back. Return whether that was needed."""
    legs = 0
    while session.ask("sensors").fields["encoder_mdeg"] == protocol.ENCODER_NOT_HOMED:
        if legs == _HOMING_LEGS:
            raise refusal(
                session,
                "The encoder gave no index pulse in a whole turn. If the plate turned, check the "
                "index wire; if not, the stepper's supply and its STEP and ENABLE wires.",
            )
        nudge(session, _HOMING_LEG_DEG)
        legs += 1
    if legs:
        session.move("jog", -legs * _HOMING_LEG_DEG * 1000)
    return legs > 0


class Survey:
    """Begins where the plate stands."""

    def __init__(self, session: Session, settings: Settings) -> None:
        self._session = session
        self._settings = settings
        self._first_steps = session.ask("sensors").fields["steps"]
        self.here = self._read(0)

    def go(self, travel_deg: float) -> float:
        """Make the steps for this travel, and return how far the encoder saw the plate go."""
        before = self.here
        nudge(self._session, travel_deg)
        return self.look().reading_deg - before.reading_deg

    def look(self) -> Stop:
        """Read where the plate stands now, less than half a turn from where it last did."""
        self.here = self._read(self.here.reading_deg)
        return self.here

    def _read(self, near_deg: float) -> Stop:
        samples = [self._session.ask("sensors").fields for _ in range(_READINGS)]
        raw = [sample["encoder_mdeg"] / 1000 for sample in samples if sample["encoder_mdeg"] >= 0]
        if samples[-1]["encoder_mdeg"] == protocol.ENCODER_NO_MAGNET:
            raise refusal(
                self._session, "The encoder finds no magnet. Refit it, centred over the chip."
            )
        if len(raw) <= _READINGS // 2:
            raise refusal(
                self._session,
                "The encoder doesn't answer. Check its supply, its cable and the slip ring.",
            )
        allowed_deg = steady_deg(self._settings)
        if mirrored(raw, allowed_deg):
            raise refusal(self._session, f"{MIRRORED} {TIE_DIR}")
        agreeing = max(
            (
                [_nearest(r, one) for r in raw if abs(_nearest(r, one) - one) <= allowed_deg]
                for one in raw
            ),
            key=len,
        )
        if len(agreeing) <= _READINGS // 2:
            raise refusal(
                self._session,
                "The encoder's reading wanders while the plate stands. Check the magnet's gap, and "
                "keep the encoder's cable away from the motor's and the stepper's.",
            )
        steps = samples[-1]["steps"] - self._first_steps
        return Stop(
            steps * 360 / self._settings.steps_per_turn,
            _nearest(statistics.fmean(agreeing), near_deg),
        )


def mirrored(readings_deg: list[float], within_deg: float) -> bool:
    """Whether the readings of a plate at rest are one angle and its mirror image, and no other."""
    first = readings_deg[0]
    others = [one for one in readings_deg if apart_deg(one, first) > within_deg]
    # Near 0° and 180° an angle is its own image, and mere noise would pass for this.
    distinct = apart_deg(first, -first) > 10 * within_deg
    return distinct and bool(others) and all(apart_deg(o, -first) <= within_deg for o in others)


def apart_deg(one_deg: float, other_deg: float) -> float:
    return abs(_nearest(one_deg, other_deg) - other_deg)


def _nearest(angle_deg: float, near_deg: float) -> float:
    """Return the same angle, whole turns on or back, closest to another."""
    return near_deg + (angle_deg - near_deg + 180) % 360 - 180
