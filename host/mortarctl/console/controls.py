"""What the page's controls ask of the pump. Each returns once the board has taken the request."""

from mortar_core import protocol, records
from mortarctl.errors import InputError, PumpError
from mortarctl.log.database import job_tag, open_log
from mortarctl.refusals import refusal_message
from mortarctl.session import Session, at_rest
from mortarctl.units import flow_in_range, parse_flow_m3h, parse_volume_l


def set_flow(session: Session, flow: str) -> None:
    flow_m3h, _ = _possible_flow(session, flow)
    session.command("set", round(flow_m3h * 1e6))


def start(session: Session, flow: str, job: str, volume: str | None) -> None:
    """Pump a batch, or until stopped. All is checked before the plate moves."""
    flow_m3h, stroke_l = _possible_flow(session, flow)
    volume_l = 0.0 if volume is None else parse_volume_l(volume)
    if volume_l and not stroke_l <= volume_l <= protocol.MAX_BATCH_ML / 1000:
        raise InputError(
            f"A batch is from one stroke, {stroke_l:.2g} L at this flow, to "
            f"{protocol.MAX_BATCH_ML / 1e6:g} m³. Ask for a volume in that range."
        )
    with open_log() as database:
        tag = job_tag(database, job) if job.strip() else 0
    fields = session.fields()
    if not at_rest(fields) and not fields["fault"]:
        raise PumpError(refusal_message(protocol.BUSY, session.status(fields)))
    session.command("set", round(flow_m3h * 1e6))
    session.start(records.DELIVERY, batch_ml=round(volume_l * 1000), tag=tag)


def _possible_flow(session: Session, flow: str) -> tuple[float, float]:
    """Return the flow in m³/h, and the litres of one stroke at it."""
    flow_m3h = parse_flow_m3h(flow)
    fields = session.fields()
    table = session.table(fields["slot"])
    if table is None:
        raise PumpError(refusal_message(protocol.NO_TABLE, session.status(fields)))
    flow_m3h = flow_in_range(flow_m3h, table.min_m3h, table.max_m3h, table.mix)
    return flow_m3h, flow_m3h * 1000 / 60 / table.crank_rpm
