"""The serial protocol: its commands, fields and refusals. A later release only appends to them.

>SEQUENCE command argument ...*CRC
<SEQUENCE ok field ...*CRC
<SEQUENCE no refusal*CRC
"""

from array import array

VERSION = 1
BAUD = 115_200
MAX_LINE = 256
MAX_NUMBER = 999_999_999
SEQUENCE_WINDOW = 1000
CHUNK_BYTES = 150
MAX_UPLOAD = 4096
HOST_TIMEOUT_MS = 1500
MAX_BATCH_ML = 500_000_000
MAX_BATCH_STROKES = 1_000_000

STATES = ("idle", "waiting", "moving", "pumping", "coasting", "fault", "paused", "armed", "guiding")
IDLE, WAITING, MOVING, PUMPING, COASTING, FAULT, PAUSED, ARMED, GUIDING = range(9)

#: Who began the latest run.
OWNERS = ("panel", "nozzle", "host", "bus")
PANEL, NOZZLE, HOST, BUS = range(4)

#: Where the board's time comes from.
TIME_UNKNOWN, TIME_FROM_HOST, TIME_FROM_CHIP = range(3)
#: 1 January 2026, in days of Unix time. An earlier date is that of a clock which has lost its own.
FIRST_DAY = 20_454

# Bits of the status field `flags`.
FLAG_REMOTE = 1
FLAG_COMMISSIONED = 2
FLAG_WILL_RUN = 4  # the pump runs, or will once the plate is set
FLAG_BUSY = 8  # a move or a run is under way or asked for
FLAG_ANGLE_KNOWN = 16
FLAG_PLACED = 32  # the last move asked for ended on its target
FLAG_BY_HAND = 64  # the plate is turned with a spanner

# What `store` and `read` name.
ITEM_SETTINGS, ITEM_COMMISSIONING, ITEM_TABLE, ITEM_JOBS = range(4)

# Bits of the sensors field `inputs`, each set while its control is pressed.
INPUT_EMERGENCY_STOP = 1
INPUT_STOP = 2
INPUT_START = 4
INPUT_PUSH = 8
INPUT_NOZZLE = 16  # the contact at the far end asks for mortar
INPUT_HOPPER_LOW = 32

# What the sensors field `encoder_mdeg` holds when there is no reading.
ENCODER_SILENT = -1
ENCODER_NO_MAGNET = -2
ENCODER_NOT_HOMED = -3

UNKNOWN = b"unknown"
BAD_ARGUMENT = b"bad_argument"
NO_SESSION = b"no_session"
STALE = b"stale"
OTHER_HOST = b"other_host"
REMOTE_OFF = b"remote_off"
BUSY = b"busy"
FAULTED = b"faulted"
FAULT_STANDS = b"fault_stands"
STOP_HELD = b"stop_held"
NO_SETTINGS = b"no_settings"
NO_TABLE = b"no_table"
NOT_COMMISSIONED = b"not_commissioned"
OUT_OF_RANGE = b"out_of_range"
TOO_SMALL = b"too_small"
DAMAGED = b"damaged"
OTHER_GEOMETRY = b"other_geometry"
NOT_FOUND = b"not_found"
WRITE_FAILED = b"write_failed"
NOT_SIMULATED = b"not_simulated"
CLOCK_DISAGREES = b"clock_disagrees"
BY_HAND = b"by_hand"
HOPPER_LOW = b"hopper_low"


class Command:
    """A request and its reply. Arguments and fields are integers; words and data are text.

    A command `in_session` changes something, and is carried out once however often it is sent.
    The others are harmless to repeat, and anyone may send them at any time.

    The `later` fields end the reply, and older firmware leaves them out.
    """

    def __init__(
        self,
        name: str,
        arguments: str = "",
        fields: str = "",
        words: str = "",
        data: bool = False,
        in_session: bool = False,
        later: str = "",
    ) -> None:
        self.name = name
        self.spelling = name.encode()
        self.argument_count = len(arguments.split())
        self._names = (arguments, fields, words, later)
        self.data = data
        self.in_session = in_session

    @property
    def arguments(self) -> list[str]:
        return self._names[0].split()

    @property
    def fields(self) -> list[str]:
        return self._names[1].split()

    @property
    def words(self) -> list[str]:
        return self._names[2].split()

    @property
    def later(self) -> list[str]:
        return self._names[3].split()


COMMANDS = (
    Command(
        "status",
        fields="state fault warnings flags angle_mdeg target_mdeg flow_ml_h request_ml_h"
        " pressure_kpa pumped_ml strokes batch_ml ending total_l total_ml slot uptime_s",
        later="owner job",
    ),
    Command("stop"),
    Command(
        "hello",
        fields="protocol simulated",
        words="firmware chip board_id table_crc settings_crc",
    ),
    Command("clock", "days seconds"),
    Command("table", "slot", "min_ml_h max_ml_h crank_mrpm geometry usable", "crc mix"),
    Command("journal", fields="journal first last boot uptime_s"),
    Command("record", "number", words="data"),
    Command("read", "item slot offset", "length", "data"),
    Command(
        "sensors",
        fields="encoder_mdeg bad_readings steps stroke_count crank_mrpm loop_ua inputs"
        " worst_tick_us dropped_replies free_heap",
        later="late_ticks",
    ),
    Command(
        "truth",
        fields="angle_mdeg volume_l volume_ml strokes steps_while_turning flow_ml_h"
        " permit turning clamped time_ms",
        later="pressure_kpa horn",
    ),
    Command("screen", "page", words="data"),
    Command("open", in_session=True),
    Command("set", "flow_ml_h", in_session=True),
    Command("turn", "angle_mdeg", in_session=True),
    Command("jog", "travel_mdeg", in_session=True),
    Command("start", "purpose batch_ml batch_strokes tag", in_session=True),
    Command("clear", in_session=True),
    Command("put", "offset", data=True, in_session=True),
    Command("store", "item slot", in_session=True),
    Command("select", "slot", in_session=True),
    Command("drop", "slot", in_session=True),
    Command("maintenance", in_session=True),
    Command("inject", data=True, in_session=True),
    Command("time", fields="source days seconds latest_days latest_seconds"),
    Command("calendar", "days seconds", in_session=True),
    Command("bus", fields="unit baud bytes frames requests exceptions damaged silent_s"),
)

#: All that the firmware needs of them, which leaves it room for other things.
GRAMMAR = tuple((c.spelling, c.name, c.argument_count, c.data, c.in_session) for c in COMMANDS)

CRC_START = 0xFFFF


def _crc_entry(byte: int) -> int:
    crc = byte << 8
    for _ in range(8):
        crc = (crc << 1 ^ 0x1021 if crc & 0x8000 else crc << 1) & 0xFFFF
    return crc


_CRC_TABLE = array("H", [_crc_entry(byte) for byte in range(256)])


def crc16(line: bytes | bytearray, start: int, end: int, crc: int = CRC_START) -> int:
    """Return the CRC-16/CCITT-FALSE of line[start:end], carried on from `crc`."""
    table = _CRC_TABLE
    for index in range(start, end):
        crc = (crc & 0xFF) << 8 ^ table[crc >> 8 ^ line[index]]
    return crc
