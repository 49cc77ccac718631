"""One link among the console's threads: each in its turn, and STOP before them all."""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from mortar_core import protocol
from mortarctl.errors import PumpError
from mortarctl.link.transport import Answer, Link

_MOVING = ("set", "turn", "jog", "start")


class Cancelled(PumpError):
    def __init__(self) -> None:
        super().__init__("STOP came first, so that was not done. Ask again if you still want it.")


class SharedLink(Link):
    """Takes over a link on which no session has been opened yet."""

    def __init__(self, link: Link, cancelled: threading.Event) -> None:
        super().__init__(link.port, link.name, link.timeout_s)
        #: Whether the pump runs, or is about to, because a page asked.
        self.page_run = False
        self._cancelled = cancelled
        self._waiting: deque[object] = deque()
        self._taken = False
        self._changed = threading.Condition()

    def request(self, name: str, *arguments: int, data: bytes | None = None) -> Answer:
        with self._turn(first=name == "stop"):
            # Checked within the turn, so a start is either sent before a STOP or not at all.
            if name in _MOVING and self._cancelled.is_set():
                raise Cancelled
            answer = super().request(name, *arguments, data=data)
            if name == "start":
                self.page_run = True
            elif name == "status" and not answer.fields["flags"] & protocol.FLAG_WILL_RUN:
                self.page_run = False
            return answer

    @contextmanager
    def _turn(self, first: bool) -> Iterator[None]:
        ticket = object()
        with self._changed:
            self._waiting.insert(0 if first else len(self._waiting), ticket)
            self._changed.wait_for(lambda: not self._taken and self._waiting[0] is ticket)
            self._waiting.popleft()
            self._taken = True
        try:
            yield
        finally:
            with self._changed:
                self._taken = False
                self._changed.notify_all()
