"""The console's hold on the pump: watching it, finding it again, acting on it and stopping it."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace

from mortar_core import protocol
from mortarctl.console.shared_link import SharedLink
from mortarctl.errors import LinkError, MortarError, PumpError
from mortarctl.link.session import POLL_S, BoardTable, Session, at_rest
from mortarctl.status import Status, ending_name, read_status

#: An older reading is never shown. The link itself takes several seconds to give up.
STALE_S = 1.0
_RECONNECT_S = 1.0
_SILENT = "The controller doesn't answer. Check its cable and its supply."


@dataclass(frozen=True)
class Reading:
    status: Status
    table: BoardTable | None
    at_rest: bool
    by_hand: bool
    ending: str
    taken_at: float


class _Follower(Session):
    """Leaves the board's clock to the watcher, so that it isn't set again in the midst of a run."""

    def set_clock(self) -> None:
        pass


class PumpWatch:
    """Each thread has a `Session` of its own, and all of them share one link.

    The watcher's polling keeps a page's run alive. If the console dies, the board stops that run.
    """

    def __init__(self, session: Session, reconnect: Callable[[], Session]) -> None:
        self.board_id = session.board_id
        self.simulated = session.simulated
        #: How many pages are open, and how often STOP was pressed.
        self.pages = 0
        self.stops = 0
        self.closing = threading.Event()
        self._cancelled = threading.Event()
        self.link = SharedLink(session.link, self._cancelled)
        self._reconnect = reconnect
        self._reading: Reading | None = None
        #: Why there is no reading, when there is none.
        self.trouble = _SILENT
        self._own = threading.local()
        self._action: Future[None] | None = None
        self._worker = ThreadPoolExecutor(1, "actions")
        self._stopper = ThreadPoolExecutor(1, "stop")
        self._threads: list[threading.Thread] = []
        self.repeat(self._watch, POLL_S)

    def session(self, kind: type[Session] = _Follower) -> Session:
        """Return the calling thread's session."""
        session: Session | None = getattr(self._own, "session", None)
        if session is None or session.link is not self.link:
            session = self._own.session = kind(self.link, keep_alive=False)
        return session

    def reading(self) -> Reading | None:
        """Return the pump's state, or None if it is not fresh."""
        reading = self._reading
        return reading if reading and time.monotonic() - reading.taken_at < STALE_S else None

    @property
    def acting(self) -> bool:
        return self._action is not None and not self._action.done()

    def act(self, action: Callable[[Session], None]) -> Future[None]:
        """Begin an action. None is ever queued: it would move the pump when nobody expects it."""
        if self._reading is None:
            raise LinkError(self.trouble)
        if self.acting:
            raise PumpError("The last request is still under way. Wait for it, or press STOP.")
        self._cancelled.clear()
        self._action = self._worker.submit(lambda: action(self.session()))
        return self._action

    def stop(self) -> Future[None]:
        """Send `stop` as the link's next request, and keep the action under way from moving."""
        self.stops += 1
        self._cancelled.set()
        return self._stopper.submit(self._send_stop)

    def page_opened(self) -> None:
        self.pages += 1

    def page_gone(self) -> None:
        self.pages -= 1
        if not self.pages:
            # A start that is on the wire just now is left to the watcher.
            self._cancelled.set()
            if self.link.page_run:
                self.stop()

    def repeat(self, chore: Callable[[], None], pause_s: float) -> None:
        """Do a chore again and again in a thread of its own, through refusals and lost links."""

        def run() -> None:
            while not self.closing.is_set():
                with suppress(PumpError):
                    chore()
                self.closing.wait(pause_s)

        thread = threading.Thread(target=run, name=chore.__name__, daemon=True)
        self._threads.append(thread)
        thread.start()

    def settle(self) -> None:
        """Stop what the pages began, and return once the crank stands."""
        self.stops += 1
        self._cancelled.set()
        with suppress(PumpError):
            session = self.session()
            session.fields()
            if self.link.page_run or self.acting:
                session.stop()
            session.wait(lambda fields: fields["state"] != protocol.COASTING)
        self._worker.shutdown()

    def close(self) -> None:
        self.closing.set()
        self._stopper.shutdown()
        for thread in self._threads:
            thread.join()
        self.link.close()

    def _send_stop(self) -> None:
        try:
            self.link.request("stop")
        except LinkError:
            raise LinkError(
                "STOP did not reach the pump: the link is lost. Press STOP on the pump itself."
            ) from None

    def _watch(self) -> None:
        try:
            self._reading = self._read(self.session(Session))
            self.trouble = _SILENT
            if self.link.page_run and not self.pages:
                self._send_stop()
        except LinkError as error:
            self._reading = None
            self.trouble = str(error)
            self._find_again()

    def _read(self, session: Session) -> Reading:
        fields = session.fields()
        last = self._reading
        table = last.table if last else None
        # A table can be stored or selected only at rest, when the link has time to spare.
        if table is None or table.slot != fields["slot"] or at_rest(fields):
            table = session.table(fields["slot"])
        status = read_status(fields, table.mix if table else None, None)
        status = replace(status, simulated=self.simulated)
        by_hand = bool(fields["flags"] & protocol.FLAG_BY_HAND)
        return Reading(
            status, table, at_rest(fields), by_hand, ending_name(fields), time.monotonic()
        )

    def _find_again(self) -> None:
        self.link.close()
        while not self.closing.wait(_RECONNECT_S):
            try:
                self.link = SharedLink(self._reconnect().link, self._cancelled)
                return
            except MortarError as error:
                self.trouble = str(error)
