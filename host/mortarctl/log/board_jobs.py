"""The jobs that a board's panel offers by name."""

import unicodedata
from collections.abc import Collection, Sequence
from contextlib import suppress

from mortar_core import protocol
from mortar_core.records import MAX_JOB_NUMBER
from mortar_core.settings import JOB_LETTERS, Jobs
from mortarctl.errors import LinkError, PumpError
from mortarctl.link.releases import is_first_release, upgrade_remedy
from mortarctl.link.session import Session
from mortarctl.link.transport import Refused
from mortarctl.log import amendments
from mortarctl.log.amendments import Amendment, make
from mortarctl.log.jobs import Job, job_name, tags_named
from mortarctl.log.store import Store, among, writing

_LEFT_OUT = ".."
#: Names often differ only at their ends, in a floor or a flat's number.
_TAIL_LETTERS = 6
#: Signs that the panel's font lacks, as ones that it has.
_PLAIN = str.maketrans(
    dict.fromkeys('"«»„“”`', "'")
    | dict.fromkeys("–—−", "-")
    | {"№": "N", "#": "N", "&": "+", "[": "(", "]": ")", "\\": "/", "²": "2", "ß": "ss"}
    | {"ł": "l", "Ł": "L", "ø": "o", "Ø": "O", "\u00a0": " "}
)


def held_jobs(session: Session) -> list[tuple[int, str]]:
    """Return the tags and names that the board holds."""
    from mortarctl.flashing import fetch

    try:
        return Jobs(fetch(session, protocol.ITEM_JOBS)).jobs
    except ValueError:
        return []
    except PumpError as error:
        refusal = error.__cause__.refusal if isinstance(error.__cause__, Refused) else None
        # The first release's firmware knows no such item.
        if refusal in (protocol.NOT_FOUND, protocol.DAMAGED, protocol.OUT_OF_RANGE):
            return []
        raise


def learn_names(session: Session, store: Store, tags: Collection[int] | None = None) -> None:
    """Take from the board the names that another computer sent it, if any of `tags` lacks one."""
    if tags is not None and not _unnamed(store, tags):
        return
    try:
        held = dict(held_jobs(session))
    except LinkError:
        raise
    except PumpError:
        # The pump has started. A sync or a later pull brings the names.
        return
    with writing(store):
        for tag in _unnamed(store, held):
            with suppress(ValueError):
                name = job_name(held[tag])
                if _LEFT_OUT in name and tags_named(store, name):
                    # Two long names may have been shortened alike.
                    name += f" ({tag})"
                make(store, Amendment(amendments.BOARDS_NAME, name, tag=tag))


def send_jobs(session: Session, jobs: Sequence[Job]) -> list[str]:
    """Make these the panel's jobs, and return their names as it shows them."""
    from mortarctl.flashing import store

    if is_first_release(session):
        raise PumpError(f"This firmware's panel offers no jobs. {upgrade_remedy(session)}")
    names = panel_names([job.name for job in jobs])
    offered = Jobs()
    offered.jobs = [(job.tags[0], name) for job, name in zip(jobs, names, strict=True)]
    if held_jobs(session) != offered.jobs:
        session.ask("open")
        store(session, protocol.ITEM_JOBS, 0, offered.encode())
        if held_jobs(session) != offered.jobs:
            raise PumpError("The board doesn't hold what was sent. Run `mortarctl job send` again.")
    return names


def panel_names(names: Sequence[str]) -> list[str]:
    """Return names that fit the panel's line and its font, and that differ from each other."""
    shown: list[str] = []
    for name in map(_in_the_font, names):
        short = name
        if len(name) > JOB_LETTERS:
            head = name[: JOB_LETTERS - _TAIL_LETTERS - len(_LEFT_OUT)]
            short = head + _LEFT_OUT + name[-_TAIL_LETTERS:]
        candidate, count = short, 1
        while candidate in shown:
            count += 1
            ending = f"{_LEFT_OUT}({count})"
            candidate = short[: JOB_LETTERS - len(ending)] + ending
        shown.append(candidate)
    return shown


def _in_the_font(name: str) -> str:
    """Take the accents off Latin letters. Й and Ї are letters of their own."""
    bare = (unicodedata.normalize("NFD", letter)[0] for letter in name)
    letters = (
        plain if plain.isascii() else letter for plain, letter in zip(bare, name, strict=True)
    )
    return "".join(letters).translate(_PLAIN)


def _unnamed(store: Store, tags: Collection[int]) -> list[int]:
    wanted = [tag for tag in tags if tag > MAX_JOB_NUMBER]
    named = {row[0] for row in store.execute(f"SELECT tag FROM jobs WHERE tag IN {among(wanted)}")}
    return [tag for tag in wanted if tag not in named]
