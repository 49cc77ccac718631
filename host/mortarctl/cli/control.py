"""The commands that drive a pump."""

from contextlib import suppress
from typing import Annotated

import typer

from mortar_core import records
from mortarctl.cli.attach import attached
from mortarctl.cli.options import (
    NUMBER_ARGUMENT,
    Flow,
    HeldMix,
    Job,
    Json,
    MixName,
    PlantPath,
    Port,
    ProfilePath,
)
from mortarctl.cli.output import command_output
from mortarctl.cli.progress import progress_bar
from mortarctl.client import Pump
from mortarctl.connection import open_to_stop
from mortarctl.errors import PumpError
from mortarctl.link.session import at_rest
from mortarctl.status import Status
from mortarctl.text.units import parse_flow_m3h, parse_volume_l

app = typer.Typer()

#: The endings that nobody asked for, and what to do after each.
_LIMITS = {
    records.LIMITED: "The motor can't carry that flow at this pressure. Start at a lower one.",
    records.PLATE_HELD: "Relieve the line, then set the flow again.",
    records.HOPPER_LOW: "Fill the hopper, then start again.",
    records.HOST_LOST: "This computer fell silent. Keep it awake, or start from the panel.",
    records.IDLE: "The nozzle asked for no mortar for too long. Start again.",
    records.FAULTED: "The fault has been cleared at the panel. `mortarctl report` names it.",
}


@app.command()
def flash(
    mix: MixName = None,
    drop: Annotated[
        str | None, typer.Option(metavar="NAME", help="First take this mix off the board.")
    ] = None,
    pump: ProfilePath = None,
    port: Port = None,
    plant: PlantPath = None,
    as_json: Json = False,
) -> None:
    """Send the profile's settings and a mix's table, verify them, and select the mix."""
    with command_output(as_json) as output:
        from mortarctl import flashing
        from mortarctl.calibration.mixes import flow_model
        from mortarctl.model.profile import load_profile

        model = flow_model(load_profile(pump), mix)
        image = flashing.Image(model)
        with attached(port, plant) as (_, session):
            crc = flashing.flash(session, image, named=pump is not None, without=drop)
        output.result(
            {"crc": crc, "mix": model.mix.name, "board_id": session.board_id},
            f'Mix "{model.mix.name}" is in use on {session.board_id}: '
            f"{model.min_m3h:.3f} to {model.max_m3h:.3f} m³/h, checksum {crc}.",
        )


@app.command()
def status(
    pump: ProfilePath = None, port: Port = None, plant: PlantPath = None, as_json: Json = False
) -> None:
    """Show the pump's state, flow and fault."""
    with command_output(as_json) as output, attached(port, plant, pump) as (machine, _):
        output.status(machine.status())


@app.command("set", context_settings=NUMBER_ARGUMENT)
def set_flow(
    flow: Flow,
    mix: HeldMix = None,
    pump: ProfilePath = None,
    port: Port = None,
    plant: PlantPath = None,
    as_json: Json = False,
) -> None:
    """Turn the plate for a flow. A running pump pauses for that and then resumes."""
    with command_output(as_json) as output:
        flow_m3h = parse_flow_m3h(flow)
        with attached(port, plant, pump) as (machine, _), progress_bar() as progress:
            result = machine.set_flow(flow_m3h, mix=mix, progress=progress)
        output.status(result)


@app.command()
def start(
    job: Job = None,
    mix: HeldMix = None,
    pump: ProfilePath = None,
    port: Port = None,
    plant: PlantPath = None,
    as_json: Json = False,
) -> None:
    """Pump at the flow last set, until Ctrl-C. Losing this computer stops the pump too."""
    with command_output(as_json) as output, attached(port, plant, pump) as (machine, session):
        ending = records.STOPPED
        try:
            with suppress(KeyboardInterrupt):
                started = machine.start(job=job, mix=mix)
                flow = f" at {started.flow_m3h:.3f} m³/h" if started.flow_m3h else ""
                output.say(f"Pumping{flow}. Ctrl-C stops the pump.")
                with progress_bar() as progress:
                    ending = session.wait(at_rest, progress)["ending"]
            result = machine.stop() if session.owns_run else machine.status()
        except PumpError as error:
            if error.status and error.status.fault:
                machine.pull_log()
            raise
        machine.pull_log()
        if ending in _LIMITS:
            raise PumpError(
                f"The run ended by itself ({records.ENDINGS[ending]}), after "
                f"{result.volume_l:.1f} L. {_LIMITS[ending]}",
                result,
            )
        output.status(result, _pumped("Pumped", result))


@app.command()
def stop(
    pump: ProfilePath = None, port: Port = None, plant: PlantPath = None, as_json: Json = False
) -> None:
    """Stop the pump or the plate, whoever started it."""
    # The profile is not read: nothing wrong with it may stand in the way of a stop.
    with command_output(as_json) as output, Pump(open_to_stop(port, plant)) as machine:
        output.status(machine.stop())


@app.command()
def clear(
    pump: ProfilePath = None, port: Port = None, plant: PlantPath = None, as_json: Json = False
) -> None:
    """Clear a fault whose cause has gone. The pump stays off."""
    with command_output(as_json) as output, attached(port, plant, pump) as (machine, _):
        output.status(machine.clear())


@app.command(context_settings=NUMBER_ARGUMENT)
def deliver(
    volume: Annotated[str, typer.Argument(metavar="VOLUME", help="Such as 200, 200L or 0.2m3.")],
    flow: Annotated[str, typer.Option("--flow", metavar="FLOW", help="Such as 2.8 or 45L/min.")],
    job: Job = None,
    mix: HeldMix = None,
    pump: ProfilePath = None,
    port: Port = None,
    plant: PlantPath = None,
    as_json: Json = False,
) -> None:
    """Set a flow, pump a batch and log it. Ctrl-C stops the pump."""
    with command_output(as_json) as output:
        volume_l, flow_m3h = parse_volume_l(volume), parse_flow_m3h(flow)
        with attached(port, plant, pump) as (machine, _), progress_bar() as progress:
            try:
                result = machine.deliver(volume_l, flow_m3h, job=job, mix=mix, progress=progress)
            except KeyboardInterrupt:
                stopped = machine.stop()
                raise PumpError(
                    "Interrupted: the pump is stopped. `mortarctl report` shows what was pumped.",
                    stopped,
                ) from None
        output.status(result, _pumped("Delivered", result))


def _pumped(verb: str, status: Status) -> str:
    return f"{verb} {status.volume_l:.2f} L in {status.strokes} strokes."
