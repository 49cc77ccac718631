"""A conversation with one controller: commands, waiting, and keeping a run alive."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from mortar_core import faults, protocol, records
from mortarctl.errors import LinkError, PumpError
from mortarctl.link import clock_offer
from mortarctl.link.refusals import fault_message, refusal_message
from mortarctl.link.transport import Answer, Link, Refused
from mortarctl.status import Status, ending_name, fault_notice, read_status, read_truth

POLL_S = 0.1
_KEEP_ALIVE_S = 0.2
#: The status field that repeats a move's argument.
_ASKED = {"set": "request_ml_h", "turn": "target_mdeg"}

_HELD = (
    "The pressure in the line holds the plate, so the flow was not changed. "
    "Relieve the line at its dump valve, then give the command again."
)

Progress = Callable[[Status], None]
#: Has a person set the plate to an angle, for a flow if one was asked for, and bolt it.
Guide = Callable[[float, float | None], None]


@dataclass(frozen=True)
class BoardTable:
    """What the board says of a table that it holds."""

    slot: int
    mix: str
    crc: str
    min_m3h: float
    max_m3h: float
    crank_rpm: float
    geometry: int
    usable: bool


class Session:
    """What the public `Pump` is built on, and what the tool's other commands use."""

    def __init__(self, link: Link, keep_alive: bool = True) -> None:
        self.link = link
        hello = link.request("hello")
        if hello.fields["protocol"] != protocol.VERSION:
            raise LinkError(
                f"The board speaks protocol {hello.fields['protocol']} and this tool speaks "
                f"{protocol.VERSION}. Use the same release of mortarctl on both."
            )
        self.board_id = hello.words["board_id"]
        self.firmware = hello.words["firmware"]
        self.chip = hello.words["chip"]
        self.simulated = bool(hello.fields["simulated"])
        #: Whether the pump runs, or is about to, because this session asked.
        self.owns_run = False
        self._truth_at_connect = link.request("truth").fields if self.simulated else None
        self._uptime_s = 0
        self._restarted = False
        self._keep_alive = keep_alive
        self._keeper: threading.Thread | None = None
        self._closing = threading.Event()
        #: For a plate that is turned by hand. With none, a move fails and names the angle.
        self.guide: Guide | None = None
        #: Whether the board took this computer's time, so that it may date records.
        self.clock_trusted = False
        self.set_clock()

    def ask(self, name: str, *arguments: int, data: bytes | None = None) -> Answer:
        """Send a request as it is. A refusal becomes a PumpError."""
        try:
            return self.link.request(name, *arguments, data=data)
        except Refused as refused:
            status = self.status()
            raise PumpError(refusal_message(refused.refusal, status), status) from refused

    def command(self, name: str, *arguments: int, data: bytes | None = None) -> None:
        """Take control, then send a command that changes something."""
        self.ask("open")
        self.fields()
        self._restarted = False
        self.ask(name, *arguments, data=data)

    def set_clock(self) -> None:
        self.clock_trusted = clock_offer.offer(self.link, time.time(), self.simulated)

    def set_calendar(self, unix_s: float) -> None:
        """Set the board's time, whatever its journal and its clock chip say."""
        self.command("calendar", *divmod(int(unix_s), clock_offer.DAY_S))
        self.clock_trusted = True

    def fields(self) -> dict[str, int]:
        """Return the board's status as it sends it."""
        fields = self.link.request("status").fields
        restarted = fields["uptime_s"] < self._uptime_s
        self._uptime_s = fields["uptime_s"]
        self.owns_run = self.owns_run and not at_rest(fields)
        if restarted:
            self._restarted = True
            self.set_clock()
        return fields

    def status(self, fields: dict[str, int] | None = None) -> Status:
        fields = fields or self.fields()
        table = self.table(fields["slot"])
        truth = None
        if self._truth_at_connect:
            truth = read_truth(self.link.request("truth").fields, self._truth_at_connect)
        return read_status(fields, table.mix if table else None, truth)

    def table(self, slot: int) -> BoardTable | None:
        try:
            answer = self.link.request("table", slot)
        except Refused:
            return None
        fields = answer.fields
        return BoardTable(
            slot=slot,
            mix=answer.data("mix").decode(errors="replace"),
            crc=answer.words["crc"],
            min_m3h=fields["min_ml_h"] / 1e6,
            max_m3h=fields["max_ml_h"] / 1e6,
            crank_rpm=fields["crank_mrpm"] / 1000,
            geometry=fields["geometry"],
            usable=bool(fields["usable"]),
        )

    def move(
        self, name: str, argument: int, progress: Progress | None = None, to_run: bool = False
    ) -> Status:
        """Send `set`, `turn` or `jog`. Wait until the plate is there and a run has resumed.

        With `to_run` a start follows, which may free a plate that the line holds.
        """
        self.command(name, argument)
        fields = self.wait(lambda fields: not _placing(fields), progress)
        if fields["state"] == protocol.GUIDING:
            fields = self._guided(fields, argument / 1e6 if name == "set" else None)
        placed = fields["flags"] & protocol.FLAG_PLACED
        if not placed and fields["warnings"] & faults.PLATE_HELD:
            if not to_run:
                raise PumpError(_HELD, self.status(fields))
        elif not placed:
            raise PumpError(
                "The plate was stopped before it got there. Give the command again.",
                self.status(fields),
            )
        if name in _ASKED and fields[_ASKED[name]] != argument:
            raise PumpError(
                "Another flow was chosen while the plate moved, at the panel or by another "
                "program. Agree on one, then give the command again.",
                self.status(fields),
            )
        return self.status(fields)

    def _guided(self, fields: dict[str, int], flow_m3h: float | None) -> dict[str, int]:
        angle_deg = fields["target_mdeg"] / 1000
        if self.guide:
            self.guide(angle_deg, flow_m3h)
            # The encoder's new reading is believed only once several agree.
            self.link.clock.sleep(3 * POLL_S)
            fields = self.wait(lambda fields: True)
        if fields["state"] == protocol.GUIDING:
            raise PumpError(
                f"The plate is turned by hand, and is at {fields['angle_mdeg'] / 1000:.1f}°. "
                f"Isolate the motor, set the plate to {angle_deg:.1f}° and bolt it. "
                "Then give the command again.",
                self.status(fields),
            )
        return fields

    def await_pumping(self, progress: Progress | None = None) -> Status:
        """Wait until a run that was asked for is under way. Raise if it ends before that."""
        fields = self.wait(lambda fields: not _placing(fields), progress)
        if not fields["flags"] & protocol.FLAG_WILL_RUN and fields["ending"] == records.PLATE_HELD:
            raise PumpError(_HELD, self.status(fields))
        return self.status(fields)

    def start(self, purpose: int, batch_ml: int = 0, batch_strokes: int = 0, tag: int = 0) -> None:
        """Ask for a run, and from now on keep telling the board that the host is here."""
        self.command("start", purpose, batch_ml, batch_strokes, tag)
        self.owns_run = True
        if self._keep_alive and self._keeper is None:
            self._keeper = threading.Thread(target=self._keep_talking, daemon=True)
            self._keeper.start()

    def finish_batch(self, progress: Progress | None = None) -> Status:
        """Wait until the batch is pumped and the crank stands."""
        fields = self.wait(at_rest, progress)
        status = self.status(fields)
        if fields["ending"] == records.PLATE_HELD:
            raise PumpError(f"{_HELD} It has pumped {status.volume_l:.1f} L of the batch.", status)
        if fields["ending"] != records.BATCH_DONE:
            raise PumpError(
                f"The batch ended early ({ending_name(fields)}), after {status.volume_l:.1f} L. "
                "Deliver the rest as a new batch.",
                status,
            )
        return status

    def stop(self) -> Status:
        """Drop the permit, and wait until the crank stands. Raise only if it doesn't."""
        self.ask("stop")
        self.owns_run = False
        while True:
            fields = self.fields()
            if fields["fault"] == faults.RUNS_ON and not at_rest(fields):
                raise PumpError(fault_message(fault_notice(faults.RUNS_ON)), self.status(fields))
            # Someone may start it again from the panel before it has stood long enough.
            if at_rest(fields) or fields["flags"] & protocol.FLAG_WILL_RUN:
                return self.status(fields)
            self.link.clock.sleep(POLL_S)

    def wait(
        self, done: Callable[[dict[str, int]], bool], progress: Progress | None = None
    ) -> dict[str, int]:
        """Poll until `done`. Raise on a fault or a restart. Any interruption stops the pump."""
        try:
            while True:
                fields = self.fields()
                if fields["fault"] or self._restarted:
                    break
                if progress:
                    progress(self.status(fields))
                if done(fields):
                    return fields
                self.link.clock.sleep(POLL_S)
        except LinkError:
            raise
        except BaseException:
            self.stop()
            raise
        status = self.stop()
        if status.fault:
            raise PumpError(fault_message(status.fault), status)
        raise PumpError(
            "The controller restarted, and the pump is off. Check its supply. "
            "`mortarctl log` fetches what was pumped.",
            status,
        )

    def close(self) -> None:
        self._closing.set()
        if self._keeper:
            self._keeper.join()
        self.link.close()

    def _keep_talking(self) -> None:
        while not self._closing.wait(_KEEP_ALIVE_S):
            if self.owns_run and time.monotonic() - self.link.spoke_at > _KEEP_ALIVE_S:
                # Without a link the board stops by itself, and the caller's next request says so.
                with suppress(LinkError):
                    self.link.request("status")


def _placing(fields: dict[str, int]) -> bool:
    return fields["state"] in (protocol.WAITING, protocol.MOVING)


def at_rest(fields: dict[str, int]) -> bool:
    return not fields["flags"] & protocol.FLAG_BUSY
