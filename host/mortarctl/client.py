"""The Python API: one connected pump."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import TracebackType
from typing import Self

from mortar_core import protocol, records
from mortarctl.errors import InputError, LinkError, PumpError
from mortarctl.refusals import refusal_message
from mortarctl.session import BoardTable, Session, at_rest
from mortarctl.status import Status
from mortarctl.units import flow_in_range, parse_flow_m3h, parse_volume_l


class Pump:
    """Made by `connect`. Leaving its `with` block stops a run that it started.

    A flow is m³/h and a volume is litres, unless given as text with a unit. `progress` is called
    with the status about ten times a second. If it raises, or on Ctrl-C, the pump is stopped.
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
        from mortarctl.flashing import Image, flash
        from mortarctl.mixes import flow_model
        from mortarctl.profile import load_profile

        return flash(self._session, Image(flow_model(load_profile(profile), mix)))

    def set_flow(
        self, flow: float | str, *, progress: Callable[[Status], None] | None = None
    ) -> Status:
        """Turn the plate for a flow. A running pump pauses for that and then resumes."""
        flow_m3h, _ = self._possible_flow(parse_flow_m3h(flow))
        return self._session.move("set", round(flow_m3h * 1e6), progress)

    def start(self, *, job: str | None = None) -> Status:
        """Start pumping at the flow last set, and return once the permit is on."""
        session = self._session
        session.start(records.DELIVERY, tag=self._job_tag(job))
        starting = (protocol.WAITING, protocol.MOVING)
        status = session.status(session.wait(lambda fields: fields["state"] not in starting))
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
        progress: Callable[[Status], None] | None = None,
    ) -> Status:
        """Set the flow, pump a batch and log it, even if it ends early."""
        session = self._session
        volume_l = parse_volume_l(volume)
        flow_m3h, table = self._possible_flow(parse_flow_m3h(flow))
        stroke_l = flow_m3h * 1000 / 60 / table.crank_rpm
        if not stroke_l <= volume_l <= protocol.MAX_BATCH_ML / 1000:
            raise InputError(
                f"A batch of {volume_l:g} L can't be pumped. Ask for at least one stroke, "
                f"{stroke_l:.2g} L at this flow, and at most {protocol.MAX_BATCH_ML / 1e6:g} m³."
            )
        tag = self._job_tag(job)
        fields = session.fields()
        if not at_rest(fields) and not fields["fault"]:
            status = session.status(fields)
            raise PumpError(refusal_message(protocol.BUSY, status), status)
        try:
            session.move("set", round(flow_m3h * 1e6), progress)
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

    def _possible_flow(self, flow_m3h: float) -> tuple[float, BoardTable]:
        fields = self._session.fields()
        table = self._session.table(fields["slot"])
        if table is None:
            status = self._session.status(fields)
            refusal = protocol.FAULTED if status.fault else protocol.NO_TABLE
            raise PumpError(refusal_message(refusal, status), status)
        return flow_in_range(flow_m3h, table.min_m3h, table.max_m3h, table.mix), table

    def _job_tag(self, job: str | None) -> int:
        """Return the number by which the board's records will name a job.

        The log is opened even with no job, so that one which can't be used is found before pumping.
        """
        from mortarctl.log.database import job_tag, open_log

        with open_log(self._log) as database:
            return 0 if job is None else job_tag(database, job)
