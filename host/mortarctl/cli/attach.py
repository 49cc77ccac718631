"""Connects a command to the pump that its options name."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mortarctl.cli import prompts
from mortarctl.cli.plate_guide import PlateGuide
from mortarctl.client import Pump
from mortarctl.connection import open_session
from mortarctl.errors import PumpError
from mortarctl.link.session import Session


@contextmanager
def attached(
    port: str | None, plant: Path | None, profile: Path | None = None
) -> Iterator[tuple[Pump, Session]]:
    """Yield the pump and its session. A profile, if given, must be the one that was flashed."""
    geometry = None
    if profile is not None:
        from mortarctl.model.flow import geometry_id
        from mortarctl.model.profile import load_profile

        geometry = geometry_id(load_profile(profile))
    session = open_session(port, plant)
    with Pump(session) as pump:
        table = session.table(session.fields()["slot"]) if geometry else None
        if table and table.geometry != geometry:
            raise PumpError(
                f"The board's table is for another geometry than {profile}. "
                "Run `mortarctl flash` first.",
                session.status(),
            )
        asking = prompts.at_terminal()
        if asking or session.simulated:
            session.guide = PlateGuide(session, asking).to_pump
        yield pump, session
