"""The values that a board stores besides its tables: versioned JSON, sealed with a checksum."""

import json

from mortar_core.integers import SMALL_MAX, TURN_MDEG
from mortar_core.sealed import seal, unseal

TICK_MS = 20
MAP_POINTS = 64
MAX_MAP_MDEG = 10_000
MAX_JOBS = 16
#: As many of a job's letters as the panel shows.
JOB_LETTERS = 17


class Values:
    """Named integers with ranges. The class attributes of a subclass are its defaults.

    A key that stored bytes lack takes its default, which is how a later release adds one.
    Such a key is in LATER and is left out at its default, so that the same pump seals the same.
    """

    VERSION = 1
    LATER = ""
    RANGES: dict[str, tuple[int, int]] = {}

    def __init__(self, sealed: bytes | None = None) -> None:
        stored = {"version": self.VERSION} if sealed is None else _parsed(unseal(sealed))
        if not isinstance(stored, dict) or stored.get("version") != self.VERSION:
            raise ValueError("format is unknown")
        for name, (low, high) in self.RANGES.items():
            setattr(self, name, _checked(name, stored.get(name, getattr(self, name)), low, high))
        self._load(stored)

    def encode(self) -> bytes:
        # Sorted by hand: MicroPython's dicts keep no order, and equal values must seal alike.
        pairs = ['"%s":%s' % (name, json.dumps(value)) for name, value in self._dump().items()]
        return seal(("{%s}" % ",".join(sorted(pairs))).encode())

    def _load(self, stored: dict[str, object]) -> None:
        """Take what is not a plain integer."""

    def _dump(self) -> dict[str, object]:
        values: dict[str, object] = {name: getattr(self, name) for name in self.RANGES}
        for name in self.LATER.split():
            if values[name] == getattr(type(self), name):
                del values[name]
        values["version"] = self.VERSION
        return values


class Settings(Values):
    """The profile, as the firmware needs it."""

    geometry = 0  # tables made for another geometry are not used
    remote = 0  # counts only on a board with no panel
    steps_per_turn = 64_000
    speed_mdeg_s = 45_000
    accel_mdeg_s2 = 90_000
    backlash_mdeg = 300
    clamp_ms = 100
    count_mdeg = 88
    slip_mdeg = 1000
    spin_up_ms = 500
    coast_ms = 1500
    worst_coast_ms = 3000
    speed_percent = 15
    full_scale_kpa = 0  # 0: no transmitter
    trip_kpa = 2241
    steady_kpa = 2037
    overload_ms = 5000
    built_kpa = 300
    hydraulic_w = 1760
    resume_ms = 20_000
    standing_s = 1200
    actuator = 1  # 0: the plate is turned by hand
    nozzle = 0
    idle_s = 600
    hopper = 0
    horn = 0
    clock = 0
    bus_unit = 1
    bus_silence_ms = 2000

    LATER = "actuator nozzle idle_s hopper horn clock bus_unit bus_silence_ms"
    RANGES = {
        "geometry": (0, SMALL_MAX),
        "remote": (0, 1),
        "steps_per_turn": (7200, 3_600_000),
        "speed_mdeg_s": (1000, 180_000),
        "accel_mdeg_s2": (10_000, 1_000_000),
        "backlash_mdeg": (0, 5000),
        "clamp_ms": (0, 5000),
        "count_mdeg": (1, 1000),
        "slip_mdeg": (200, 10_000),
        "spin_up_ms": (50, 30_000),
        "coast_ms": (0, 60_000),
        "worst_coast_ms": (500, 120_000),
        "speed_percent": (2, 50),
        "full_scale_kpa": (0, 30_000),
        "trip_kpa": (50, 30_000),
        "steady_kpa": (50, 30_000),
        "overload_ms": (0, 60_000),
        "built_kpa": (10, 30_000),
        "hydraulic_w": (1, 1_000_000),
        "resume_ms": (0, 300_000),
        "standing_s": (60, 86_400),
        "actuator": (0, 1),
        "nozzle": (0, 1),
        "idle_s": (10, 3600),
        "hopper": (0, 1),
        "horn": (0, 1),
        "clock": (0, 1),
        "bus_unit": (1, 247),
        "bus_silence_ms": (100, 60_000),
    }


class Commissioning(Values):
    """How the encoder and the stepper sit on this machine.

    angle = encoder_sign × (reading − map(reading) − zero), where the map holds the encoder's
    error at even steps of its reading.
    """

    zero_mdeg = 0
    encoder_sign = 1
    stepper_sign = 1
    backlash_mdeg = 0  # 0: not measured
    loop_zero_ua = 4000  # what the board reads of the transmitter on an empty line
    loop_span_ua = 16_000  # and how much more at its full scale

    LATER = "loop_zero_ua loop_span_ua"
    RANGES = {
        "zero_mdeg": (0, TURN_MDEG - 1),
        "encoder_sign": (-1, 1),
        "stepper_sign": (-1, 1),
        "backlash_mdeg": (0, 5000),
        "loop_zero_ua": (2500, 5500),
        "loop_span_ua": (14_000, 18_000),
    }

    def _load(self, stored: dict[str, object]) -> None:
        errors = stored.get("map_mdeg", [])
        if not isinstance(errors, list) or len(errors) not in (0, MAP_POINTS):
            raise ValueError("map_mdeg needs %d points" % MAP_POINTS)
        if not self.encoder_sign * self.stepper_sign:
            raise ValueError("a sign is 1 or -1")
        self.map_mdeg = [_checked("map_mdeg", e, -MAX_MAP_MDEG, MAX_MAP_MDEG) for e in errors]

    def _dump(self) -> dict[str, object]:
        values = super()._dump()
        values["map_mdeg"] = self.map_mdeg
        return values


class Jobs(Values):
    """The jobs that the panel offers by name: pairs of a tag and a name, the latest first."""

    def _load(self, stored: dict[str, object]) -> None:
        jobs = stored.get("jobs", [])
        if not isinstance(jobs, list) or len(jobs) > MAX_JOBS:
            raise ValueError("jobs holds up to %d" % MAX_JOBS)
        self.jobs: list[tuple[int, str]] = []
        for job in jobs:
            if not (isinstance(job, list) and len(job) == 2 and isinstance(job[1], str)):
                raise ValueError("a job is a tag and a name")
            self.jobs.append((_checked("tag", job[0], 1, SMALL_MAX), job[1][:JOB_LETTERS]))

    def _dump(self) -> dict[str, object]:
        values = super()._dump()
        values["jobs"] = self.jobs
        return values


def _parsed(text: bytes) -> object:
    try:
        return json.loads(text)
    except RuntimeError:
        raise ValueError("nested too deeply")


def _checked(name: str, value: object, low: int, high: int) -> int:
    if not isinstance(value, int) or not low <= value <= high:
        raise ValueError("%s must be from %d to %d" % (name, low, high))
    return value
