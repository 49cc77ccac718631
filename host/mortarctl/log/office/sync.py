"""Sends a laptop's records to the office, and exchanges amendments with it.

Each batch is committed with a random token, and the laptop then notes how far it had got at that
token. The next sync goes on from its newest token that the server has. So either side may be
killed, copied, or restored from a backup: at worst some records are sent again, and ignored.
"""

import secrets
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace

from mortarctl.log.amendments import Amendment, take
from mortarctl.log.merge import COLUMNS, Arrival, live_journal, merge
from mortarctl.log.store import Row, Store, insert, pump_id, rows_among, writing

#: Other laptops wait while one batch is stored.
BATCH = 500
_RECEIPTS_KEPT = 500
#: Records further apart than this are merged apart, so that those between are not read.
_NEAR = 100

# A damaged record stays behind. The office sees its gap, or has it whole from another laptop.
_CHANGED = """
    SELECT records.*, board_id, simulated, journal, live.pulled, live.pulled_s,
    gaps.earliest_s AS gap_earliest_s, gaps.latest_s AS gap_latest_s
    FROM records INDEXED BY records_by_revision
    CROSS JOIN journals ON journals.id = records.journal_id
    CROSS JOIN journals AS live USING (pump_id, journal)
    CROSS JOIN pumps ON pumps.id = pump_id
    LEFT JOIN gaps USING (journal_id, number)
    WHERE revision > ? AND kind != 'damaged' AND live.retired = 0 ORDER BY revision LIMIT ?
"""


@dataclass
class Synced:
    """How much was new to the side that got it. Jobs and names travel as amendments."""

    new_records: int = 0
    sent_amendments: int = 0
    received_amendments: int = 0


@dataclass(frozen=True)
class _Reached:
    #: The laptop's revision of the last record sent.
    revision: int = 0
    #: The last amendment's id on the laptop, and the last one's at the office.
    sent: int = 0
    received: int = 0


def sync(
    laptop: Store, office: Store, progress: Callable[[int, int], None] | None = None
) -> Synced:
    """`progress` is told how many records are sent, and of how many."""
    synced = Synced()
    reached = _last_receipt(laptop, office)
    # Names first, so that no report at the office shows a new run under a bare tag.
    while rows := _amendments_after(laptop, reached.sent):
        with writing(office):
            synced.sent_amendments += take(office, [Amendment.of(row) for row in rows])
            token = _issue_token(office)
        reached = replace(reached, sent=rows[-1]["id"])
        with writing(laptop):
            _keep_receipt(laptop, token, reached)
    query = "SELECT count(*) FROM records WHERE revision > ?"
    done, waiting = 0, laptop.execute(query, (reached.revision,)).fetchone()[0]
    while rows := laptop.execute(_CHANGED, (reached.revision, BATCH)).fetchall():
        with writing(office):
            synced.new_records += _send(office, rows)
            token = _issue_token(office)
        reached = replace(reached, revision=rows[-1]["revision"])
        with writing(laptop):
            _keep_receipt(laptop, token, reached)
        done += len(rows)
        if progress:
            progress(done, max(done, waiting))
    while rows := _amendments_after(office, reached.received):
        with writing(office):
            token = _issue_token(office)
        with writing(laptop):
            all_sent = not _amendments_after(laptop, reached.sent)
            synced.received_amendments += take(laptop, [Amendment.of(row) for row in rows])
            if all_sent:
                # What has just come from the office need not go back there.
                sent = laptop.execute("SELECT max(id) FROM amendments").fetchone()[0]
                reached = replace(reached, sent=sent)
            reached = replace(reached, received=rows[-1]["id"])
            _keep_receipt(laptop, token, reached)
    return synced


def _amendments_after(store: Store, id_: int) -> list[Row]:
    # Writers take turns, so no amendment with a lower id can be committed later.
    query = "SELECT * FROM amendments WHERE id > ? ORDER BY id LIMIT ?"
    return list(store.execute(query, (id_, BATCH)))


def _last_receipt(laptop: Store, office: Store) -> _Reached:
    receipts = laptop.execute("SELECT * FROM receipts ORDER BY id DESC").fetchall()
    tokens = (receipt["token"] for receipt in receipts)
    known = {row["token"] for row in rows_among(office, "receipts", "token", tokens)}
    for receipt in receipts:
        if receipt["token"] in known:
            return _Reached(receipt["revision"], receipt["sent"], receipt["received"])
    return _Reached()


def _issue_token(office: Store) -> str:
    token = secrets.token_hex(16)
    office.execute("INSERT INTO receipts (token) VALUES (?)", (token,))
    return token


def _keep_receipt(laptop: Store, token: str, reached: _Reached) -> None:
    insert(laptop, "receipts", [{"token": token, **asdict(reached)}])
    laptop.execute(
        "DELETE FROM receipts WHERE id <= (SELECT max(id) FROM receipts) - ?", (_RECEIPTS_KEPT,)
    )


def _send(office: Store, rows: list[Row]) -> int:
    by_journal = defaultdict(list)
    for row in rows:
        by_journal[row["board_id"], row["simulated"], row["journal"]].append(row)
    new = 0
    for (board_id, simulated, journal), its_rows in by_journal.items():
        pump = pump_id(office, board_id, simulated)
        live = live_journal(office, pump, journal)
        for near in _clusters(its_rows):
            new += merge(office, pump, journal, [_arrival(row) for row in near])
        _note_pull(office, live, its_rows[0]["pulled"], its_rows[0]["pulled_s"])
    return new


def _clusters(rows: list[Row]) -> Iterator[list[Row]]:
    near: list[Row] = []
    for row in sorted(rows, key=lambda row: row["number"]):
        if near and row["number"] - near[-1]["number"] > _NEAR:
            yield near
            near = []
        near.append(row)
    yield near


def _arrival(row: Row) -> Arrival:
    columns = {name: row[name] for name in COLUMNS}
    # PostgreSQL's text can't hold this character, and one odd record must not stop every sync.
    columns["mix"] = columns["mix"].replace("\0", "\ufffd")
    has_gap = row["gap_latest_s"] is not None
    return Arrival(columns, (row["gap_earliest_s"], row["gap_latest_s"]) if has_gap else None)


def _note_pull(office: Store, live: int, pulled: int, pulled_s: int) -> None:
    """Note where the board's journal ends. If it has ever gone back, the latest pull knows best."""
    held, held_s, rows = office.execute(
        "SELECT pulled, pulled_s, (SELECT count(*) FROM journals WHERE pump_id = live.pump_id "
        "AND journal = live.journal) FROM journals AS live WHERE id = ?",
        (live,),
    ).fetchone()
    end = max((held_s, held), (pulled_s, pulled))[1] if rows > 1 else max(held, pulled)
    office.execute(
        "UPDATE journals SET pulled = ?, pulled_s = ? WHERE id = ?",
        (end, max(held_s, pulled_s), live),
    )
