"""The command that commissions a new installation."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from mortarctl.cli import prompts
from mortarctl.cli.attach import attached
from mortarctl.cli.options import Json, PlantPath, Port, ProfilePath
from mortarctl.cli.output import command_output, status_values
from mortarctl.errors import InputError, PumpError
from mortarctl.link.session import Session

if TYPE_CHECKING:
    from mortarctl.commissioning import Findings

app = typer.Typer()


@app.command()
def commission(
    quick: Annotated[
        bool, typer.Option("--quick", help="Find only the zero and the directions.")
    ] = False,
    yes: Annotated[
        bool, typer.Option("--yes", help="The plate is at its R-max mark: ask nothing.")
    ] = False,
    pump: ProfilePath = None,
    port: Port = None,
    plant: PlantPath = None,
    as_json: Json = False,
) -> None:
    """Find the encoder's zero, direction and error, and the backlash. The plate turns."""
    with command_output(as_json) as output:
        from mortar_core.sealed import checksum
        from mortarctl import commissioning, flashing
        from mortarctl.model.flow import FlowModel
        from mortarctl.model.profile import load_profile

        image = flashing.Image(FlowModel(load_profile(pump)))
        with attached(port, plant) as (machine, session):
            held = session.ask("hello").words["settings_crc"]
            if held == "-":
                flashing.flash(session, image)
                output.say(f"The board had no settings. Sent {pump or 'the reference profile'}.")
            elif pump and held != checksum(image.settings):
                raise PumpError(
                    f"The board's settings are not those of {pump}. Run `mortarctl flash` first.",
                    session.status(),
                )
            guide = _Guide(session)
            asking = not yes and (prompts.at_terminal() or not session.simulated)
            found = commissioning.commission(
                session,
                quick=quick,
                confirm_mark=guide.confirm_mark if asking else None,
                turned_up=guide.turned_up if asking else None,
                on_step=_show_step if prompts.at_terminal() else None,
            )
            status = machine.status()
        output.result(status_values(status) | asdict(found), _text(found, session.board_id))


class _Guide:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._prompts = prompts.Prompts(
            "Run this in a terminal, or add --yes if the plate is at its R-max mark."
        )

    def confirm_mark(self) -> None:
        prompts.tell(
            "The plate will turn; the crank will not. Keep hands clear.\n"
            "Bring the plate to its R-max mark, where the pin is farthest from the crank's axis."
        )
        question = "Degrees to turn it (such as 5 or -0.2), or Enter if it is at the mark:"
        while True:
            self._show_virtual_plate()
            if not self._prompts.ask(question, self._nudge):
                return

    def turned_up(self) -> bool:
        self._show_virtual_plate()
        return self._prompts.confirm("Did the plate turn up its scale, from 0° towards 180°?")

    def _nudge(self, answer: str) -> bool:
        from mortarctl.commissioning import nudge

        if answer:
            try:
                degrees = float(answer.replace(",", ".").replace("−", "-").rstrip("°"))
            except ValueError:
                raise InputError(f"{answer!r} is not a number of degrees. Try again.") from None
            nudge(self._session, degrees)
        return bool(answer)

    def _show_virtual_plate(self) -> None:
        if truth := self._session.status().truth:
            prompts.tell(f"(The virtual plate stands at {truth.angle_deg:z.2f}°.)")


def _show_step(done: int, steps: int) -> None:
    typer.echo(f"\rA turn each way: stop {done} of {steps}", nl=done == steps, err=True)


def _text(found: "Findings", board_id: str) -> str:
    lines = [
        ("encoder zero", f"{found.zero_deg:.2f}°"),
        ("encoder", "reversed" if found.encoder_reversed else "forward"),
        ("stepper", "reversed" if found.stepper_reversed else "forward"),
    ]
    if found.steps_per_turn:
        lines += [
            ("steps a turn", f"{found.steps_per_turn}"),
            ("backlash", f"{found.backlash_deg:.2f}°"),
            ("cyclic error", f"{found.cyclic_error_deg:.2f}°, corrected"),
            ("unexplained", f"{found.residual_deg:.2f}°"),
        ]
    return "\n".join([f"Commissioned {board_id}.", *(f"{name:<13} {text}" for name, text in lines)])
