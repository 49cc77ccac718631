"""A journal record: 128 bytes, sealed with a checksum."""

import struct

from mortar_core.sealed import seal, unseal

VERSION = 1
SIZE = 128

KINDS = ("run", "fault", "change")
RUN, FAULT, CHANGE = range(3)

# Only a delivery counts towards a volume total.
PURPOSES = ("delivery", "prime", "test", "uncommanded", "wash-out")
DELIVERY, PRIME, TEST, UNCOMMANDED, WASH = range(5)

ENDINGS = (
    "stopped",
    "batch done",
    "flow change",
    "fault",
    "host lost",
    "cut short",
    "paused",
    "flow limited",
    "continued",
)
STOPPED, BATCH_DONE, FLOW_CHANGE, FAULTED, HOST_LOST, CUT_SHORT, PAUSED, LIMITED, CONTINUED = range(
    9
)

CHANGES = ("settings", "commissioning", "table stored", "table dropped", "mix", "remote control")
SETTINGS, COMMISSIONING, TABLE_STORED, TABLE_DROPPED, MIX, REMOTE = range(6)

_LAYOUT = "<BBBBIIIIIIIiIIhhIHiIQQI32s10s"
_NUMBERS = (
    "kind",
    "purpose",
    "ending",
    "number",
    "journal",
    "boot",
    "uptime_s",
    "time_s",
    "duration_ms",
    "flow_ml_h",
    "angle_mdeg",
    "strokes",
    "volume_ml",
    "mean_kpa",
    "peak_kpa",
    "tag",
    "code",
    "value",
    "total_runs",
    "total_ml",
    "total_strokes",
    "total_s",
)


class Record:
    """One run, fault or change. Raises ValueError for damaged bytes."""

    kind = RUN
    purpose = DELIVERY
    ending = STOPPED
    number = 0  # counts from 1 within a journal
    journal = 0  # drawn at random when a board's first record is made
    boot = 0
    uptime_s = 0  # when it began
    time_s = 0  # when it began, as Unix time; 0: no host had set the clock
    duration_ms = 0
    flow_ml_h = 0
    angle_mdeg = 0
    strokes = 0
    volume_ml = 0
    mean_kpa = -1  # -1: not measured
    peak_kpa = -1
    tag = 0  # the host's number for a job
    code = 0  # the fault's code, or which of CHANGES
    value = 0
    total_runs = 0  # lifetime totals, this record included
    total_ml = 0
    total_strokes = 0
    total_s = 0
    mix = ""

    def __init__(self, sealed: bytes | None = None) -> None:
        # Every field becomes the instance's own now, as adding one later would allocate.
        values = [getattr(self, name) for name in _NUMBERS]
        if sealed is not None:
            if len(sealed) != SIZE:
                raise ValueError("record length is wrong")
            cells = struct.unpack(_LAYOUT, unseal(sealed))
            if cells[0] != VERSION:
                raise ValueError("record format is unknown")
            values = list(cells[1:-2])
            self.mix = cells[-2].rstrip(b"\0").decode()
        for index, name in enumerate(_NUMBERS):
            setattr(self, name, values[index])

    def encode(self) -> bytes:
        cells = [VERSION] + [getattr(self, name) for name in _NUMBERS] + [self.mix.encode(), b""]
        return seal(struct.pack(_LAYOUT, *cells))
