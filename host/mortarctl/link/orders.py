"""Checks a flow or a batch against the board's own table, before anything moves."""

from mortar_core import protocol
from mortar_core.table import NAME_BYTES, SLOTS
from mortarctl.errors import InputError, PumpError
from mortarctl.link.refusals import refusal_message
from mortarctl.link.session import BoardTable, Session, at_rest
from mortarctl.text.shell import quoted
from mortarctl.text.units import flow_in_range, parse_flow_m3h, parse_name


def possible_flow(
    session: Session, flow: float | str, mix: str | None = None
) -> tuple[float, BoardTable]:
    """Return the flow in m³/h, and the table that gives it."""
    flow_m3h = parse_flow_m3h(flow)
    table = held_table(session, mix)
    return flow_in_range(flow_m3h, table.min_m3h, table.max_m3h, table.mix), table


def held_table(session: Session, mix: str | None) -> BoardTable:
    """Return the board's table of a mix; with no name, the one in use."""
    fields = session.fields()
    if mix is None:
        if table := session.table(fields["slot"]):
            return table
        status = session.status(fields)
        refusal = protocol.FAULTED if status.fault else protocol.NO_TABLE
        raise PumpError(refusal_message(refusal, status), status)
    name = parse_name(mix, "mix", NAME_BYTES)
    tables = filter(None, map(session.table, range(SLOTS)))
    held = {table.mix: table for table in tables if table.usable}
    if name not in held:
        names = ", ".join(f'"{other}"' for other in held) or "none"
        raise InputError(
            f'The board holds no mix "{name}"; it holds {names}. Check the name. '
            f"A mix that was calibrated here is sent by `mortarctl flash --mix {quoted(name)}`."
        )
    return held[name]


def select(session: Session, table: BoardTable) -> None:
    """Put a mix in use, unless the order that it is for would be refused anyway."""
    fields = session.fields()
    if fields["slot"] == table.slot:
        return
    status = session.status(fields)
    if status.fault or not status.remote:
        refusal = protocol.FAULTED if status.fault else protocol.REMOTE_OFF
        raise PumpError(refusal_message(refusal, status), status)
    session.command("select", table.slot)


def check_batch(volume_l: float, flow_m3h: float, table: BoardTable) -> None:
    stroke_l = flow_m3h * 1000 / 60 / table.crank_rpm
    if not stroke_l <= volume_l <= protocol.MAX_BATCH_ML / 1000:
        raise InputError(
            f"A batch of {volume_l:g} L can't be pumped. Ask for at least one stroke, "
            f"{stroke_l:.2g} L at this flow, and at most {protocol.MAX_BATCH_ML / 1e6:g} m³."
        )


def check_at_rest(session: Session) -> None:
    """Setting a new run's flow would change the flow of a run that is on, or paused."""
    fields = session.fields()
    if fields["state"] == protocol.PAUSED or not (at_rest(fields) or fields["fault"]):
        status = session.status(fields)
        raise PumpError(refusal_message(protocol.BUSY, status), status)
