"""The checksum that ends every stored value: a little-endian CRC-32 of all before it."""

import binascii
import struct


def seal(body: bytes) -> bytes:
    return body + struct.pack("<I", binascii.crc32(body))


def intact(sealed: bytes) -> bool:
    # Through a view: a copy of a table may not fit in a chip's heap.
    crc = binascii.crc32(memoryview(sealed)[:-4])
    return len(sealed) > 4 and struct.pack("<I", crc) == sealed[-4:]


def unseal(sealed: bytes) -> bytes:
    if not intact(sealed):
        raise ValueError("checksum is wrong")
    return sealed[:-4]


def checksum(sealed: bytes) -> str:
    """Return the seal as eight hex digits."""
    return "%08x" % struct.unpack("<I", sealed[-4:])[0]
