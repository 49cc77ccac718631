"""The journal: numbered records in a ring of files, and a checkpoint of the run under way."""

import os
import struct

from mortar_core import records
from mortar_core.protocol import MAX_NUMBER
from mortar_core.records import SIZE, Record
from mortar_fw.board import Board

#: littlefs keeps a pointer in a file's second block, so a 64th record would take a third.
RECORDS_PER_FILE = 63
FILES = 67
_PREFIX = "journal."
_CHECKPOINTS = ("run.a", "run.b")


class Journal:
    """Each file is named for its first record. A number that was ever readable is never reused.

    Every record carries the lifetime totals, so they need no file of their own and survive
    the loss of the oldest records.
    """

    def __init__(self, board: Board) -> None:
        self._board = board
        self._files = board.files
        self._starts = _starts(self._files.names())
        self._next_checkpoint = 0
        self._count()
        newest = self._newest()
        #: Whether the newest record is damaged, so that the totals come from an older one.
        self.damaged = (newest.number if newest else 0) != self.last
        #: The record whose totals stand.
        self.totals = newest or Record()
        #: The latest checkpoint.
        self.saved = self._latest_checkpoint()
        #: The run that a power cut, a reset or a damaged file kept out, still to be appended.
        self.unfinished = self._unfinished()
        known = self.unfinished or newest
        self.id: int = known.journal if known else _random_id()
        self.boot: int = max(self.totals.boot, known.boot if known else 0) + 1

    def first(self) -> int:
        return self._starts[0] if self._starts else 1

    def read(self, number: int) -> bytes | None:
        if self.first() <= number <= self.last:
            start = max(start for start in self._starts if start <= number)
            return self._files.read(_PREFIX + str(start), (number - start) * SIZE, SIZE)
        return None

    def close(self, run: Record) -> None:
        """Append a run, and leave it whole in a checkpoint too, so that no one file holds it."""
        try:
            self.checkpoint(run)
        finally:
            self.append(run)

    def recover(self, run: Record) -> None:
        """Append the unfinished run."""
        if run.number > self.last + 1:
            # Its file is lost, and a host may have pulled it: it keeps its number, and the
            # numbers that the file can have held are not used again.
            self._skip_to(run.number)
            self.append(run)
            self._skip_to(run.number + RECORDS_PER_FILE)
        else:
            self.append(run)

    def withdraw(self, saved: Record) -> None:
        """Note in the checkpoint that what was left of its order has been dropped."""
        saved.value = 0
        self._write_checkpoint(saved.encode())

    def append(self, record: Record) -> None:
        self._board.feed_watchdog()
        self._stamp(record)
        record.number = self.last + 1
        # Even if this write fails, the next record carries the totals, and the host sees a gap.
        self.totals = record
        if len(self._starts) >= FILES and not self._room:
            self._files.remove(_PREFIX + str(self._starts.pop(0)))
        try:
            if self._room:
                self._files.append(_PREFIX + str(self._starts[-1]), record.encode())
            else:
                self._files.write(_PREFIX + str(record.number), record.encode())
                if record.number not in self._starts:
                    self._starts.append(record.number)
        finally:
            self._count()

    def checkpoint(self, run: Record) -> None:
        """Save a run as it would stand if the power failed now, over the older checkpoint."""
        self._stamp(run)
        run.number = self.last + 1
        sealed = run.encode()
        self.saved = Record(sealed)
        self._write_checkpoint(sealed)

    def _write_checkpoint(self, sealed: bytes) -> None:
        self._board.feed_watchdog()
        self._files.write(_CHECKPOINTS[self._next_checkpoint], sealed)
        self._next_checkpoint ^= 1

    def _skip_to(self, number: int) -> None:
        self.last = number - 1
        self._room = False

    def _stamp(self, record: Record) -> None:
        totals = self.totals
        is_run = record.kind == records.RUN
        delivered = is_run and record.purpose == records.DELIVERY
        record.journal = self.id
        record.boot = record.boot or self.boot
        record.total_runs = totals.total_runs + is_run
        record.total_ml = totals.total_ml + (record.volume_ml if delivered else 0)
        record.total_strokes = totals.total_strokes + record.strokes
        record.total_s = totals.total_s + (record.duration_ms + 500) // 1000

    def _count(self) -> None:
        """Find the last record's number, and whether its file takes another."""
        self.last = 0
        self._room = False
        if self._starts:
            size = self._files.size(_PREFIX + str(self._starts[-1]))
            self.last = self._starts[-1] + size // SIZE - 1
            # After half a record, the next one starts a new file.
            self._room = size % SIZE == 0 and size < RECORDS_PER_FILE * SIZE

    def _newest(self) -> Record | None:
        for number in range(self.last, self.first() - 1, -1):
            self._board.feed_watchdog()
            record = _parsed(self.read(number))
            if record:
                return record
        return None

    def _latest_checkpoint(self) -> Record | None:
        found = None
        for index, name in enumerate(_CHECKPOINTS):
            run = _parsed(self._files.read(name, 0, SIZE))
            if run and (not found or _progress(run) > _progress(found)):
                found = run
                self._next_checkpoint = index ^ 1
        return found if found and found.total_runs >= self.totals.total_runs else None

    def _unfinished(self) -> Record | None:
        found = self.saved
        if not found or found.total_runs == self.totals.total_runs:
            return None
        self.damaged = self.damaged or found.number > self.last + 1
        if found.total_runs > self.totals.total_runs + 1:
            # Records were lost. The checkpoint still knows the totals from before its run.
            totals = self.totals
            delivered = found.purpose == records.DELIVERY
            totals.total_runs = found.total_runs - 1
            totals.total_ml = found.total_ml - (found.volume_ml if delivered else 0)
            totals.total_strokes = found.total_strokes - found.strokes
            totals.total_s = found.total_s - (found.duration_ms + 500) // 1000
        return found


def _starts(names: list[str]) -> list[int]:
    """Return each file's first number. No stray file may make the ring longer than it can be."""
    starts = []
    for name in names:
        digits = name[len(_PREFIX) :]
        if name.startswith(_PREFIX) and digits[:1] > "0" and not digits.strip("0123456789"):
            starts.append(int(digits))
    starts.sort()
    return [start for start in starts if starts[-1] - start <= 2 * FILES * RECORDS_PER_FILE]


def _progress(run: Record) -> tuple[int, ...]:
    """Order two checkpoints. Of the same count, the later is the surer, or has less left to do."""
    return run.total_runs, run.strokes, run.duration_ms, -run.unsure_ml, -abs(run.value), run.number


def _parsed(sealed: bytes | None) -> Record | None:
    try:
        return Record(sealed or b"")
    except ValueError:
        return None


def _random_id() -> int:
    number: int = struct.unpack("<I", os.urandom(4))[0]
    return number % MAX_NUMBER + 1
