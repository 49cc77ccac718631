"""The commands that fill the log: from a board, and at the office from a laptop."""

import shutil
import sys
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from mortarctl.cli.attach import attached
from mortarctl.cli.options import Json, PlantPath, Port, ProfilePath
from mortarctl.cli.output import Output, command_output
from mortarctl.cli.progress import counting_bar
from mortarctl.cli.record_options import Database
from mortarctl.errors import InputError
from mortarctl.link.session import Session
from mortarctl.status import Status

app = typer.Typer()


@app.command()
def log(
    follow: Annotated[
        bool, typer.Option("--follow", help="Go on, with live samples, until Ctrl-C.")
    ] = False,
    pump: ProfilePath = None,
    port: Port = None,
    plant: PlantPath = None,
    as_json: Json = False,
) -> None:
    """Copy the board's new records into the log."""
    with command_output(as_json) as output, attached(port, plant, pump) as (_, session):
        if follow:
            _follow(output, session, port, plant)
        else:
            new = _pull(session)
            output.result({"new_records": new}, f"New records: {new}.")


@app.command()
def sync(db: Database = None, as_json: Json = False) -> None:
    """Send this computer's log to the office's PostgreSQL, and bring names back."""
    with command_output(as_json) as output:
        from dataclasses import asdict

        from mortarctl.log.database import LOCAL, open_log
        from mortarctl.log.office.server import open_server
        from mortarctl.log.office.sync import sync as sync_logs

        if db is None or db == LOCAL:
            raise InputError(
                "No server is named. Give --db postgresql://user@host/name, or set MORTARCTL_DB."
            )
        with (
            open_log() as laptop,
            open_server(db, create=True) as office,
            counting_bar("sending") as progress,
        ):
            synced = sync_logs(laptop, office, progress)
        output.result(
            asdict(synced),
            f"Synced with {office.address}. New records there: {synced.new_records}. "
            f"Jobs, names and amendments: {synced.sent_amendments} sent, "
            f"{synced.received_amendments} received.",
        )


def _pull(session: Session) -> int:
    from mortarctl.log.database import open_log
    from mortarctl.log.pull import pull

    with open_log() as database, counting_bar("copying") as progress:
        return pull(session, database, progress)


def _follow(output: Output, session: Session, port: str | None, plant: Path | None) -> None:
    from mortarctl.connection import reconnect
    from mortarctl.log.database import open_log
    from mortarctl.log.follow import Follower

    def again() -> Session:
        return reconnect(session.board_id, port, plant=plant)

    line = _LiveLine(output)
    with open_log() as database, closing(Follower(session, again, database)) as follower:
        with suppress(KeyboardInterrupt), closing(line):
            output.say(f"Following {session.board_id}. Ctrl-C ends this, and stops no pump.")
            follower.run(line.show)
        new, samples = follower.new_records, follower.samples
    output.result(
        {"new_records": new, "samples": samples}, f"New records: {new}. Samples: {samples}."
    )


class _LiveLine:
    """Rewrites one line on a terminal. A file or a pipe gets a line when the state changes."""

    def __init__(self, output: Output) -> None:
        self._output = output
        self._state = ""

    def show(self, status: Status | None) -> None:
        parts = ["link lost: looking for the board"]
        if status:
            fault = status.fault
            parts = [f"fault {fault.code}, {fault.name}" if fault else status.state]
            if status.state == "pumping":
                parts += [f"{status.flow_m3h or 0:.2f} m³/h", f"{status.volume_l:.1f} L"]
            if status.pressure_mpa is not None:
                parts.append(f"{status.pressure_mpa:.2f} MPa")
            parts.append(f"lifetime {status.total_l:.1f} L" + " (simulated)" * status.simulated)
        text = "  ".join([f"{datetime.now():%H:%M:%S}", *parts])
        if sys.stderr.isatty():
            width = shutil.get_terminal_size().columns - 1
            print(f"\r{text:<{width}.{width}}", end="", file=sys.stderr, flush=True)
        elif parts[0] != self._state:
            self._output.say(text)
        self._state = parts[0]

    def close(self) -> None:
        if sys.stderr.isatty():
            print(file=sys.stderr)
