"""What the page's controls ask of the pump. Each returns once the board has taken the request."""

from mortar_core import protocol, records
from mortarctl.errors import PumpError
from mortarctl.link.orders import check_at_rest, check_batch, possible_flow
from mortarctl.link.session import Session
from mortarctl.log.database import job_tag, open_log
from mortarctl.text.units import parse_volume_l


def set_flow(session: Session, flow: str) -> None:
    flow_m3h, _ = possible_flow(session, flow)
    session.command("set", round(flow_m3h * 1e6))


def start(session: Session, flow: str, job: str, volume: str | None) -> None:
    """Pump a batch, or until stopped. All is checked before the plate moves."""
    flow_m3h, table = possible_flow(session, flow)
    volume_l = 0.0
    if volume is not None:
        volume_l = parse_volume_l(volume)
        check_batch(volume_l, flow_m3h, table)
    with open_log() as database:
        tag = job_tag(database, job) if job.strip() else 0
    check_at_rest(session)
    session.command("set", round(flow_m3h * 1e6))
    if session.fields()["flags"] & protocol.FLAG_BY_HAND:
        _check_placed(session)
    session.start(records.DELIVERY, batch_ml=round(volume_l * 1000), tag=tag)


def _check_placed(session: Session) -> None:
    """No start may wait for a plate that someone has a spanner on."""
    fields = session.wait(lambda fields: fields["state"] != protocol.WAITING)
    if not fields["flags"] & protocol.FLAG_PLACED:
        raise PumpError(
            f"The plate is not set for that flow. Turn it to {fields['target_mdeg'] / 1000:z.1f}° "
            "and bolt it, then start again."
        )
