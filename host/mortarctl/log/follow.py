"""Stays with one board: stores a sample each second, and pulls whenever the pump stands."""

import time
from collections.abc import Callable

from mortarctl.errors import LinkError
from mortarctl.link.session import Session, at_rest
from mortarctl.log.database import LocalLog
from mortarctl.log.pull import pull_if_standing
from mortarctl.log.samples import store_sample
from mortarctl.status import Status


class Follower:
    """Only watches: it starts nothing, stops nothing, and keeps no other host's run alive.

    `reconnect` makes one attempt to reach the same board, and raises LinkError while it is away.
    """

    def __init__(
        self, session: Session, reconnect: Callable[[], Session], database: LocalLog
    ) -> None:
        self._session: Session | None = session
        self._reconnect = reconnect
        self._database = database
        self._board_id = session.board_id
        self._records_at_start = self._records()
        self.samples = 0

    @property
    def new_records(self) -> int:
        # Counted in the log, as a pull that the link or Ctrl-C cuts returns no count.
        return self._records() - self._records_at_start

    def step(self) -> Status | None:
        """Return the pump's status, or None while the board is away."""
        try:
            session = self._session = self._session or self._reconnect()
            fields = session.fields()
            status = session.status(fields)
            store_sample(self._database, self._board_id, status)
            self.samples += 1
            if at_rest(fields):
                pull_if_standing(session, self._database)
        except LinkError:
            self.close()
            return None
        return status

    def run(self, show: Callable[[Status | None], None]) -> None:
        """Go on until interrupted."""
        while True:
            show(self.step())
            # Aiming at the middle of each second leaves none without its sample.
            time.sleep(1.5 - time.time() % 1)

    def close(self) -> None:
        session, self._session = self._session, None
        if session:
            session.close()

    def _records(self) -> int:
        found = self._database.execute(
            "SELECT count(*) FROM pumps JOIN journals ON pump_id = pumps.id "
            "JOIN records ON journal_id = journals.id WHERE board_id = ?",
            (self._board_id,),
        )
        return int(found.fetchone()[0])
