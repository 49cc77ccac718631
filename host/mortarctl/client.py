"""The Python API: one connected pump."""

import logging
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import TracebackType
from typing import Self

from mortar_core import records
from mortarctl.errors import InputError, LinkError, PumpError
from mortarctl.link.orders import check_at_rest, check_batch, held_table, possible_flow, select
from mortarctl.link.session import BoardTable, Session
from mortarctl.status import Status
from mortarctl.text.units import parse_volume_l

_notes = logging.getLogger("mortarctl")


class Pump:
    """Made by `connect`. Leaving its `with` block stops a run that it started.

    A flow is m³/h and a volume is litres, unless given as text with a unit. `progress` is called
    with the status about ten times a second. If it raises, or on Ctrl-C, the pump is stopped.
    A `mix` to pump is one that the board holds, and it stays in use afterwards.
    """

    def __init__(self, session: Session, log: Path | None = None) -> None:
        self._session = session
        self._log = log

    @property
    def board_id(self) -> str:
        return self._session.board_id

    def status(self) -> Status:
        return self._session.status()

    def flash(
        self, profile: str | os.PathLike[str] | None = None, *, mix: str | None = None
    ) -> str:
        """Send a profile's settings and a mix's table, select it, and return its checksum."""
        from mortarctl.calibration.mixes import flow_model
        from mortarctl.flashing import Image, flash
        from mortarctl.model.profile import load_profile

        image = Image(flow_model(load_profile(profile), mix))
        return flash(self._session, image, named=profile is not None)

    def set_flow(
        self,
        flow: float | str,
        *,
        mix: str | None = None,
        progress: Callable[[Status], None] | None = None,
    ) -> Status:
        """Turn the plate for a flow. A running pump pauses for that and then resumes."""
        flow_m3h, table = possible_flow(self._session, flow, mix)
        self._use(table)
        return self._session.move("set", round(flow_m3h * 1e6), progress)

    def start(self, *, job: str | None = None, mix: str | None = None) -> Status:
        """Start pumping at the flow last set, and return once the permit is on."""
        session = self._session
        table = held_table(session, mix)
        tag = self._job_tag(job)
        self._use(table)
        session.start(records.DELIVERY, tag=tag)
        status = session.await_pumping()
        if not status.will_run:
            raise PumpError("The pump was stopped before it started. Start it again.", status)
        return status

    def stop(self) -> Status:
        """Stop the pump or the plate, whoever started it, and return once the crank stands."""
        return self._session.stop()

    def clear(self) -> Status:
        """Clear the fault, if its cause has gone. The pump stays off."""
        self._session.command("clear")
        return self.status()

    def deliver(
        self,
        volume: float | str,
        flow: float | str,
        *,
        job: str | None = None,
        mix: str | None = None,
        progress: Callable[[Status], None] | None = None,
    ) -> Status:
        """Set the flow, pump a batch and log it, even if it ends early."""
        session = self._session
        volume_l = parse_volume_l(volume)
        flow_m3h, table = possible_flow(session, flow, mix)
        check_batch(volume_l, flow_m3h, table)
        tag = self._job_tag(job)
        check_at_rest(session)
        self._use(table)
        try:
            session.move("set", round(flow_m3h * 1e6), progress, to_run=True)
            session.start(records.DELIVERY, batch_ml=round(volume_l * 1000), tag=tag)
            status = session.finish_batch(progress)
        except LinkError:
            raise
        except BaseException:
            # The first error is the one to report. The board keeps its records for a later pull.
            with suppress(PumpError, InputError):
                self.pull_log()
            raise
        self.pull_log()
        return status

    def pull_log(self) -> int:
        """Copy the board's new records into the log, and return how many there were."""
        from mortarctl.log.database import open_log
        from mortarctl.log.pull import pull

        with open_log(self._log) as database:
            return pull(self._session, database)

    def close(self) -> None:
        try:
            if self._session.owns_run:
                with suppress(LinkError):
                    self.stop()
        finally:
            self._session.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()

    def _use(self, table: BoardTable) -> None:
        """Put a table in use, and say so if it is not its mix's latest calibration."""
        from mortarctl.calibration.staleness import stale_note

        select(self._session, table)
        if note := stale_note(self._session):
            _notes.warning("%s", note)

    def _job_tag(self, job: str | None) -> int:
        """Return the number by which the board's records will name a job.

        The log is opened even with no job, so that one which can't be used is found before pumping.
        """
        from mortarctl.log.database import job_tag, open_log

        with open_log(self._log) as database:
            return 0 if job is None else job_tag(database, job)
