"""Options that the commands of the log share."""

from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from mortarctl.log.selection import Selection

Since = Annotated[
    str | None,
    typer.Option(metavar="DATE", help="The first day, such as 2026-03-01, 2026-03 or today."),
]
Until = Annotated[str | None, typer.Option(metavar="DATE", help="The last day, or month.")]
OnlyJob = Annotated[str | None, typer.Option(metavar="NAME", help="Only this job.")]
OnlyMix = Annotated[str | None, typer.Option(metavar="NAME", help="Only this mix.")]
OnlyBoard = Annotated[
    str | None, typer.Option(metavar="ID", help="Only this pump, by its board's id or its name.")
]
Simulated = Annotated[
    bool, typer.Option("--simulated", help="Read the simulated runs though there are real ones.")
]
Database = Annotated[
    str | None,
    typer.Option(
        "--db",
        metavar="URL",
        envvar="MORTARCTL_DB",
        help="The office's PostgreSQL, as postgresql://user@host/name; or local, the default.",
    ),
]
#: With MORTARCTL_DB set for its syncs, a laptop must still take changes where there is no network.
OfficeDatabase = Annotated[
    str | None,
    typer.Option(
        "--db", metavar="URL", help="Work on the office's PostgreSQL, not on this computer's log."
    ),
]


def selection_of(
    since: str | None,
    until: str | None,
    job: str | None,
    mix: str | None,
    board: str | None,
    simulated: bool,
) -> "Selection":
    from mortarctl.log.selection import Selection, parse_day

    return Selection(
        since=None if since is None else parse_day(since),
        until=None if until is None else parse_day(until, last=True),
        job=job,
        mix=mix,
        board_id=board,
        simulated=simulated or None,
    )
