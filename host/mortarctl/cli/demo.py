"""The whole job on a virtual pump of its own, so that the user's log and board stay as they are."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from mortarctl.cli.options import Json, PlantPath, ProfilePath
from mortarctl.cli.output import columns, command_output
from mortarctl.cli.plate_guide import PlateGuide
from mortarctl.cli.progress import progress_bar
from mortarctl.errors import InputError, PumpError

app = typer.Typer()

#: Each batch's place in the flow range, its litres on the reference pump, and its job.
_BATCHES = (
    (0.48, 200, "floor screed"),
    (1, 120, "wall, first coat"),
    (0, 40, "joints"),
    (0.69, 80, "wall, top coat"),
)
_REFERENCE_M3H = 3.784


@app.command()
def demo(
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where to leave the charts.")] = Path(
        "mortarctl-demo"
    ),
    pump: ProfilePath = None,
    plant: PlantPath = None,
    as_json: Json = False,
) -> None:
    """Compute a table, flash it, set flows, pump and log, all on a virtual pump."""
    with command_output(as_json) as output, tempfile.TemporaryDirectory() as scratch:
        from mortarctl.client import Pump
        from mortarctl.link.session import Session
        from mortarctl.link.transport import Link
        from mortarctl.log.database import open_log
        from mortarctl.log.runs import deliveries
        from mortarctl.model.charts import flow_figure, save_figure
        from mortarctl.model.flow import FlowModel
        from mortarctl.model.profile import load_profile
        from mortarctl.model.ring import ring_figure
        from mortarctl.sim.machine import load_plant
        from mortarctl.sim.port import SimPort
        from mortarctl.sim.virtual_pump import VirtualPump

        model = FlowModel(load_profile(pump))
        changes = load_plant(plant) if plant else {}
        try:
            out.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{out} can't be made: {error.strerror}. Give another --out."
            ) from None
        files = [out / "charts.png", out / "scale.pdf"]
        save_figure(flow_figure(model), files[0])
        save_figure(ring_figure(model, 150), files[1])
        output.say(f"1. Table: {model.max_m3h:.3f} m³/h at 0°, {model.min_m3h:.3f} m³/h at 180°.")

        log_path = Path(scratch, "log.sqlite3")
        link = Link(SimPort(VirtualPump(Path(scratch), changes)), "the virtual pump")
        rows = []
        true_l = 0.0
        session = Session(link)
        session.guide = PlateGuide(session, asking=False).to_pump
        with Pump(session, log_path) as machine:
            output.say(f"2. Flashed to the virtual pump, checksum {machine.flash(pump)}.")
            hose = f", through {changes['hose_m']:g} m of hose" if "hose_m" in changes else ""
            output.say(f"3. Batches{hose}. “True” is the machine model's, unseen by the firmware.")
            for place, litres, job in _BATCHES:
                flow_m3h = model.min_m3h + place * (model.max_m3h - model.min_m3h)
                flow_m3h = float(f"{flow_m3h:.3g}") if 0 < place < 1 else flow_m3h
                volume_l = float(f"{litres * model.max_m3h / _REFERENCE_M3H:.2g}")
                with progress_bar() as progress, _own_pump():
                    done = machine.deliver(volume_l, flow_m3h, job=job, progress=progress)
                assert done.truth
                rows.append(
                    (
                        job,
                        f"{flow_m3h:.3f}",
                        f"{done.truth.flow_m3h:.3f}",
                        f"{done.truth.angle_deg:z.1f}",
                        f"{done.pressure_mpa or 0:.2f}",
                        f"{volume_l:g}",
                        f"{done.volume_l:.2f}",
                        f"{done.truth.volume_l - true_l:.2f}",
                    )
                )
                true_l = done.truth.volume_l
        header = (
            "job",
            "asked m³/h",
            "true m³/h",
            "plate °",
            "end MPa",
            "asked L",
            "logged L",
            "true L",
        )
        output.say("\n" + columns(header, rows, left=(0,)) + "\n")
        with open_log(log_path) as database:
            runs = deliveries(database, simulated=True)
        logged_l = round(sum(run.volume_l for run in runs), 3)
        split = ", as each change of flow ends one" * (len(runs) > len(_BATCHES))
        output.result(
            {"runs": len(runs), "volume_l": logged_l, "true_volume_l": true_l, "files": files},
            f"4. Log: {logged_l:.1f} L in {len(runs)} runs{split}; true, {true_l:.1f} L.\n"
            f"Charts are in {files[0]}, and a printable ring of flow marks in {files[1]}.",
        )


@contextmanager
def _own_pump() -> Iterator[None]:
    """A remedy's commands would reach the user's pump, and not this one, which is thrown away."""
    try:
        yield
    except PumpError as error:
        cause = str(error).partition(". ")[0]
        raise PumpError(
            f"The demo's pump stopped. {cause}. Try another --plant or --pump.", error.status
        ) from None
