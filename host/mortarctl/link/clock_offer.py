"""Gives the board this computer's time, and says so when one of the two must be wrong."""

import logging
from contextlib import suppress
from datetime import UTC, datetime

from mortar_core import protocol
from mortarctl.link.transport import Link, Refused

DAY_S = 86_400
#: A computer with a dead battery goes back years, to before the first day that a board takes, or
#: to when it was last on. So a journal this far ahead was dated by a clock with the wrong year.
WRONG_JOURNAL_S = 60 * DAY_S
#: The virtual pump's clock runs faster than a real one, and so gets a little ahead.
_VIRTUAL_LEAD_S = 3 * 3600

log = logging.getLogger("mortarctl")


def offer(link: Link, unix_s: float, simulated: bool) -> bool:
    """Return whether the board has taken the time."""
    now = divmod(int(unix_s), DAY_S)
    try:
        if now[0] >= protocol.FIRST_DAY:
            link.request("clock", *now)
            return True
    except Refused as refused:
        if refused.refusal == protocol.CLOCK_DISAGREES:
            return _settle(link, int(unix_s), simulated)
    log.warning(
        "This computer's clock says %s, which can't be right, so it dates no runs. "
        "Set the computer's clock.",
        _day(unix_s),
    )
    return False


def _settle(link: Link, unix_s: int, simulated: bool) -> bool:
    fields = link.request("time").fields
    chip = fields["source"] == protocol.TIME_FROM_CHIP
    prefix = "" if chip else "latest_"
    board_s = fields[prefix + "days"] * DAY_S + fields[prefix + "seconds"]
    ahead_s = board_s - unix_s
    virtual = simulated and 0 < ahead_s < _VIRTUAL_LEAD_S
    if virtual or (ahead_s > WRONG_JOURNAL_S and not chip):
        with suppress(Refused):
            link.request("open")
            link.request("calendar", *divmod(unix_s, DAY_S))
            if not virtual:
                log.warning(
                    "The board's latest record is dated %s, far after this computer's clock, %s. "
                    "The board now goes by this computer's, and its journal notes the change. "
                    "Check the computer's date, and that of the runs before this.",
                    _day(board_s),
                    _day(unix_s),
                )
            return True
    log.warning(
        "This computer's clock says %s, but the board's %s %s, so this computer dates no runs. "
        "Set the computer's clock; or if it is right, run `mortarctl clock --set`.",
        _day(unix_s),
        "clock says" if chip else "latest record is from",
        _day(board_s),
    )
    return False


def _day(unix_s: float) -> str:
    return f"{datetime.fromtimestamp(max(0, unix_s), UTC):%Y-%m-%d %H:%M} UTC"
