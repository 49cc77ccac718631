"""A mix's flow table: its stored format, and look-up both ways in integers."""

import struct
from array import array

from mortar_core.integers import HALF_TURN_MDEG, scale, turn_diff
from mortar_core.sealed import checksum, seal, unseal

VERSION = 1
SLOTS = 8
MAX_ROWS = 400
NAME_BYTES = 32
MAX_FLOW_ML_H = 500_000_000
MIN_CRANK_MRPM = 10_000
MAX_CRANK_MRPM = 600_000
MAX_STROKE_UL = 100_000_000

_LEAST_KEPT_PPM = 500_000
_MAGIC = b"MTB"
_HEADER = "<3sBHIIII32s"
_HEADER_SIZE = struct.calcsize(_HEADER)


def encode_table(
    mix: str,
    geometry: int,
    crank_mrpm: int,
    swept_ml_h: tuple[int, int],
    rows: list[tuple[int, int]],
) -> bytes:
    """Pack rows of (angle_mdeg, flow_ml_h). `swept_ml_h` is the theoretical flow at each end."""
    header = struct.pack(
        _HEADER,
        _MAGIC,
        VERSION,
        len(rows),
        geometry,
        crank_mrpm,
        swept_ml_h[0],
        swept_ml_h[1],
        mix.encode(),
    )
    return seal(header + b"".join([struct.pack("<II", angle, flow) for angle, flow in rows]))


class Table:
    """A checked table. Raises ValueError for bytes that are damaged or make no sense."""

    def __init__(self, sealed: bytes) -> None:
        body = unseal(sealed)
        if len(body) < _HEADER_SIZE:
            raise ValueError("table is too short")
        magic, version, count, geometry, crank, most, least, name = struct.unpack_from(
            _HEADER, body
        )
        if magic != _MAGIC or version != VERSION:
            raise ValueError("table format is unknown")
        if not 2 <= count <= MAX_ROWS or len(body) != _HEADER_SIZE + 8 * count:
            raise ValueError("table length is wrong")
        cells = struct.unpack_from("<%dI" % (2 * count), body, _HEADER_SIZE)
        for cell in range(2, 2 * count, 2):
            if cells[cell] <= cells[cell - 2] or cells[cell + 1] >= cells[cell - 1]:
                raise ValueError("table's flow must fall as its angle rises")
        if cells[0] != 0 or cells[-2] != HALF_TURN_MDEG:
            raise ValueError("table must span 0 to 180 degrees")
        if not (
            0 < cells[-1] <= least < most <= MAX_FLOW_ML_H
            and cells[1] <= most
            and MIN_CRANK_MRPM <= crank <= MAX_CRANK_MRPM
            and 60 * crank <= cells[-1] * 1000
            and cells[1] * 1_000_000 <= MAX_STROKE_UL * 60 * crank
        ):
            raise ValueError("table's flows are out of range")
        self.mix: str = name.rstrip(b"\0").decode()
        self.crc = checksum(sealed)
        self.geometry: int = geometry
        self.crank_mrpm: int = crank
        self.max_ml_h: int = cells[1]
        self.min_ml_h: int = cells[-1]
        self._rated_kpa = self._loss_ppm_per_kpa = 0
        self._swept_min_ml_h: int = least
        self._swept_span_ml_h: int = most - least
        self._angles = array("i", [cells[2 * row] for row in range(count)])
        # Kept as the drop from full flow, so that both columns rise and one search serves both.
        self._drops = array("i", [cells[1] - cells[2 * row + 1] for row in range(count)])

    def flow_ml_h(self, angle_mdeg: int) -> int:
        """Return the flow at any angle: a plate at 200° pumps as at 160°."""
        return self.max_ml_h - _look_up(self._angles, self._drops, abs(turn_diff(angle_mdeg, 0)))

    def angle_mdeg(self, flow_ml_h: int) -> int:
        """Return the angle for a flow, or the nearer end for one out of range."""
        return _look_up(self._drops, self._angles, self.max_ml_h - flow_ml_h)

    def stroke_ul(self, flow_ml_h: int) -> int:
        """Return what one crank turn delivers at a flow."""
        return scale(flow_ml_h, 1_000_000, 60 * self.crank_mrpm)

    def at_pressure(self, amount: int, kpa: int) -> int:
        """Return a flow or a volume of this table as it is at a pressure; -1 if not measured."""
        if kpa < 0 or not self._loss_ppm_per_kpa:
            return amount
        kept_ppm = 1_000_000 - (kpa - self._rated_kpa) * self._loss_ppm_per_kpa
        return scale(amount, max(_LEAST_KEPT_PPM, kept_ppm) // 100, 10_000)

    def flow_for_swept_ml_h(self, swept_ml_h: int) -> int:
        """Return the flow that goes with a theoretical flow, or 0 below the shortest stroke.

        Both are linear in the stroke, so the two ends fix the line.
        """
        above = min(swept_ml_h - self._swept_min_ml_h, self._swept_span_ml_h)
        if above < 0:
            return 0
        return self.min_ml_h + scale(above, self.max_ml_h - self.min_ml_h, self._swept_span_ml_h)


def _look_up(keys: "array[int]", values: "array[int]", key: int) -> int:
    low = 0
    high = len(keys) - 1
    key = max(0, min(key, keys[high]))
    while high - low > 1:
        middle = (low + high) >> 1
        if keys[middle] <= key:
            low = middle
        else:
            high = middle
    return values[low] + scale(values[high] - values[low], key - keys[low], keys[high] - keys[low])
