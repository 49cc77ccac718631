"""Which firmware a board runs, and how to bring it up to this release."""

from mortarctl.link.session import Session


def is_first_release(session: Session) -> bool:
    """That firmware takes keys that it doesn't know, and ignores them."""
    return session.firmware.startswith("0.1.")


def upgrade_remedy(session: Session) -> str:
    if session.chip == "virtual":
        return "Start the virtual pump with this release of mortarctl."
    if session.simulated:
        return "Run `mortarctl install --virtual`, which keeps what the board stores."
    return "Run `mortarctl install`, which keeps what the board stores."
