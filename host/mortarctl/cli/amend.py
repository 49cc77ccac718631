"""The commands that list runs by their numbers, and amend them."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from mortarctl.cli.options import Json
from mortarctl.cli.output import Output, columns, command_output
from mortarctl.cli.record_options import (
    OfficeDatabase,
    OnlyBoard,
    OnlyJob,
    Simulated,
    Since,
    Until,
    selection_of,
)
from mortarctl.errors import InputError
from mortarctl.text.numbers import parse_numbers, spans
from mortarctl.text.units import parse_name

if TYPE_CHECKING:
    from mortarctl.log.amendments import Amendment
    from mortarctl.log.choice import Choice
    from mortarctl.log.runs import Run
    from mortarctl.log.store import Store

app = typer.Typer()

Records = Annotated[
    list[str] | None,
    typer.Option("--run", metavar="NUMBERS", help="These runs, such as 12 or 3,7-9."),
]
PowerUps = Annotated[
    list[str] | None,
    typer.Option("--power-up", metavar="NUMBERS", help="All the runs of these power-ups."),
]
Undated = Annotated[bool, typer.Option("--undated", help="Only runs that have no day.")]
WithoutJob = Annotated[bool, typer.Option("--without-job", help="Only runs that have no job.")]
Journal = Annotated[
    int | None,
    typer.Option(metavar="ID", help="Only this journal, of a board that was once wiped."),
]
_REASON_BYTES = 1000
_SHOWN_RUNS = 50


@app.command()
def runs(
    by_power_up: Annotated[
        bool, typer.Option("--by-power-up", help="A line for each time the pump was switched on.")
    ] = False,
    run: Records = None,
    power_up: PowerUps = None,
    undated: Undated = False,
    without_job: WithoutJob = False,
    since: Since = None,
    until: Until = None,
    job: OnlyJob = None,
    board: OnlyBoard = None,
    journal: Journal = None,
    simulated: Simulated = False,
    db: OfficeDatabase = None,
    as_json: Json = False,
) -> None:
    """List runs with the numbers by which they are amended."""
    with command_output(as_json) as output:
        from mortarctl.log.choice import Choice
        from mortarctl.log.database import open_store
        from mortarctl.log.selection import pump_names
        from mortarctl.log.store import snapshot

        choice = Choice(
            selection=selection_of(since, until, job, None, board, simulated),
            records=parse_numbers(run or (), "run"),
            power_ups=parse_numbers(power_up or (), "power-up"),
            journal=journal,
            undated=undated,
            without_job=without_job,
        )
        with open_store(db) as store, snapshot(store):
            found, names = choice.runs(store), pump_names(store)
        if not found:
            text = "No run fits that choice." if choice.narrows() else "The log holds no runs."
        elif by_power_up:
            text = _power_up_table(found, names)
        elif choice.narrows() or len(found) <= _SHOWN_RUNS:
            text = _run_table(found, names)
        else:
            text = _run_table(found[-_SHOWN_RUNS:], names)
            text += f"\nThe latest {_SHOWN_RUNS} of {len(found)}. Choose others with --since."
        output.result({"runs": [_run_values(run) for run in found] if as_json else []}, text)


@app.command()
def amend(
    job: Annotated[str | None, typer.Option(metavar="NAME", help="Give the runs this job.")] = None,
    no_job: Annotated[bool, typer.Option("--no-job", help="Take the runs' job away.")] = False,
    day: Annotated[str | None, typer.Option(metavar="DATE", help="Give the runs this day.")] = None,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="Give the pump this name.")
    ] = None,
    undo: Annotated[str | None, typer.Option(metavar="ID", help="Take an amendment back.")] = None,
    listing: Annotated[bool, typer.Option("--list", help="List the amendments.")] = False,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Why, for the list.")] = None,
    run: Records = None,
    power_up: PowerUps = None,
    undated: Undated = False,
    without_job: WithoutJob = False,
    since: Since = None,
    until: Until = None,
    of_job: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only runs that now have this job.")
    ] = None,
    board: OnlyBoard = None,
    journal: Journal = None,
    simulated: Simulated = False,
    db: OfficeDatabase = None,
    as_json: Json = False,
) -> None:
    """Give runs a job or a day, or a pump a name. The board's record stays as it came."""
    with command_output(as_json) as output:
        from mortarctl.log import amending
        from mortarctl.log.choice import Choice
        from mortarctl.log.database import open_store
        from mortarctl.log.jobs import job_name

        choice = Choice(
            selection=selection_of(since, until, of_job, None, board, simulated),
            records=parse_numbers(run or (), "run"),
            power_ups=parse_numbers(power_up or (), "power-up"),
            journal=journal,
            undated=undated,
            without_job=without_job,
        )
        of_runs = no_job or job is not None or day is not None
        if sum((of_runs, name is not None, undo is not None, listing)) > 1 or (no_job and job):
            raise InputError(
                "That is more than one change. Give --job or --no-job, with or without --day; "
                "or else one of --name, --undo and --list."
            )
        if of_runs != choice.narrows():
            raise InputError(
                "Say which runs, with --run, --power-up, --since, --until, --of-job, --undated or "
                "--without-job; and what they get, with --job or --day. "
                "`mortarctl runs` lists them."
            )
        why = parse_name(reason, "reason", _REASON_BYTES) if reason else None
        with open_store(db) as store:
            if of_runs:
                given = "" if no_job else None if job is None else job_name(job)
                _amend_runs(output, store, choice, given, day, why)
            elif name is not None:
                _tell(output, store, [amending.name_pump(store, board, name, why)])
            elif undo is not None:
                _tell(output, store, [amending.undo(store, undo, why)])
            else:
                _list(output, store, board)


def _amend_runs(
    output: Output,
    store: "Store",
    choice: "Choice",
    job: str | None,
    day: str | None,
    reason: str | None,
) -> None:
    from mortarctl.log.amending import amend_runs
    from mortarctl.log.runs import DELIVERY
    from mortarctl.log.selection import parse_one_day
    from mortarctl.log.store import writing
    from mortarctl.log.totals import total_of

    given_day = None if day is None else parse_one_day(day)
    with writing(store):
        chosen = choice.runs_to_amend(store)
        made = amend_runs(store, chosen, job, given_day, reason)
    total = total_of([run for run in chosen if run.purpose == DELIVERY])
    values = {"runs": total.runs, "volume_l": total.volume_l}
    _tell(output, store, made, values, f"Deliveries amended: {total}.")


def _tell(
    output: Output,
    store: "Store",
    made: list["Amendment"],
    values: dict[str, float] | None = None,
    *closing: str,
) -> None:
    from mortarctl.log.amending import entries

    listed = entries(store, [amendment.uid for amendment in made])
    lines = [
        f"Amendment {entry.id}{f', on {entry.board_id}' if entry.board_id else ''}: {entry.change}."
        for entry in listed
    ]
    output.result(
        {"amendments": [asdict(entry) for entry in listed], **(values or {})},
        "\n".join([*lines, *closing]),
    )


def _list(output: Output, store: "Store", board: str | None) -> None:
    from mortarctl.cli.report_text import amendment_table
    from mortarctl.log.amending import entries
    from mortarctl.log.selection import known_board, pump_names

    board_id = None if board is None else known_board(store, board.strip())
    listed = [entry for entry in entries(store) if board_id in (None, entry.board_id)]
    text = amendment_table(listed, pump_names(store), "id") if listed else "Nothing is amended."
    output.result({"amendments": [asdict(entry) for entry in listed]}, text)


def _run_values(run: "Run") -> dict[str, object]:
    names = (
        "board_id journal record power_up uptime_s started day not_before not_after job "
        "recorded_job purpose mix volume_l unsure_l ending angle_unknown set_aside amended"
    )
    return {name: getattr(run, name) for name in names.split()}


def _run_table(found: list["Run"], names: dict[str, str]) -> str:
    from mortarctl.cli.report_text import ended, shortened
    from mortarctl.log.totals import run_moment

    journals = list(dict.fromkeys(run.journal for run in found))
    rows = [
        (
            shortened(names.get(run.board_id, run.board_id)),
            *(str(run.record), str(run.power_up), run_moment(run), shortened(run.job or "")),
            *(run.purpose, f"{run.volume_l:.1f}", ended(run)),
        )
        # In the board's order, in which the neighbours of an undated run hint at its day.
        for run in sorted(found, key=lambda r: (r.board_id, journals.index(r.journal), r.record))
    ]
    header = ("pump", "run", "power-up", "started", "job", "purpose", "litres", "ended")
    return columns(header, rows, left=(0, 3, 4, 5, 7))


def _power_up_table(found: list["Run"], names: dict[str, str]) -> str:
    from mortarctl.cli.report_text import shortened
    from mortarctl.log.runs import DELIVERY
    from mortarctl.log.totals import total_of

    power_ups: dict[tuple[str, int, int], list[Run]] = {}
    for run in found:
        power_ups.setdefault((run.board_id, run.journal, run.power_up), []).append(run)
    rows = []
    for (board_id, _, number), its in sorted(power_ups.items()):
        days = sorted({str(run.day) for run in its if run.day})
        if undated := [run for run in its if not run.day]:
            ends = (undated[0].not_before, undated[-1].not_after)
            days.append("unknown: " + " to ".join(str(end.date()) if end else "?" for end in ends))
        delivered = [run for run in its if run.purpose == DELIVERY]
        rows.append(
            (
                *(shortened(names.get(board_id, board_id)), str(number)),
                shortened(spans([run.record for run in its])),
                f"{total_of(delivered).volume_l:.1f}",
                ", ".join(days),
                ", ".join(dict.fromkeys(run.job or "(no job)" for run in delivered)),
            )
        )
    header = ("pump", "power-up", "run numbers", "litres", "day", "jobs")
    return columns(header, rows, left=(0, 2, 4, 5))
