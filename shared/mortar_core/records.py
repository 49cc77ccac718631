"""A journal record: 128 bytes, sealed with a checksum."""

import struct

from mortar_core.sealed import seal, unseal

VERSION = 1
SIZE = 128
MAX_JOB_NUMBER = 99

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
    "plate held",
    "hopper low",
    "idle",
)
STOPPED, BATCH_DONE, FLOW_CHANGE, FAULTED, HOST_LOST, CUT_SHORT, PAUSED, LIMITED, CONTINUED = range(
    9
)
PLATE_HELD, HOPPER_LOW, IDLE = range(9, 12)

# Bits of a record's `marks`. The first three also name the part in a SET_ASIDE change's value.
TRANSMITTER_ASIDE = 1
ENCODER_ASIDE = 2
ACTUATOR_ASIDE = 4
ANGLE_UNKNOWN = 8  # the volume was counted at the last angle known, or at a guess
FROM_NOZZLE = 16
CHIP_TIME = 32  # dated by the board's own clock, and not by a host

CHANGES = (
    "settings",
    "commissioning",
    "table stored",
    "table dropped",
    "mix",
    "remote control",
    "set aside",
    "clock set",
)
#: A CLOCK_SET's value is how far the clock was moved, in minutes.
SETTINGS, COMMISSIONING, TABLE_STORED, TABLE_DROPPED, MIX, REMOTE, SET_ASIDE, CLOCK_SET = range(8)

_LAYOUT = "<BBBBIIIIIIIiIIhhIHiIQQI32sHHIH"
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
#: These follow the mix's name. The first release wrote zeros there, and doesn't read them.
_LATER = ("marks", "starts", "unsure_ml", "span_min")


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
    tag = 0  # the host's number for a job; up to MAX_JOB_NUMBER, the one that the operator chose
    code = 0  # the fault's code, or which of CHANGES
    value = 0
    total_runs = 0  # lifetime totals, this record included
    total_ml = 0
    total_strokes = 0
    total_s = 0
    mix = ""
    marks = 0
    starts = 0  # how often the permit came on in this run
    unsure_ml = 0  # at most this much more was pumped after the last count that was saved
    span_min = 0  # from its beginning to its last count, with the nozzle's gaps

    def __init__(self, sealed: bytes | None = None) -> None:
        # Every field becomes the instance's own now, as adding one later would allocate.
        values = [getattr(self, name) for name in _NUMBERS + _LATER]
        if sealed is not None:
            if len(sealed) != SIZE:
                raise ValueError("record length is wrong")
            cells = struct.unpack(_LAYOUT, unseal(sealed))
            if cells[0] != VERSION:
                raise ValueError("record format is unknown")
            values = list(cells[1:])
            self.mix = values.pop(len(_NUMBERS)).rstrip(b"\0").decode()
        for index, name in enumerate(_NUMBERS + _LATER):
            setattr(self, name, values[index])

    def encode(self) -> bytes:
        cells = [getattr(self, name) for name in _NUMBERS + _LATER]
        cells.insert(len(_NUMBERS), self.mix.encode())
        return seal(struct.pack(_LAYOUT, VERSION, *cells))
