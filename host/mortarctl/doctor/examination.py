"""The order of the checks, and which of them can still be made when one fails."""

from collections.abc import Generator, Iterator
from contextlib import ExitStack
from pathlib import Path

from mortar_core import protocol
from mortarctl.client import Pump
from mortarctl.connection import SIM, open_session
from mortarctl.doctor import bus, computer, controller, parts, sensors, trials
from mortarctl.doctor.checkup import Checkup
from mortarctl.doctor.finding import Finding, failure
from mortarctl.errors import LinkError, PumpError
from mortarctl.link.ports import find_port, open_port, usb_ports
from mortarctl.link.refusals import refusal_message
from mortarctl.link.session import Session
from mortarctl.link.transport import Link
from mortarctl.model.profile import Profile
from mortarctl.status import Status


class Examination:
    """With neither `move` nor `run` it only watches, so a pump at work is left alone."""

    def __init__(self, profile: Profile | None, move: bool, run: bool) -> None:
        self._profile = profile
        self._move = move
        self._run = run
        self._failed = False
        #: The pump's state at the end, if it was reached.
        self.status: Status | None = None
        #: What a command that pumps would note.
        self.notes: list[str] = []

    def findings(self, port: str | None, plant: Path | None) -> Generator[Finding, None, None]:
        yield computer.check_tools()
        yield computer.check_data_folder()
        with ExitStack() as closing:
            session = None
            try:
                if port == SIM or plant is not None:
                    session = open_session(port, plant)
                    link = session.link
                else:
                    name = port or _likely_port()
                    link = Link(open_port(name), name)
            except LinkError as error:
                yield computer.explain_closed(error)
                return
            closing.callback(link.close)
            yield computer.check_open(link.name)
            try:
                # Twice a request's time covers a boot.
                answered = link.await_boot(2 * link.timeout_s)
            except LinkError:
                answered = None
            if not answered:
                yield computer.explain_silence(link)
                return
            try:
                session = session or Session(link)
                closing.enter_context(Pump(session))
                for finding in self._controller(session):
                    self._failed = self._failed or finding.verdict == "failed"
                    yield finding
            except PumpError as error:
                yield failure("link" if session else "firmware", error)

    def _controller(self, session: Session) -> Iterator[Finding]:
        checkup = Checkup(session, self._profile)
        self.notes += filter(None, [checkup.stale])
        yield from controller.findings(checkup)
        yield sensors.encoder(checkup)
        yield sensors.pressure(checkup)
        yield from parts.findings(checkup)
        yield from bus.findings(checkup)
        yield from self._plate_drive(session, checkup)
        yield from self._crank(session, checkup)
        self.status = session.status()
        yield from controller.notices(self.status)

    def _plate_drive(self, session: Session, checkup: Checkup) -> Iterator[Finding]:
        check = "plate drive"
        if checkup.by_hand:
            yield parts.plate_by_hand(checkup)
        elif not self._move:
            detail = "Only a turning plate shows that the stepper and the clamp work."
            yield Finding(check, "skipped", detail, "Add --move to turn it once round.")
        elif hindrance := self._hindrance(check, checkup):
            yield hindrance
        elif checkup.settings:
            pins = checkup.pins("step", "direction", "enable", "clamp")
            try:
                yield trials.turn_plate(session, checkup.settings, pins)
            except LinkError:
                raise
            except PumpError as error:
                yield failure(check, error)

    def _crank(self, session: Session, checkup: Checkup) -> Iterator[Finding]:
        watched = sensors.stroke_sensor(checkup)
        table = session.table(session.fields()["slot"])
        if not self._run or watched.verdict != "skipped":
            yield watched
        elif hindrance := self._hindrance(watched.check, checkup):
            yield hindrance
        elif table is None or checkup.settings is None:
            yield _refused(watched.check, protocol.NO_TABLE, checkup.status)
        else:
            try:
                yield from trials.run_pump(session, checkup.settings, table.crank_rpm)
            except LinkError:
                raise
            except PumpError as error:
                yield failure("test run", error)

    def _hindrance(self, check: str, checkup: Checkup) -> Finding | None:
        if self._failed or checkup.status.fault:
            return Finding(
                check, "skipped", "Nothing moves while a check fails.", "Mend that first."
            )
        if not checkup.standing:
            return _refused(check, protocol.BUSY, checkup.status)
        if checkup.settings is None:
            return _refused(check, protocol.NO_SETTINGS, checkup.status)
        return None


def _refused(check: str, refusal: bytes, status: Status) -> Finding:
    return failure(check, PumpError(refusal_message(refusal, status)))


def _likely_port() -> str:
    """The only board is examined even if no controller answers on it."""
    names = usb_ports()
    if not names:
        raise LinkError(
            "No board is attached. Use a cable that carries data. A Pico without MicroPython has "
            "no port, and an ESP32 may need its bridge's driver. The virtual pump is --port sim."
        )
    return names[0] if len(names) == 1 else find_port()
