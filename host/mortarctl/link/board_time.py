"""The time by which a board dates its runs."""

import time
from dataclasses import dataclass
from datetime import datetime

from mortar_core import protocol
from mortarctl.errors import InputError
from mortarctl.link.clock_offer import DAY_S
from mortarctl.link.session import Session
from mortarctl.link.transport import Refused


@dataclass(frozen=True)
class BoardTime:
    """In Unix time. What the board doesn't know is None."""

    time_s: int | None
    from_chip: bool
    #: Of the newest record that has a date.
    latest_s: int | None
    #: Of this computer's clock.
    ahead_s: int | None

    @property
    def source(self) -> str:
        return "its clock chip" if self.from_chip else "a computer"


def read_time(session: Session) -> BoardTime | None:
    """Return None if the firmware is too old to tell."""
    try:
        fields = session.link.request("time").fields
    except Refused:
        return None
    known = fields["source"] != protocol.TIME_UNKNOWN
    time_s = fields["days"] * DAY_S + fields["seconds"]
    return BoardTime(
        time_s=time_s if known else None,
        from_chip=fields["source"] == protocol.TIME_FROM_CHIP,
        latest_s=fields["latest_days"] * DAY_S + fields["latest_seconds"] or None,
        ahead_s=time_s - int(time.time()) if known else None,
    )


def computer_is_adrift() -> bool:
    """Whether this computer's date is from before any board could have run."""
    return time.time() < protocol.FIRST_DAY * DAY_S


def set_time(session: Session) -> None:
    """Give the board this computer's time, even if its own clock or its records say otherwise."""
    if computer_is_adrift():
        raise InputError(
            f"This computer's clock says {shown(time.time())}, which is long past. Set it first."
        )
    session.set_calendar(time.time())


def shown(time_s: float) -> str:
    return f"{datetime.fromtimestamp(time_s):%Y-%m-%d %H:%M:%S}"
