"""The command that commissions a new installation."""

import logging
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mortar_core import protocol
from mortarctl.cli import prompts
from mortarctl.cli.attach import attached
from mortarctl.cli.options import Json, PlantPath, Port, ProfilePath
from mortarctl.cli.output import Output, command_output, status_values
from mortarctl.cli.plate_guide import PlateGuide
from mortarctl.errors import InputError, PumpError
from mortarctl.link.orders import check_at_rest
from mortarctl.link.session import Session
from mortarctl.text.units import parse_pressure_mpa

if TYPE_CHECKING:
    from mortar_core.settings import Settings
    from mortarctl.commissioning import Findings
    from mortarctl.commissioning.transmitter import Trim
    from mortarctl.model.profile import Profile

app = typer.Typer()

_UNANSWERED = "Run this in a terminal, or add --yes if the plate is at its R-max mark."
_ZERO_LATER = "The transmitter keeps its zero until you run `mortarctl commission --zero`."

log = logging.getLogger("mortarctl")


@app.command()
def commission(
    quick: Annotated[
        bool, typer.Option("--quick", help="Find only the zeros and the directions.")
    ] = False,
    yes: Annotated[
        bool,
        typer.Option(
            "--yes", help="The plate is at its R-max mark and the line is empty: ask nothing."
        ),
    ] = False,
    zero: Annotated[
        bool, typer.Option("--zero", help="The line is empty: only take the transmitter's zero.")
    ] = False,
    gauge: Annotated[
        str | None,
        typer.Option(
            metavar="PRESSURE",
            help="A gauge on the line reads this, such as 12bar: only trim the transmitter's span.",
        ),
    ] = None,
    pump: ProfilePath = None,
    port: Port = None,
    plant: PlantPath = None,
    as_json: Json = False,
) -> None:
    """Measure the encoder, the backlash and the transmitter's zero. The plate turns."""
    with command_output(as_json) as output:
        from mortarctl.commissioning.survey import stored_settings
        from mortarctl.commissioning.transmitter import stored_trim
        from mortarctl.model.profile import load_profile

        if zero and gauge:
            raise InputError(
                "--zero needs an empty line, and --gauge a loaded one. Give --zero first, alone."
            )
        gauge_mpa = None if gauge is None else parse_pressure_mpa(gauge)
        profile = load_profile(pump)
        with attached(port, plant) as (machine, session):
            _check_settings(output, session, profile, pump)
            check_at_rest(session)
            settings, found = stored_settings(session), None
            if zero or gauge_mpa:
                _trim_only(session, settings, profile, gauge_mpa)
            else:
                found = _whole(session, settings, profile, quick, yes)
            trim = stored_trim(session) if settings.full_scale_kpa else None
            status = machine.status()
        values = {
            "loop_zero_ma": trim and trim.zero_ua / 1000,
            "loop_span_ma": trim and trim.span_ua / 1000,
        }
        output.result(
            status_values(status) | (asdict(found) if found else {}) | values,
            _text(found, trim, session.board_id),
        )


def _check_settings(
    output: Output, session: Session, profile: "Profile", path: Path | None
) -> None:
    from mortar_core.sealed import checksum
    from mortarctl import flashing
    from mortarctl.model.flow import FlowModel

    image = flashing.Image(FlowModel(profile))
    held = session.ask("hello").words["settings_crc"]
    if held == "-":
        flashing.flash(session, image)
        output.say(f"The board had no settings. Sent {path or 'the reference profile'}.")
    elif path and held != checksum(image.settings):
        raise PumpError(
            f"The board's settings are not those of {path}. Run `mortarctl flash` first.",
            session.status(),
        )


def _trim_only(
    session: Session, settings: "Settings", profile: "Profile", gauge_mpa: float | None
) -> None:
    from mortarctl.commissioning import transmitter

    if hindrance := transmitter.hindrance(session, settings):
        raise PumpError(hindrance, session.status())
    if gauge_mpa:
        trim = transmitter.take_span(session, settings, gauge_mpa)
    else:
        trim = transmitter.take_zero(session, settings, profile.wiring.shunt_ohms)
    transmitter.store_trim(session, trim)


def _whole(
    session: Session, settings: "Settings", profile: "Profile", quick: bool, yes: bool
) -> "Findings":
    from mortarctl import commissioning

    by_hand = session.fields()["flags"] & protocol.FLAG_BY_HAND
    if by_hand and yes and not session.simulated:
        raise InputError("Someone must turn this plate from mark to mark. Leave out --yes.")
    asking = not yes and (prompts.at_terminal() or not session.simulated)
    trim = _zero(session, settings, profile, asking)
    if by_hand:
        fitter = PlateGuide(session, asking)
        return commissioning.commission_by_hand(
            session, fitter.to_mark, fitter.once_round, quick=quick, trim=trim
        )
    guide = _Guide(session)
    return commissioning.commission(
        session,
        quick=quick,
        confirm_mark=guide.confirm_mark if asking else None,
        turned_up=guide.turned_up if asking else None,
        on_step=_show_step if prompts.at_terminal() else None,
        trim=trim,
    )


def _zero(
    session: Session, settings: "Settings", profile: "Profile", asking: bool
) -> "Trim | None":
    """A zero that can't be taken now doesn't hold up the rest."""
    from mortarctl.commissioning import transmitter

    if hindrance := transmitter.hindrance(session, settings):
        if settings.full_scale_kpa:
            log.warning("%s", hindrance)
        return None
    question = "Is the line empty and its dump valve open, for the transmitter's zero?"
    # A script that pipes in its answers knows only the questions about the plate.
    while not asking or (prompts.at_terminal() and prompts.Prompts(_UNANSWERED).confirm(question)):
        try:
            return transmitter.take_zero(session, settings, profile.wiring.shunt_ohms)
        except transmitter.NoZero as error:
            if not asking:
                log.warning("%s %s", error, _ZERO_LATER)
                return None
            prompts.tell(str(error))
    log.warning(_ZERO_LATER)
    return None


class _Guide:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._prompts = prompts.Prompts(_UNANSWERED)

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


def _text(found: "Findings | None", trim: "Trim | None", board_id: str) -> str:
    def way(reverse: bool) -> str:
        return "reversed" if reverse else "forward"

    lines = []
    if found:
        lines += [
            ("encoder zero", f"{found.zero_deg:.2f}°"),
            ("encoder", way(found.encoder_reversed)),
        ]
        if found.stepper_reversed is not None:
            lines.append(("stepper", way(found.stepper_reversed)))
        if found.steps_per_turn:
            lines.append(("steps a turn", f"{found.steps_per_turn}"))
            lines.append(("backlash", f"{found.backlash_deg:.2f}°"))
        if found.cyclic_error_deg is not None:
            lines.append(("cyclic error", f"{found.cyclic_error_deg:.2f}°, corrected"))
            lines.append(("unexplained", f"{found.residual_deg:.2f}°"))
    if trim:
        span = f"{trim.span_ua / 1000:.2f} mA"
        if trim.span_ua == type(trim)().span_ua:
            span += ", as rated; --gauge trims it against a gauge"
        lines += [("loop zero", f"{trim.zero_ua / 1000:.2f} mA"), ("loop span", span)]
    title = f"Commissioned {board_id}." if found else f"Trimmed the transmitter of {board_id}."
    return "\n".join([title, *(f"{name:<13} {text}" for name, text in lines)])
