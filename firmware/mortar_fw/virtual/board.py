"""A board whose pins lead to the machine model."""

from mortar_core import protocol
from mortar_core.integers import SMALL_MAX, aged
from mortar_fw.board import COUNTER_MASK, SLICE_BYTES, SLICES, Board
from mortar_fw.files import Files
from mortar_fw.virtual.clock_chip import ClockChip
from mortar_fw.virtual.plant import Plant
from mortar_fw.virtual.sensors import Sensors

#: The tick counter starts this long before it wraps, so that every run crosses the wrap.
_BEFORE_WRAP_MS = 5000
_BUTTONS = {
    "emergency_stop": protocol.INPUT_EMERGENCY_STOP,
    "stop": protocol.INPUT_STOP,
    "start": protocol.INPUT_START,
    "push": protocol.INPUT_PUSH,
    "nozzle": protocol.INPUT_NOZZLE,
    "hopper_low": protocol.INPUT_HOPPER_LOW,
}
_SPRUNG = protocol.INPUT_START | protocol.INPUT_STOP | protocol.INPUT_PUSH
_STOPS = protocol.INPUT_STOP | protocol.INPUT_EMERGENCY_STOP


class VirtualBoard(Board):
    """The model's floats stay in `advance`. What the tick calls only hands over integers.

    The link is two buffers; a subclass may put a real stream in their place.
    """

    chip = "virtual"
    simulated = True
    has_panel = True

    def __init__(self, plant: Plant, files: Files, board_id: str) -> None:
        self.plant = plant
        self.sensors = Sensors(plant)
        self.files = files
        self.board_id = board_id
        self.reset_fault = 0
        self.from_host = bytearray()
        self.to_host = bytearray()
        #: The RS-485 bus, served if `bus_baud` is set before the controller boots.
        self.from_bus = bytearray()
        self.to_bus = bytearray()
        self.clock_chip = ClockChip()
        self.horn = False
        self.unfed_ms = 0
        #: Events for whatever runs the board.
        self.hung = False
        self.power_cut = False
        self.renewed = False  # start over, with a new machine and empty flash
        self.display_dead = False
        self.pixels = bytearray(SLICES * SLICE_BYTES)
        self._detents = 0
        self._time_ms = 0
        #: The INPUT_ bits of the contacts as they stand, for a rig that wires them to pins.
        self.contacts = 0
        self._stops_pressed = 0
        self._release_ms = 0
        self.sample()

    def sample(self) -> None:
        self._encoder_mdeg = self.sensors.encoder_mdeg()
        self._loop_ua = self.sensors.loop_ua()

    def advance(self, passed_ms: int) -> None:
        self._time_ms = (self._time_ms + passed_ms) & SMALL_MAX
        self.unfed_ms = aged(self.unfed_ms, passed_ms)
        if 0 < self._release_ms <= passed_ms:
            self.contacts &= ~_SPRUNG
        self._release_ms = max(0, self._release_ms - passed_ms)
        self.clock_chip.advance(passed_ms)
        self.plant.advance(passed_ms / 1000)
        self.sample()

    def ticks_ms(self) -> int:
        return (self._time_ms - _BEFORE_WRAP_MS) & SMALL_MAX

    def feed_watchdog(self) -> None:
        self.unfed_ms = 0

    def set_permit(self, on: bool) -> None:
        self.plant.permit = on

    def release_clamp(self, released: bool) -> None:
        self.plant.clamp_released = released

    def set_horn(self, on: bool) -> None:
        self.horn = on

    def read_clock(self) -> "tuple[int, int] | None":
        return self.clock_chip.read()

    def write_clock(self, days: int, seconds: int) -> None:
        self.clock_chip.write(days, seconds)

    def step(self, steps: int) -> bool:
        self.plant.pending_steps += steps
        return True

    def encoder_mdeg(self) -> int:
        return self._encoder_mdeg

    def stroke_count(self) -> int:
        return self.plant.pulses & COUNTER_MASK

    def loop_ua(self) -> int:
        return self._loop_ua

    def inputs(self) -> int:
        pressed = self.contacts | self._stops_pressed
        self._stops_pressed = 0
        return pressed

    def knob_detents(self) -> int:
        return self._detents

    def show(self, index: int, pixels: bytearray) -> bool:
        if self.display_dead:
            return False
        start = index * SLICE_BYTES
        for column in range(SLICE_BYTES):
            self.pixels[start + column] = pixels[column]
        return True

    def screen(self, page: int) -> bytes:
        return bytes(self.pixels[2 * page * SLICE_BYTES : 2 * (page + 1) * SLICE_BYTES])

    def enter_maintenance(self) -> None:
        """There is no REPL behind a virtual board that runs on a computer."""

    def receive(self, into: bytearray) -> int:
        count = min(len(into), len(self.from_host))
        if count:
            into[:count] = self.from_host[:count]
            self.from_host[:count] = b""
        return count

    def send(self, line: bytearray, start: int, end: int) -> int:
        self.to_host.extend(line[start:end])
        return end - start

    def bus_receive(self, into: bytearray) -> int:
        count = min(len(into), len(self.from_bus))
        for index in range(count):
            into[index] = self.from_bus[index]
        if count:
            self.from_bus[:count] = b""
        return count

    def bus_send(self, frame: bytearray, count: int) -> bool:
        self.to_bus.extend(frame[:count])
        return True

    def truth(self) -> tuple[int, ...]:
        plant = self.plant
        return (
            round(plant.plate_deg * 1000),
            plant.volume_l,
            plant.volume_ml,
            plant.strokes,
            plant.steps_while_turning,
            round(plant.flow_m3h() * 1e6),
            int(plant.permit),
            int(plant.speed > 0),
            int(plant.clamped()),
            self._time_ms,
            round(plant.pressure_mpa * 1000),
            int(self.horn),
        )

    def inject(self, changes: dict[str, object]) -> None:
        for name, value in changes.items():
            if name in _BUTTONS:
                bit = _BUTTONS[name]
                self.contacts = self.contacts | bit if value else self.contacts & ~bit
                self._stops_pressed |= bit & _STOPS if value else 0
                self.plant.emergency_stop = bool(self.contacts & protocol.INPUT_EMERGENCY_STOP)
            elif name in ("hung", "power_cut", "renewed", "display_dead"):
                setattr(self, name, bool(value))
            elif name == "clock_missing":
                self.clock_chip.missing = bool(value)
            elif name == "clock_battery_flat":
                self.clock_chip.battery_flat = bool(value)
            elif name == "off_s" and isinstance(value, int) and 0 <= value <= SMALL_MAX:
                self.power_cut = True
                self.clock_chip.days += value // 86_400
                self.clock_chip.advance(value % 86_400 * 1000)
            elif name == "release_ms" and isinstance(value, int) and 0 < value <= SMALL_MAX:
                self._release_ms = value
            elif name == "knob" and isinstance(value, int):
                self._detents = (self._detents + value) & COUNTER_MASK
            elif name == "plate_deg" and isinstance(value, (int, float)) and abs(value) <= 360:
                self.plant.plate_deg = value
            elif name == "hopper_l" and (value is None or isinstance(value, (int, float))):
                self.plant.hopper_l = value
            elif name == "hose_empty":
                self.plant.emptied = bool(value)
            elif name == "build" and isinstance(value, dict):
                for part, size in value.items():
                    self.plant.physics.build(part, size)
            elif name in ("glitches", "spikes") and isinstance(value, int):
                setattr(self.sensors, name, max(0, value))
            else:
                self.plant.physics.change(name, value)
