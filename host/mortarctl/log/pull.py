"""Copies a board's journal into the log, each record exactly once."""

import logging
import sqlite3
import time

from mortar_core import protocol
from mortar_core.records import Record
from mortar_core.sealed import intact
from mortarctl.errors import PumpError
from mortarctl.link import Refused
from mortarctl.log.database import writing
from mortarctl.log.journal_copy import JournalCopy
from mortarctl.session import Session

log = logging.getLogger("mortarctl")


class InMotion(PumpError):
    """The board refused to read its flash. `new` records were copied before that."""

    new = 0


def pull(session: Session, database: sqlite3.Connection) -> int:
    """Return how many records were new. Each is committed along with the mark of how far we got."""
    now_s = int(time.time())
    journal = session.ask("journal").fields
    first, last = journal["first"], journal["last"]
    if not last:
        return 0
    copy = JournalCopy(database, session.board_id, session.simulated, journal["journal"])
    new = 0
    try:
        _notice_rewind(session, copy, first, last)
        for number in range(max(copy.pulled() + 1, first), last + 1):
            sealed = _fetch(session, number)
            record = _parsed(number, sealed)
            if record and not record.time_s and record.boot == journal["boot"]:
                # The board had no calendar then, but it has stayed on since.
                record.time_s = now_s - journal["uptime_s"] + record.uptime_s
            with writing(database):
                new += copy.add(number, sealed, record, now_s)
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


def _notice_rewind(session: Session, copy: JournalCopy, first: int, last: int) -> None:
    """A board whose files were deleted, or restored from a backup, uses its numbers again."""
    pulled = copy.pulled()
    if last == pulled:
        return
    if last < pulled:
        # Another program may have pulled newer records since we asked.
        last = session.ask("journal").fields["last"]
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
    # The link's short checksum lets a rare error through. Only the flash's own damage repeats.
    return sealed if intact(sealed) else _ask_for(session, number)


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
