"""main.py, the ESP32 board and its drivers under CPython, the model wired to a stand-in's pins.

Every value that the firmware computes is also checked to be a chip's small integer.
"""

import json
import math
from functools import partial

from hil_tests.rigs.esp32_chip import HARD_RESET, PWRON_RESET, WDT_RESET, Chip, Reset, Traits
from hil_tests.rigs.parts import As5600, Ds3231, Ssd1306
from hil_tests.rigs.rig import TRUTH, Rig, Transmission, take
from mortar_core import protocol
from mortar_core.settings import TICK_MS
from mortar_core.wiring import DATA_FOLDER, FILE
from mortar_fw.board import COUNTER_MASK
from mortar_fw.files import Files
from mortar_fw.virtual.bench import prepare
from mortar_fw.virtual.board import VirtualBoard
from mortar_fw.virtual.physics import Physics
from mortar_fw.virtual.plant import Plant
from mortarctl.link.transport import Link, request_line
from mortarctl.model.wiring import wiring_file
from mortarctl.sim.machine import as_built
from mortarctl.sim.port import SimPort
from tests.support.traced import TracedFirmware

_TICK_US = 1000 * TICK_MS
#: At the wrong speed first, as from a board with a 26 MHz crystal.
_BOOT_TEXT = (
    b"\xfe\x00\x8c\xe2<\x03\xf0\r\nrst:0x1 (POWERON_RESET),boot:0x13\r\nentry 0x400805b0\r\n"
)
#: What the stepper's driver needs of a pulse, and of DIR before one.
_PULSE_US, _SET_UP_US = 5, 10
#: A and B for each count, with A leading as the count rises.
_PHASES = ((0, 0), (1, 0), (1, 1), (0, 1))
#: Each contact's level when pressed. The stops are normally closed.
_BUTTONS = {
    "emergency_stop": (protocol.INPUT_EMERGENCY_STOP, None, 0),
    "stop": (protocol.INPUT_STOP, None, 0),
    "start": (protocol.INPUT_START, 0, None),
    "knob_push": (protocol.INPUT_PUSH, 0, None),
    "nozzle": (protocol.INPUT_NOZZLE, 0, None),
    "hopper": (protocol.INPUT_HOPPER_LOW, 0, None),
}
#: Assumed: from a restart until main.py runs.
_RESTART_US = 1_500_000
_AS5600_FAULTS = {"encoder_dead", "magnet_lost", "glitches", "bad_reading_share"}


class WiredEsp32:
    """The machine, its wiring and the chip. To a SimPort it looks like a virtual pump."""

    #: How long an interrupt's handler waits for its turn. One slice of the display takes 2.6 ms.
    latency_us = 200
    #: Whether the RS-485 transceiver hears what it sends.
    echo = False

    def __init__(self, flash, profile, edits=(), traits=None):
        self.traits = traits or Traits()
        self.transmissions = []
        self._edits = edits
        flash.mkdir(exist_ok=True)
        self._flash = flash
        (flash / FILE).write_bytes(wiring_file(profile, "esp32"))
        self._wiring = json.loads((flash / FILE).read_bytes())
        self.pins = self._wiring["pins"]
        self.board = VirtualBoard(Plant(Physics()), Files(str(flash / DATA_FOLDER)), "")
        self.board.inject({"build": as_built(profile)})
        prepare(self.board)
        self.display = Ssd1306(self.board)
        self._display_bus = [self.display] if profile.panel.fitted else []
        self._display_bus += [Ds3231(self.board)] if profile.clock.fitted else []
        self.findings = {}
        self._count = self._disc_count()
        self._pulses = self._detents = self._knob_phase = 0
        self._contacts = {}
        self.boot(PWRON_RESET)

    def boot(self, cause, keeps_pins=False):
        model, pins = self.board, self.pins
        model.hung = model.power_cut = False
        model.to_host += _BOOT_TEXT
        if cause == PWRON_RESET:
            model.clock_chip.lose_power()
            self.traits.rtc_memory = b""
            cause = WDT_RESET if self.traits.resets_at_power_up else cause
        outputs = self.chip.outputs if keeps_pins else {}
        if outputs.get(pins["permit"]):
            model.advance(_RESTART_US // 1000)
        self.chip = chip = Chip(self._flash, self._contacts, self.traits, cause, outputs)
        for parts, name in (([As5600(model)], "encoder"), (self._display_bus, "display")):
            chip.i2c_parts[pins.get(name + "_sda"), pins.get(name + "_scl")] = parts
        chip.voltages[pins.get("pressure")] = lambda: model.loop_ua() * self._wiring["shunt_ohms"]
        self._drive("stroke", None)
        self._set_knob(0)
        self._set_disc()
        self._set_buttons()
        self._due_us = self._turned_us = self._ticks_overrun = 0
        self.loop = None
        self._start_firmware()

    def tick(self):
        model, chip, pins = self.board, self.chip, self.pins
        self._show_outputs()
        model.release_clamp(chip.outputs.get(pins.get("clamp")) == 1)
        spoilt = model.sensors.glitches, model.sensors.spikes
        model.advance(TICK_MS)
        self._due_us = chip.now_us = max(self._due_us + _TICK_US, chip.now_us)
        self._set_buttons()
        self._pulse_strokes()
        self._turn_knob()
        self._turn_disc()
        uart = chip.uarts.get((pins.get("uart_tx"), pins.get("uart_rx")), chip.console)
        if "uart_de" in pins and uart is not chip.console:
            uart.carry(model.from_bus, model.to_bus, self.echo)
            uart = chip.console
        uart.carry(model.from_host, model.to_host, _TICK_US)
        if model.power_cut:
            self.boot(PWRON_RESET)
        elif chip.rtc_watchdog.due():
            self.boot(WDT_RESET)
        elif chip.watchdog_due():
            self.boot(WDT_RESET, keeps_pins=True)
        elif self._ticks_overrun:
            self._ticks_overrun -= 1
            # The model spoils so many readings, and nothing has read these.
            model.sensors.glitches, model.sensors.spikes = spoilt
        elif self.loop and not model.hung:
            try:
                self.loop.tick()
                # The firmware has seen that time pass, and now the machine lives through it.
                chip.now_us -= self._ticks_overrun * _TICK_US
            except Reset:
                self.boot(HARD_RESET, keeps_pins=True)
        # What the tick did shows at once, as on the virtual board.
        self._show_outputs()

    def _show_outputs(self):
        # The wiring pulls an output that isn't driven to its safe level.
        self.board.set_permit(self.chip.outputs.get(self.pins["permit"]) == 1)
        self.board.set_horn(self.chip.outputs.get(self.pins.get("horn")) == 1)

    def power_down(self):
        pass

    def _start_firmware(self):
        chip = self.chip
        firmware = TracedFirmware(chip.modules(), self._edits, chip.open)
        firmware.findings = self.findings
        self.firmware = firmware
        self.firmware_modules = firmware.load("sys").modules
        module = firmware.load("mortar_fw.boards.esp32")
        # The rig gives each tick, in place of the endless loop.
        module.Loop.run = lambda loop: setattr(self, "loop", loop)
        firmware.run_main()
        if self.loop and self.traits.slowness > 1:
            self.loop.controller.tick = partial(self._overrun, self.loop.controller.tick)
        if self.loop and "step" in self.pins:
            chip.rmts[self.pins["step"]].on_burst = self._take_burst
            chip.listen(self.pins["direction"], self._note_direction)
        if self.loop and "uart_de" in self.pins:
            self.bus = chip.uarts[self.pins["uart_tx"], self.pins["uart_rx"]]
            self.bus.on_frame = self._take_frame

    def _overrun(self, tick):
        tick()
        self._ticks_overrun = self.traits.slowness - 1
        self.chip.now_us += self._ticks_overrun * _TICK_US

    def _take_frame(self, frame, began_us, done_us):
        de = self.chip.rmts[self.pins["uart_de"]]
        sent = Transmission(frame, began_us - de.began_us, de.done_us - done_us)
        assert min(sent.lead_us, sent.lag_us) >= 0, "DE did not cover the frame"
        self.transmissions.append(sent)

    def _note_direction(self, level):
        done_us = self.chip.rmts[self.pins["step"]].done_us
        assert self.chip.now_us >= done_us, "DIR changed during a burst"
        self._turned_us = self.chip.now_us

    def _take_burst(self, rises_us, level_us):
        outputs = self.chip.outputs
        if rises_us and outputs[self.pins["enable"]] == self._wiring["enable_level"]:
            assert level_us >= _PULSE_US, "the driver would miss so short a pulse"
            assert rises_us[0] - self._turned_us >= _SET_UP_US, "a step came too soon after DIR"
            self.board.step(len(rises_us) * (1 if outputs[self.pins["direction"]] else -1))

    def _drive(self, role, level):
        """None opens the contact. Pins from 34 have a resistor to 3.3 V, as the wiring asks."""
        if role in self.pins:
            pin = self.pins[role]
            self.chip.drive(pin, 1 if level is None and pin >= 34 else level)

    def _set_buttons(self):
        # First with any stop that was pressed and let go since the last tick.
        for inputs in dict.fromkeys((self.board.inputs(), self.board.contacts)):
            for role, (bit, pressed, released) in _BUTTONS.items():
                self._drive(role, pressed if inputs & bit else released)

    def _pulse_strokes(self):
        while self._pulses < self.board.plant.pulses:
            self._pulses += 1
            self._drive("stroke", 0)
            self._drive("stroke", None)

    def _turn_knob(self):
        half = COUNTER_MASK // 2
        clicks = (self.board.knob_detents() - self._detents + half & COUNTER_MASK) - half
        self._detents = self.board.knob_detents()
        way = 1 if clicks > 0 else -1
        for _ in range(abs(clicks) * self._wiring["knob_edges"]):
            # Each contact bounces once.
            for move in (way, -way, way):
                self._set_knob(move)
                self.chip.run_scheduled()

    def _set_knob(self, move):
        self._knob_phase += move
        for role, closed in zip(("knob_a", "knob_b"), _PHASES[self._knob_phase % 4], strict=True):
            self._drive(role, 0 if closed else None)

    def _disc_count(self):
        counts = self._wiring["encoder_counts"]
        reading_deg = self.board.sensors.true_reading_deg(self.board.plant.plate_deg)
        return math.floor(reading_deg / 360 * counts) % counts

    def _turn_disc(self):
        if "encoder_a" not in self.pins:
            return
        counts = self._wiring["encoder_counts"]
        edges = (self._disc_count() - self._count + counts // 2) % counts - counts // 2
        waited_us = 0
        for _ in range(abs(edges)):
            waited_us = waited_us + _TICK_US / abs(edges) if self.chip.scheduled else 0
            if waited_us > self.latency_us:
                self.chip.run_scheduled()
            self._count = (self._count + (1 if edges > 0 else -1)) % counts
            self._set_disc()
        self.chip.run_scheduled()

    def _set_disc(self):
        a, b = _PHASES[self._count % 4]
        self._drive("encoder_a", a)
        self._drive("encoder_b", b)
        # The mark is one line wide.
        self._drive("encoder_index", int(self._count < len(_PHASES)))


class Esp32Rig(Rig):
    def __init__(self, folder, profile, edits=(), traits=None):
        self.wired = WiredEsp32(folder, profile, edits, traits)
        self.transmissions = self.wired.transmissions
        self._spoke_s = 0
        self._quadrature = "encoder_a" in self.wired.pins
        self.link = Link(SimPort(self.wired, follows_real_time=False), "the ESP32's stand-in")
        super().__init__()

    def inject(self, **changes):
        if self._quadrature and changes.keys() & _AS5600_FAULTS:
            self.lacks("a quadrature encoder has no bus and no magnet to fail")
        self.wired.board.inject(changes)

    def truth(self):
        return dict(zip(TRUTH, self.wired.board.truth(), strict=True))

    def screen(self, page):
        return self.wired.display.screen(page)

    def bus_write(self, data):
        self.wired.board.from_bus += data

    def bus_read(self):
        return take(self.wired.board.to_bus)

    def wait(self, seconds):
        """On a slow chip a poll would lengthen each wait, so the host only shows itself."""
        if self.wired.traits.slowness == 1:
            return super().wait(seconds)
        until = self.now() + seconds
        while (left := until - self.now()) > 0.01:
            if self.now() >= self._spoke_s + 0.5:
                self._spoke_s = self.now()
                self.link._sequence = (self.link._sequence + 1) % (protocol.MAX_NUMBER + 1)
                self.link.port.write(request_line(self.link._sequence, "journal"))
            self.link.clock.sleep(min(0.2, left))
        return None

    def press(self, button, seconds=0.1):
        # A button counts once two ticks have seen it.
        super().press(button, max(seconds, 2.5 * TICK_MS / 1000 * self.wired.traits.slowness))

    def wait_for(self, state, seconds=15):
        # The plate moves a burst a tick.
        super().wait_for(state, seconds * (self.wired.traits.slowness if seconds >= 15 else 1))

    def check(self):
        assert self.wired.findings == {}, "a value in motion would allocate on a chip"

    def home_by_hand(self):
        """Carry the plate slowly over the mark and back, so that its angle is known."""
        model = self.wired.board
        mark_deg = -model.plant.physics.encoder_offset_deg
        for plate_deg in (mark_deg + 0.5, mark_deg - 0.5, 0):
            self.inject(plate_deg=plate_deg)
            self.link.clock.sleep(0)
        self.link.clock.sleep(0.2)
