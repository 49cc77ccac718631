"""Copies a board's journal into the log, each record exactly once."""

import logging
import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress

from mortar_core import protocol
from mortar_core.records import Record
from mortar_core.sealed import intact
from mortarctl.errors import LinkError, PumpError
from mortarctl.link.session import Session
from mortarctl.link.transport import Refused
from mortarctl.log.database import writing
from mortarctl.log.journal_copy import JournalCopy

log = logging.getLogger("mortarctl")

_MOST_ASKS = 5


class InMotion(PumpError):
    """The board refused to read its flash. `new` records were copied before that."""

    new = 0


def pull(
    session: Session,
    database: sqlite3.Connection,
    progress: Callable[[int, int], None] | None = None,
) -> int:
    """Return how many records were new. Each is committed along with the mark of how far we got.

    `progress` is told how many are copied, and of how many.
    """
    journal = _extent(session)
    now_s = int(time.time())
    first, last = journal["first"], journal["last"]
    if not last:
        return 0
    copy = JournalCopy(database, session.board_id, session.simulated, journal["journal"])
    new = 0
    try:
        _notice_rewind(session, copy, first, last)
        numbers = range(max(copy.pulled() + 1, first), last + 1)
        for done, number in enumerate(numbers, 1):
            sealed = _fetch(session, number)
            record = _parsed(number, sealed)
            if record and not record.time_s and record.boot == journal["boot"]:
                # The board had no calendar then, but it has stayed on since.
                record.time_s = now_s - journal["uptime_s"] + record.uptime_s
            with writing(database):
                new += copy.add(number, sealed, record, now_s)
            if progress:
                progress(done, len(numbers))
    except InMotion as refusal:
        refusal.new = new
        raise
    copy.note_complete(now_s)
    return new


def pull_if_standing(session: Session, database: sqlite3.Connection) -> int:
    """Pull as far as the board allows. The rest can wait until the pump stands."""
    try:
        return pull(session, database)
    except InMotion as refusal:
        return refusal.new


def _extent(session: Session) -> dict[str, int]:
    """Return the board's answer to `journal`, once it has given the same one twice.

    The link's short checksum lets a rare error through, and a wrong id would bill all runs again.
    """
    before = session.ask("journal").fields
    for _ in range(_MOST_ASKS):
        fields = session.ask("journal").fields
        if all(fields[name] == before[name] for name in ("journal", "first", "last", "boot")):
            return fields
        before = fields
    raise LinkError(f"The answers on {session.link.name} disagree. Check the cable and try again.")


def _notice_rewind(session: Session, copy: JournalCopy, first: int, last: int) -> None:
    """A board whose files were deleted, or restored from a backup, uses its numbers again."""
    pulled = copy.pulled()
    if last == pulled:
        return
    if last < pulled:
        # Another program may have pulled newer records since we asked.
        last = _extent(session)["last"]
    shared = min(pulled, last)
    while shared >= first:
        logged, held = copy.sealed(shared), _fetch(session, shared)
        if logged == held or not (intact(logged) and intact(held)):
            break
        shared -= 1
    if shared < pulled:
        log.warning("The board has lost its records after number %d. The log keeps them.", shared)
        copy.retire_after(shared)


def _fetch(session: Session, number: int) -> bytes:
    sealed = _ask_for(session, number)
    with suppress(ValueError):
        if Record(sealed).number == number:
            return sealed
    # The link may have spoilt the request or the answer. Only the flash's own damage repeats.
    return _ask_for(session, number)


def _ask_for(session: Session, number: int) -> bytes:
    try:
        return session.ask("record", number).data("data")
    except PumpError as error:
        refusal = error.__cause__.refusal if isinstance(error.__cause__, Refused) else None
        if refusal == protocol.NOT_FOUND:
            return b""
        if refusal == protocol.BUSY:
            raise InMotion(
                "The board hands over its records only while the pump and the plate stand. "
                "Try again then, or leave `mortarctl log --follow` running.",
                error.status,
            ) from None
        raise


def _parsed(number: int, sealed: bytes) -> Record | None:
    try:
        return Record(sealed)
    except ValueError as error:
        if intact(sealed):
            raise PumpError(
                f"Record {number} on the board is from a newer release. Upgrade mortarctl."
            ) from None
        log.warning("Record %d on the board can't be read: %s.", number, error)
        return None
