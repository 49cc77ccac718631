"""The command that calibrates a mix, from guided bucket tests or from a file of them."""

import textwrap
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mortarctl.cli import mix as mix_commands
from mortarctl.cli import mix_text, prompts
from mortarctl.cli.attach import attached
from mortarctl.cli.options import Json, PlantPath, Port, ProfilePath
from mortarctl.cli.output import Output, command_output
from mortarctl.errors import InputError
from mortarctl.text.shell import quoted
from mortarctl.text.units import parse_volume_l

if TYPE_CHECKING:
    from mortarctl.calibration.bucket_file.reader import Reading
    from mortarctl.calibration.history import Calibration
    from mortarctl.model.profile import Profile

app = typer.Typer()

_MOST_MPA = 30


@app.command()
def calibrate(
    mix: Annotated[
        str | None,
        typer.Option(
            "--mix", metavar="NAME", help="The mix to calibrate. Only --template needs none."
        ),
    ] = None,
    source: Annotated[
        Path | None,
        typer.Option("--from", metavar="FILE", help="Read the buckets from CSV or .xlsx."),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=HEADING",
            help='With --from: what a column holds, like volume="Output (L)". The roles are angle, '
            "strokes, seconds, volume, mass, gross, tare, density, pressure, speed, note and "
            "ignore. A number in place of a heading holds for every row.",
        ),
    ] = None,
    table: Annotated[
        list[str] | None,
        typer.Option(metavar="WHICH", help="With --from: which of several tables to use, or all."),
    ] = None,
    template: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write a sheet to fill in, as .xlsx or .csv, and stop."),
    ] = None,
    second_pressure: Annotated[
        bool,
        typer.Option(
            "--second-pressure", help="Go on at another pressure, for the board to count by."
        ),
    ] = False,
    bucket: Annotated[str, typer.Option(metavar="VOLUME", help="What the bucket holds.")] = "20L",
    pressure_mpa: Annotated[
        float | None,
        typer.Option(
            metavar="MPA", help="With --from: the working pressure to correct the curve to."
        ),
    ] = None,
    plot: mix_commands.PlotPath = None,
    yes: Annotated[
        bool, typer.Option("--yes", help="On the virtual pump, ask nothing even in a terminal.")
    ] = False,
    pump: ProfilePath = None,
    port: Port = None,
    plant: PlantPath = None,
    as_json: Json = False,
) -> None:
    """Find a mix's true flow curve from bucket tests. Unfinished tests are resumed."""
    with command_output(as_json) as output:
        from mortarctl.calibration import mixes
        from mortarctl.model.profile import load_profile

        if (column or table) and not source:
            raise InputError("--column and --table are about a file. Give one with --from.")
        if sum(map(bool, (source, template, second_pressure))) > 1:
            raise InputError(
                "--from, --template and --second-pressure don't go together. Give one."
            )
        if template:
            _template(output, template, load_profile(pump), parse_volume_l(bucket), mix)
            return
        if mix is None:
            raise InputError("Missing option '--mix'. Name the mix to calibrate.")
        name, profile = mixes.new_name(mix), load_profile(pump)
        if plot:
            from mortarctl.model.charts import check_format

            check_format(plot)
            if not plot.parent.is_dir():
                raise InputError(f"{plot} can't be written. Check that its folder exists.")
        if pressure_mpa is not None and not (source and 0 <= pressure_mpa <= _MOST_MPA):
            raise InputError(
                f"--pressure-mpa is from 0 to {_MOST_MPA}, and needs a file of buckets at several "
                "pressures. Give one with --from, or leave the option out."
            )
        more: dict[str, object] = {}
        if source:
            from mortarctl.calibration.bucket_file.choices import Choices
            from mortarctl.cli.bucket_sheet import read_asking, reading_values

            given = {
                "--mix": name,
                "--from": source,
                "--pressure-mpa": pressure_mpa,
                "--plot": plot,
            }
            command = [
                f"{key} {quoted(value)}" for key, value in given.items() if value is not None
            ]
            choices = Choices.parse(column or (), table or ())
            reading = read_asking(source, profile, choices, ["mortarctl", "calibrate", *command])
            saved = _from_file(output, profile, name, source, reading, pressure_mpa)
            more = reading_values(reading)
        else:
            bucket_l = parse_volume_l(bucket)
            saved = _guided(profile, name, bucket_l, yes, second_pressure, port, plant)
        if plot:
            mix_text.draw(name, saved, plot)
        _report(output, name, saved, plot, more)


def _from_file(
    output: Output,
    profile: "Profile",
    name: str,
    source: Path,
    reading: "Reading",
    at_mpa: float | None,
) -> "Calibration":
    from mortarctl.calibration import mixes
    from mortarctl.calibration.verdict import judge
    from mortarctl.cli.bucket_sheet import reading_text

    noun = "column" if reading.turned else "line"
    verdict = judge(profile, name, reading.buckets, noun, at_mpa=at_mpa)
    if verdict.refusal or not output.as_json:
        output.say(reading_text(source, reading))
    if verdict.refusal:
        raise InputError(f"{source}: {verdict.refusal} The mix was not saved.")
    replace(verdict, warnings=reading.warnings + verdict.warnings).log_warnings()
    # A name that is not valid Unicode could not be stored.
    file_name = source.name.encode(errors="replace").decode()
    return mixes.add(profile, name, verdict.buckets, verdict.fit, source=file_name)


def _template(
    output: Output, path: Path, profile: "Profile", bucket_l: float, mix: str | None
) -> None:
    from mortarctl.calibration.bucket_file.template import HOW, write_template

    write_template(path, profile, bucket_l)
    name = mix or path.stem
    then = f"Then run `mortarctl calibrate --mix {quoted(name)} --from {quoted(path)}`."
    output.result({"file": path}, f"Wrote {path}.\n{textwrap.fill(HOW, 80)}\n{then}")


def _guided(
    profile: "Profile",
    name: str,
    bucket_l: float,
    yes: bool,
    second_pressure: bool,
    port: str | None,
    plant: Path | None,
) -> "Calibration":
    from mortarctl.calibration.sequence import BucketTests
    from mortarctl.cli.bucket_guide import BucketGuide

    with attached(port, plant) as (machine, session):
        if yes and not session.simulated:
            raise InputError("On a real pump someone must measure each bucket. Leave out --yes.")
        if second_pressure and not profile.pressure.fitted:
            raise InputError("This pump has no pressure transmitter. Leave out --second-pressure.")
        tests = BucketTests(session, profile, name, bucket_l)
        unattended = session.simulated and (yes or not prompts.at_terminal())
        BucketGuide(tests, unattended, second_pressure).run()
        machine.pull_log()
        tests.judge().log_warnings()
        return tests.save()


def _report(
    output: Output, name: str, saved: "Calibration", plot: Path | None, more: dict[str, object]
) -> None:
    lines = [mix_text.calibration_text(name, saved), ""]
    lines += [f"Wrote {plot}."] if plot else []
    lines += [f"Saved. {mix_text.flash_hint(name)}"]
    output.result(mix_text.calibration_values(name, saved) | more, "\n".join(lines))


app.add_typer(mix_commands.app, name="mix")
