"""Pumps a counted number of strokes at one angle, and notes the speed and the pressure."""

import statistics

from mortar_core import protocol, records
from mortarctl.calibration.bucket import Stored
from mortarctl.errors import PumpError
from mortarctl.link.refusals import refusal_message
from mortarctl.link.session import Progress, Session, at_rest
from mortarctl.status import Status, ending_name


class Pumped(Stored):
    """A bucket that is full and not yet measured."""

    number: int
    angle_deg: float
    strokes: int
    pressure_mpa: float | None
    crank_rpm: float | None
    #: What the virtual pump's machine model delivered.
    true_l: float | None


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
                pressures.append(status.pressure_mpa)
        if progress:
            progress(status)

    before = session.move("turn", round(angle_deg * 1000), progress)
    session.start(purpose, batch_strokes=strokes)
    fields = session.wait(at_rest, watch)
    after = session.status(fields)
    if fields["ending"] not in (records.BATCH_DONE, records.LIMITED):
        raise PumpError(
            f"The run ended early ({ending_name(fields)}), after {after.strokes} of {strokes} "
            "strokes. Empty the bucket and go on with the tests: those measured so far are kept.",
            after,
        )
    if after.target_deg is not None and (after.limited or fields["ending"] == records.LIMITED):
        angle_deg = after.target_deg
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
    )
