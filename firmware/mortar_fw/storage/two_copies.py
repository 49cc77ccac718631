"""Sealed values kept as two copies, so that a power cut leaves the old value or the new one."""

from mortar_core.protocol import MAX_UPLOAD
from mortar_core.sealed import intact
from mortar_fw.board import Board


class TwoCopies:
    """Copy a is always written first and removed last, so a whole copy a is the newest."""

    def __init__(self, board: Board) -> None:
        self._files = board.files
        self._board = board
        self.mended = False

    def load(self, name: str) -> bytes | None:
        """Return the value, or None if none was ever stored. Raise ValueError if it is lost."""
        first = self._files.read(name + ".a", 0, MAX_UPLOAD)
        second = self._files.read(name + ".b", 0, MAX_UPLOAD)
        if first is not None and intact(first):
            if second != first:
                self._mend(name + ".b", first, second)
            return first
        if second is None:
            # At most a first write that was cut: the old value is "none".
            return None
        if not intact(second):
            raise ValueError("both copies are damaged")
        self._mend(name + ".a", second, b"")
        return second

    def save(self, name: str, sealed: bytes) -> None:
        self._write(name + ".a", sealed)
        self._write(name + ".b", sealed)

    def remove(self, name: str) -> None:
        self._files.remove(name + ".b")
        self._files.remove(name + ".a")

    def _mend(self, copy: str, good: bytes, found: bytes | None) -> None:
        if found is not None and not intact(found):
            self.mended = True
        try:
            self._write(copy, good)
        except OSError:
            # The good copy still serves, and the next save reports the failing flash.
            self.mended = True

    def _write(self, copy: str, sealed: bytes) -> None:
        self._board.feed_watchdog()
        self._files.write(copy, sealed)
        if self._files.read(copy, 0, MAX_UPLOAD) != sealed:
            raise OSError("flash did not keep what was written")
