"""Copies a board's journal into the log, each record exactly once."""

import logging
from collections.abc import Callable
from contextlib import suppress

from mortar_core import protocol
from mortar_core.records import Record
from mortar_core.sealed import intact
from mortarctl.errors import LinkError, PumpError
from mortarctl.link.session import Session
from mortarctl.link.transport import Refused
from mortarctl.log.board_jobs import learn_names
from mortarctl.log.database import LocalLog
from mortarctl.log.dating import Dating
from mortarctl.log.journal_copy import JournalCopy
from mortarctl.log.store import writing
from mortarctl.text.numbers import spans

log = logging.getLogger("mortarctl")

_MOST_ASKS = 5


class InMotion(PumpError):
    """The board refused to read its flash. `new` records were copied before that."""

    new = 0


def pull(
    session: Session,
    database: LocalLog,
    progress: Callable[[int, int], None] | None = None,
) -> int:
    """Return how many records were new. Each is committed along with the mark of how far we got.

    `progress` is told how many are copied, and of how many.
    """
    journal = _extent(session)
    first, last = journal["first"], journal["last"]
    if not last:
        return 0
    copy = JournalCopy(database, session.board_id, session.simulated, journal["journal"])
    dating = Dating(session, journal, copy.pulled_s)
    new, tags, unreadable = 0, set(), []
    try:
        _notice_rewind(session, copy, first, last)
        numbers = range(max(copy.pulled() + 1, first), last + 1)
        for done, number in enumerate(numbers, 1):
            sealed = _fetch(session, number)
            record = _parsed(number, sealed)
            if record:
                tags.add(record.tag)
                dating.date(record)
            else:
                unreadable.append(number)
            with writing(database):
                new += copy.add(number, sealed, record, dating.now_s)
            if progress:
                progress(done, len(numbers))
    except InMotion as refusal:
        refusal.new = new
        raise
    finally:
        if unreadable:
            log.warning(
                "Record%s %s on the board can't be read. The report shows a gap there.",
                "s" * (len(unreadable) > 1),
                spans(unreadable),
            )
    if dating.now_s:
        copy.note_complete(dating.now_s)
    learn_names(session, database, tags)
    return new


def pull_if_standing(session: Session, database: LocalLog) -> int:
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
    except ValueError:
        if intact(sealed):
            raise PumpError(
                f"Record {number} on the board is from a newer release. Upgrade mortarctl."
            ) from None
        return None
