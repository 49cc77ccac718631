"""The link to the host, over a stream that would block if asked for too much."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from mortar_fw.drivers.buses import Poll, Stream

_POLLIN = 1
_POLLOUT = 4


class StreamLink:
    """Goes byte by byte, since a poll promises no more than one, unless `room` promises more.

    With a host that has stopped reading, a longer write to an RP2040's USB waits for 500 ms.
    """

    def __init__(
        self,
        reader: "Stream",
        writer: "Stream",
        poll: "Callable[[], Poll]",
        room: "Callable[[], int]" = lambda: 0,
    ) -> None:
        self._room = room
        readable = poll()
        readable.register(reader, _POLLIN)
        writable = poll()
        writable.register(writer, _POLLOUT)
        self._readable = readable.ipoll
        self._writable = writable.ipoll
        self._read = reader.readinto
        self._write = writer.write
        self._byte = bytearray(1)
        # Each allocates at its first call only.
        readable.ipoll(0)
        writable.ipoll(0)

    def receive(self, into: bytearray) -> int:
        readable = self._readable
        read = self._read
        byte = self._byte
        size = len(into)
        count = 0
        while count < size:
            for _ in readable(0):
                break
            else:
                break
            if not read(byte):
                break
            into[count] = byte[0]
            count += 1
        return count

    def send(self, line: bytearray, start: int, end: int, most_singly: int = 256) -> int:
        count = min(self._room(), end - start)
        if count:
            return self._write(line, start, count) or 0
        while start + count < end and count < most_singly:
            for _ in self._writable(0):
                break
            else:
                break
            if not self._write(line, start + count, 1):
                break
            count += 1
        return count
