"""The command that calibrates a mix, from guided bucket tests or from a file of them."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mortarctl.cli import mix as mix_commands
from mortarctl.cli import mix_text, prompts
from mortarctl.cli.attach import attached
from mortarctl.cli.options import Json, PlantPath, Port, ProfilePath
from mortarctl.cli.output import Output, command_output
from mortarctl.errors import InputError
from mortarctl.text.units import parse_volume_l

if TYPE_CHECKING:
    from mortarctl.calibration.history import Calibration
    from mortarctl.model.profile import Profile

app = typer.Typer()

_MOST_MPA = 30


@app.command()
def calibrate(
    mix: Annotated[str, typer.Option("--mix", metavar="NAME", help="The mix to calibrate.")],
    source: Annotated[
        Path | None,
        typer.Option("--from", metavar="FILE", help="Read the buckets from CSV or .xlsx."),
    ] = None,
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
        if source:
            saved = _from_file(profile, name, source, pressure_mpa)
        else:
            saved = _guided(profile, name, parse_volume_l(bucket), yes, port, plant)
        if plot:
            mix_text.draw(name, saved, plot)
        _report(output, name, saved, plot)


def _from_file(profile: "Profile", name: str, source: Path, at_mpa: float | None) -> "Calibration":
    from mortarctl.calibration import mixes
    from mortarctl.calibration.bucket_file.reader import read_buckets
    from mortarctl.calibration.verdict import judge

    verdict = judge(profile, name, read_buckets(source, profile), at_mpa=at_mpa)
    if verdict.refusal:
        raise InputError(f"{source}: {verdict.refusal} The mix was not saved.")
    verdict.log_warnings()
    # A name that is not valid Unicode could not be stored.
    file_name = source.name.encode(errors="replace").decode()
    return mixes.add(profile, name, verdict.buckets, verdict.fit, source=file_name)


def _guided(
    profile: "Profile", name: str, bucket_l: float, yes: bool, port: str | None, plant: Path | None
) -> "Calibration":
    from mortarctl.calibration.sequence import BucketTests
    from mortarctl.cli.bucket_guide import BucketGuide

    with attached(port, plant) as (machine, session):
        if yes and not session.simulated:
            raise InputError("On a real pump someone must measure each bucket. Leave out --yes.")
        tests = BucketTests(session, profile, name, bucket_l)
        unattended = session.simulated and (yes or not prompts.at_terminal())
        BucketGuide(tests, unattended).run()
        machine.pull_log()
        tests.judge().log_warnings()
        return tests.save()


def _report(output: Output, name: str, saved: "Calibration", plot: Path | None) -> None:
    lines = [mix_text.calibration_text(name, saved), ""]
    lines += [f"Wrote {plot}."] if plot else []
    lines += [f"Saved. {mix_text.flash_hint(name)}"]
    output.result(mix_text.calibration_values(name, saved), "\n".join(lines))


app.add_typer(mix_commands.app, name="mix")
