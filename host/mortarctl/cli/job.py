"""The commands that keep the jobs, and put their names on a board's panel."""

import logging
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from mortar_core.settings import MAX_JOBS
from mortarctl.cli.attach import attached
from mortarctl.cli.options import NUMBER_ARGUMENT, Json, PlantPath, Port, ProfilePath
from mortarctl.cli.output import Output, columns, command_output
from mortarctl.cli.record_options import OfficeDatabase, OnlyBoard, Since, Until, selection_of
from mortarctl.errors import InputError
from mortarctl.text.units import parse_area_m2

if TYPE_CHECKING:
    from mortarctl.log.jobs import Job

app = typer.Typer()
job_app = typer.Typer(
    help="Keep the jobs, and send their names to the panel.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
app.add_typer(job_app, name="job")

log = logging.getLogger("mortarctl")

Name = Annotated[str, typer.Argument(metavar="NAME", help="The job.")]


@job_app.command("list")
def list_jobs(
    closed: Annotated[bool, typer.Option("--all", help="The closed jobs too.")] = False,
    db: OfficeDatabase = None,
    as_json: Json = False,
) -> None:
    """List the open jobs, the latest first, and what the operators' numbers stand for."""
    with command_output(as_json) as output:
        from mortarctl.log.amending import entries
        from mortarctl.log.amendments import NUMBER, standing
        from mortarctl.log.database import open_store
        from mortarctl.log.jobs import read_jobs

        with open_store(db) as store:
            jobs = [job for job in read_jobs(store) if closed or not job.closed]
            numbers = entries(store, [rule.uid for rule in standing(store, "what = ?", NUMBER)])
        rows = [
            (job.name, f"{job.area_m2:.10g}" if job.area_m2 else "", "closed" * job.closed)
            for job in jobs
        ]
        lines = [columns(("job", "m²", ""), rows, left=(0, 2)) if jobs else "No job is open."]
        lines += [f"On {rule.board_id or 'any pump'}, {rule.change}" for rule in numbers]
        values = {"jobs": [asdict(job) for job in jobs], "numbers": [asdict(n) for n in numbers]}
        output.result(values, "\n".join(lines))


@job_app.command()
def add(
    name: Name,
    area: Annotated[
        str | None, typer.Option(metavar="M2", help="Its area, for the litres per square metre.")
    ] = None,
    db: OfficeDatabase = None,
    as_json: Json = False,
) -> None:
    """Add a job, or open a closed one again."""
    with command_output(as_json) as output:
        from mortarctl.log.database import open_store
        from mortarctl.log.jobs import add_job, job_name

        area_m2 = None if area is None else parse_area_m2(area)
        with open_store(db) as store:
            job = add_job(store, job_name(name), area_m2)
        _tell(output, job, " `mortarctl job send` puts the open jobs on a panel.")


@job_app.command(context_settings=NUMBER_ARGUMENT)
def area(
    name: Name,
    size: Annotated[str, typer.Argument(metavar="M2", help="Such as 120 or 85,5; or none.")],
    db: OfficeDatabase = None,
    as_json: Json = False,
) -> None:
    """Set a job's area."""
    with command_output(as_json) as output:
        from mortarctl.log.database import open_store
        from mortarctl.log.jobs import job_name, set_area

        area_m2 = None if size.strip().lower() == "none" else parse_area_m2(size)
        with open_store(db) as store:
            _tell(output, set_area(store, job_name(name), area_m2))


@job_app.command()
def rename(
    name: Name,
    new_name: Annotated[str, typer.Argument(metavar="NEW")],
    merge: Annotated[
        bool, typer.Option("--merge", help="Join it to the job that has that name.")
    ] = False,
    db: OfficeDatabase = None,
    as_json: Json = False,
) -> None:
    """Rename a job, in all its runs."""
    with command_output(as_json) as output:
        from mortarctl.log.database import open_store
        from mortarctl.log.jobs import job_name, rename_job

        with open_store(db) as store:
            _tell(output, rename_job(store, job_name(name), job_name(new_name), merge))


@job_app.command()
def close(name: Name, db: OfficeDatabase = None, as_json: Json = False) -> None:
    """Stop offering a job at the panel. Its runs stay."""
    with command_output(as_json) as output:
        from mortarctl.log.database import open_store
        from mortarctl.log.jobs import close_job, job_name

        with open_store(db) as store:
            job = close_job(store, job_name(name))
        _tell(output, job, " A panel offers it until the next `mortarctl job send`.")


@job_app.command()
def number(
    chosen: Annotated[int, typer.Argument(metavar="NUMBER", help="As chosen at the panel.")],
    name: Name,
    since: Since = None,
    until: Until = None,
    board: OnlyBoard = None,
    db: OfficeDatabase = None,
    as_json: Json = False,
) -> None:
    """Say which job an operator's number stands for, in later runs too."""
    with command_output(as_json) as output:
        from mortarctl.log.amending import entries
        from mortarctl.log.database import open_store
        from mortarctl.log.jobs import job_name, name_number

        selection = selection_of(since, until, None, None, board, False)
        with open_store(db) as store:
            board_id = selection.settled(store).board_id
            rule = name_number(store, chosen, job_name(name), board_id, selection.span_s())
            (entry,) = entries(store, [rule.uid])
        text = f"Amendment {entry.id}, on {board_id or 'any pump'}: {entry.change}."
        output.result({"amendments": [asdict(entry)]}, text)


@job_app.command()
def send(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="Default: the latest open jobs."),
    ] = None,
    pump: ProfilePath = None,
    port: Port = None,
    plant: PlantPath = None,
    as_json: Json = False,
) -> None:
    """Put jobs on the board's panel, in place of those that it has."""
    with command_output(as_json) as output, attached(port, plant, pump) as (_, session):
        from mortarctl.log.board_jobs import learn_names, send_jobs
        from mortarctl.log.database import open_log
        from mortarctl.log.jobs import job_name, known_job, read_jobs

        wanted = list(dict.fromkeys(map(job_name, names or ())))
        if len(wanted) > MAX_JOBS:
            raise InputError(f"A panel offers up to {MAX_JOBS} jobs. Name fewer.")
        with open_log() as database:
            learn_names(session, database)
            jobs = [known_job(database, name) for name in wanted]
            jobs = jobs or [job for job in read_jobs(database) if not job.closed]
        if len(jobs) > MAX_JOBS:
            log.warning(
                "%d jobs are open, and a panel offers %d, so it gets the latest. "
                "Close those that are done, or name the ones to send.",
                len(jobs),
                MAX_JOBS,
            )
            del jobs[MAX_JOBS:]
        rows = list(zip(send_jobs(session, jobs), (job.name for job in jobs), strict=True))
        values = [{"name": name, "shown": shown} for shown, name in rows]
        output.result(
            {"board_id": session.board_id, "jobs": values},
            columns(("on the panel", "job"), rows, left=(0, 1))
            if rows
            else "No job is open, so the panel offers only numbers.",
        )


def _tell(output: Output, job: "Job", closing: str = "") -> None:
    size = f", with {job.area_m2:.10g} m²" if job.area_m2 else ""
    state = "closed" if job.closed else "open"
    output.result(asdict(job), f'Job "{job.name}" is {state}{size}.{closing}')
