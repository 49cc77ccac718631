"""Pumps a counted number of strokes at one angle, and notes the speed and the pressure."""

import statistics

from mortar_core import protocol, records
from mortarctl import flashing
from mortarctl.calibration.bucket import Stored
from mortarctl.errors import PumpError
from mortarctl.link.refusals import refusal_message
from mortarctl.link.session import Progress, Session, at_rest
from mortarctl.model.flow import FlowModel, geometry_id
from mortarctl.model.profile import Profile
from mortarctl.status import Status, ending_name

#: Only a plate that is turned by hand stands further than this from its angle.
_PLACED_DEG = 0.15


class SpoiltBucket(PumpError):
    """The run can't be used, but the tests can go on."""


class PlateHeld(SpoiltBucket):
    """The line's pressure kept the plate from its angle, and nothing was pumped."""


class Pumped(Stored):
    """A bucket that is full and not yet measured."""

    number: int
    angle_deg: float
    strokes: int
    pressure_mpa: float | None
    crank_rpm: float | None
    #: What the virtual pump's machine model delivered.
    true_l: float | None
    #: Where the plate stood, if that was not quite at `angle_deg`.
    plate_deg: float | None = None


def check_board(session: Session, profile: Profile) -> None:
    """Raise unless the board can pump counted strokes. A new one is given the profile."""
    status = session.status()
    table = session.table(session.fields()["slot"])
    if not status.commissioned:
        raise PumpError(refusal_message(protocol.NOT_COMMISSIONED, status), status)
    if session.ask("hello").words["settings_crc"] == "-":
        flashing.flash(session, flashing.Image(FlowModel(profile)))
    elif table is None:
        raise PumpError(refusal_message(protocol.NO_TABLE, status), status)
    elif table.geometry != geometry_id(profile):
        raise PumpError(
            "The board's table is for another geometry than the profile. Give this pump's "
            "profile with --pump, and run `mortarctl flash` with it if it has changed.",
            status,
        )


def pump_strokes(
    session: Session, purpose: int, angle_deg: float, strokes: int, progress: Progress | None
) -> Pumped:
    """The result has another angle if the power limit moved the plate, and no number yet."""
    fields = session.fields()
    if not at_rest(fields) and not fields["fault"]:
        status = session.status(fields)
        raise PumpError(refusal_message(protocol.BUSY, status), status)
    speeds: list[float] = []
    pressures: list[float] = []

    def watch(status: Status) -> None:
        if status.state == "pumping" and (mrpm := session.ask("sensors").fields["crank_mrpm"]):
            speeds.append(mrpm / 1000)
        if status.pressure_mpa is not None:
            # One reading for each stroke, since that is how the board will count by it.
            pressures.extend([status.pressure_mpa] * (status.strokes - len(pressures)))
        if progress:
            progress(status)

    before = session.move("turn", round(angle_deg * 1000), progress, to_run=True)
    if purpose == records.TEST and not session.fields()["flags"] & protocol.FLAG_PLACED:
        # The strokes that free it would go into the bucket at another angle.
        raise PlateHeld(
            "The pressure in the line holds the plate. Prime again, which frees it.", before
        )
    session.start(purpose, batch_strokes=strokes)
    fields = session.wait(at_rest, watch)
    after = session.status(fields)
    if fields["ending"] == records.PLATE_HELD:
        raise PumpError(
            "The pressure in the line holds the plate. Relieve the line at its dump valve, and go "
            "on with the tests: the buckets so far are kept.",
            after,
        )
    if fields["ending"] not in (records.BATCH_DONE, records.LIMITED):
        raise PumpError(
            f"The run ended early ({ending_name(fields)}), after {after.strokes} of {strokes} "
            "strokes. Empty the bucket and go on with the tests: those measured so far are kept.",
            after,
        )
    if after.target_deg is not None and (after.limited or fields["ending"] == records.LIMITED):
        angle_deg = after.target_deg
    stood_deg = angle_deg if after.angle_deg is None else after.angle_deg
    true_l = None
    if after.truth and before.truth:
        true_l = round(after.truth.volume_l - before.truth.volume_l, 3)
    return Pumped(
        number=0,
        angle_deg=angle_deg,
        strokes=after.strokes,
        pressure_mpa=round(statistics.fmean(pressures), 3) if pressures else None,
        crank_rpm=round(statistics.fmean(speeds), 2) if speeds else None,
        true_l=true_l,
        plate_deg=round(stood_deg, 1) if abs(stood_deg - angle_deg) > _PLACED_DEG else None,
    )
