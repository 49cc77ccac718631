"""A mix's flow table: its stored format, and look-up both ways in integers."""

import struct
from array import array
from binascii import crc32

from mortar_core.integers import HALF_TURN_MDEG, scale, turn_diff
from mortar_core.sealed import checksum, seal

VERSION = 2
SLOTS = 8
MAX_ROWS = 400
NAME_BYTES = 32
MAX_FLOW_ML_H = 500_000_000
MIN_CRANK_MRPM = 10_000
MAX_CRANK_MRPM = 600_000
MAX_STROKE_UL = 100_000_000
MAX_LOSS_PPM_PER_KPA = 500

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
    rated_kpa: int = 0,
    loss_ppm_per_kpa: int = 0,
) -> bytes:
    """Pack rows of (angle_mdeg, flow_ml_h). `swept_ml_h` is the theoretical flow at each end.

    The rows hold at `rated_kpa`. With no loss the table is version 1, which any firmware reads.
    """
    header = struct.pack(
        _HEADER,
        _MAGIC,
        VERSION if loss_ppm_per_kpa else 1,
        len(rows),
        geometry,
        crank_mrpm,
        swept_ml_h[0],
        swept_ml_h[1],
        mix.encode(),
    )
    body = header + b"".join([struct.pack("<II", angle, flow) for angle, flow in rows])
    return seal(
        body + struct.pack("<HH", rated_kpa, loss_ppm_per_kpa) if loss_ppm_per_kpa else body
    )


class Table:
    """A checked table. Raises ValueError for bytes that are damaged or make no sense."""

    def __init__(self, sealed: bytes) -> None:
        # Read in place, a row at a time: the heap may have no room for a copy of 400 rows.
        end = len(sealed) - 4
        if end < 1 or struct.pack("<I", crc32(memoryview(sealed)[:end])) != sealed[end:]:
            raise ValueError("checksum is wrong")
        if end < _HEADER_SIZE:
            raise ValueError("table is too short")
        magic, version, count, geometry, crank, most, least, name = struct.unpack_from(
            _HEADER, sealed
        )
        if magic != _MAGIC or not 1 <= version <= VERSION:
            raise ValueError("table format is unknown")
        if not 2 <= count <= MAX_ROWS or end != _HEADER_SIZE + 8 * count + 4 * (version - 1):
            raise ValueError("table length is wrong")
        rated, loss = struct.unpack_from("<HH", sealed, end - 4) if version > 1 else (0, 0)
        full = struct.unpack_from("<I", sealed, _HEADER_SIZE + 4)[0]
        angles = self._angles = array("i", range(count))
        # Kept as the drop from full flow, so that both columns rise and one search serves both.
        drops = self._drops = array("i", range(count))
        for row in range(count):
            angle, flow = struct.unpack_from("<II", sealed, _HEADER_SIZE + 8 * row)
            if row and (angle <= angles[row - 1] or full - flow <= drops[row - 1]):
                raise ValueError("table's flow must fall as its angle rises")
            # What is cut down here is refused below.
            angles[row] = min(angle, MAX_FLOW_ML_H)
            drops[row] = min(full - flow, MAX_FLOW_ML_H)
        if angles[0] or angle != HALF_TURN_MDEG:
            raise ValueError("table must span 0 to 180 degrees")
        if not (
            0 < flow <= least < most <= MAX_FLOW_ML_H
            and full <= most
            and MIN_CRANK_MRPM <= crank <= MAX_CRANK_MRPM
            and 60 * crank <= flow * 1000
            and full * 1_000_000 <= MAX_STROKE_UL * 60 * crank
            and loss <= MAX_LOSS_PPM_PER_KPA
            and rated * loss <= 1_000_000
        ):
            raise ValueError("table's flows are out of range")
        self.mix: str = name.rstrip(b"\0").decode()
        self.crc = checksum(sealed)
        self.geometry: int = geometry
        self.crank_mrpm: int = crank
        self.max_ml_h: int = full
        self.min_ml_h: int = flow
        self._rated_kpa: int = rated
        self._loss_ppm_per_kpa: int = loss
        swept = self._swept = array("i", (least, most))
        flows = self._flows = array("i", (flow, full))
        # The stroke's square is linear in the angle's cosine, which is -½, 0 and ½ at these.
        for quarter in (1, 2, 3) if count > 2 else ():
            square = (least * least * (4 - quarter) + most * most * quarter) // 4
            root = most
            while root * root > square:
                root = (root + square // root) // 2
            flow = self.flow_ml_h(150_000 - 30_000 * quarter)
            if abs(flow - self.flow_for_swept_ml_h(root)) > flow // 500:
                # The curve bends, so its two ends don't fix it.
                swept[-1] = root
                flows[-1] = flow
                swept.append(most)
                flows.append(full)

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
        """Return a flow or a volume of this table as it is at a pressure: half of it to double.

        `kpa` is -1 if it is not measured.
        """
        if kpa < 0 or not self._loss_ppm_per_kpa:
            return amount
        kept_ppm = 1_000_000 - (min(kpa, 1_000_000) - self._rated_kpa) * self._loss_ppm_per_kpa
        return scale(amount, (max(_LEAST_KEPT_PPM, kept_ppm) + 50) // 100, 10_000)

    def flow_for_swept_ml_h(self, swept_ml_h: int) -> int:
        """Return the flow that goes with a theoretical flow, or 0 below the shortest stroke."""
        return _look_up(self._swept, self._flows, swept_ml_h) if swept_ml_h >= self._swept[0] else 0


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
