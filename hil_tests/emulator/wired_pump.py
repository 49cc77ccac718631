"""The machine model, wired to an emulated Pico as a profile says."""

from collections import deque

from rp2040py.gpio_pin import GPIOPinState

from hil_tests.emulator.rs485 import Rs485
from hil_tests.rigs.parts import As5600, Ds3231, Ssd1306
from hil_tests.rigs.rig import TRUTH
from mortar_core import protocol
from mortar_fw.virtual.board import VirtualBoard
from mortar_fw.virtual.physics import Physics
from mortar_fw.virtual.plant import Plant
from mortarctl.sim.machine import as_built

_PERIOD_NS = 5_000_000
_STROKE_PERIODS = 4
_EDGE_NS = 100_000
#: A and B through one line of a disc, or one click of the knob, from both high.
_PHASES = ((1, 1), (0, 1), (0, 0), (1, 0))


class WiredPump:
    def __init__(self, pico, profile):
        self._pico = pico
        self._profile = profile
        self._gpio = {role: pico.mcu.gpio[pin] for role, pin in profile.used_pins("rp2040").items()}
        # Not run as a board: it is the model, with the controls and the display's pixels.
        self.model = VirtualBoard(Plant(Physics()), None, "")
        self.model.inject({"build": as_built(profile)})
        self.plant = self.model.plant
        self.display = Ssd1306(self.model)
        self.step_pulses = 0
        #: The least time that DIR stood before a step, and that STEP was high.
        self.least_set_up_ns = self.least_pulse_ns = float("inf")
        self._turned_ns = self._rose_ns = 0
        self._pulses = self._stroke_low = self._detents = 0
        self._count = self._true_count()
        self._knob_edges = deque()

        pins = profile.used_pins("rp2040")
        if "encoder_sda" in pins:
            self.encoder = As5600(self.model)
            pico.attach_i2c(pins["encoder_sda"], self.encoder)
        else:
            self._show_count()
            pico.every(_EDGE_NS, self._turn_disc)
        if "display_sda" in pins:
            parts = [self.display] * profile.panel.fitted
            parts += [Ds3231(self.model)] * profile.clock.fitted
            pico.attach_i2c(pins["display_sda"], *parts)
        if "step" in pins:
            self._gpio["step"].add_listener(self._on_step)
            self._gpio["direction"].add_listener(self._on_direction)
        self.bus = Rs485(pico, pins, profile.modbus.baud) if "uart_de" in pins else None
        pico.every(_PERIOD_NS, self._advance)
        self._advance()

    def inject(self, **changes):
        model = self.model
        model.inject(changes)
        if model.power_cut:
            model.power_cut = False
            model.clock_chip.lose_power()
            self._pico.power_cycle()

    def truth(self):
        self._read_outputs()
        return dict(zip(TRUTH, self.model.truth(), strict=True))

    def _high(self, role):
        return role in self._gpio and self._gpio[role].value == GPIOPinState.HIGH

    def _drive(self, role, level):
        # rp2040py takes each call for an edge.
        pin = self._gpio.get(role)
        if pin and (pin.input_value != bool(level) or not pin.input_enable):
            pin.set_input_value(bool(level))
            self._pico.pace_pio()

    def _on_direction(self, state, before):
        self._turned_ns = self._pico.clock.nanos

    def _on_step(self, state, before):
        now_ns = self._pico.clock.nanos
        if before == GPIOPinState.HIGH:
            self.least_pulse_ns = min(self.least_pulse_ns, now_ns - self._rose_ns)
        if state != GPIOPinState.HIGH:
            return
        self._rose_ns = now_ns
        self.least_set_up_ns = min(self.least_set_up_ns, now_ns - self._turned_ns)
        self.step_pulses += 1
        if self._high("enable") == (self._profile.wiring.enable == "high"):
            self.plant.pending_steps += 1 if self._high("direction") else -1
        self._pico.pace_pio()

    def _read_outputs(self):
        self.plant.permit = self._high("permit")
        self.plant.clamp_released = self._high("clamp")
        self.model.horn = self._high("horn")

    def _advance(self):
        model = self.model
        self._read_outputs()
        # The model spoils a reading at each sample, and the firmware reads one in four.
        glitches = model.sensors.glitches
        model.advance(_PERIOD_NS // 1_000_000)
        if model.ticks_ms() % 20 >= 5:
            model.sensors.glitches = glitches
        if self.plant.pulses != self._pulses:
            self._pulses = self.plant.pulses
            self._stroke_low = _STROKE_PERIODS
        self._drive("stroke", not self._stroke_low)
        self._stroke_low = max(0, self._stroke_low - 1)
        self._turn_knob()
        self.show_inputs()

    def show_inputs(self):
        """Put the contacts and the pressure on the pins now."""
        model = self.model
        pressed = model.inputs()
        self._drive("emergency_stop", pressed & protocol.INPUT_EMERGENCY_STOP)
        self._drive("stop", pressed & protocol.INPUT_STOP)
        self._drive("start", not pressed & protocol.INPUT_START)
        self._drive("knob_push", not pressed & protocol.INPUT_PUSH)
        self._drive("nozzle", not pressed & protocol.INPUT_NOZZLE)
        self._drive("hopper", not pressed & protocol.INPUT_HOPPER_LOW)
        if "pressure" in self._gpio:
            volts = model.loop_ua() * self._profile.wiring.shunt_ohms / 1e6
            channel = self._gpio["pressure"].index - 26
            self._pico.mcu.adc.channel_values[channel] = min(4095, round(volts / 3.3 * 4096))

    def _turn_knob(self):
        clicks = (self.model.knob_detents() - self._detents + 0x8000) % 0x10000 - 0x8000
        self._detents = self.model.knob_detents()
        click = (1, 2, 3, 0) if clicks > 0 else (3, 2, 1, 0)
        self._knob_edges.extend(click * abs(clicks))
        if self._knob_edges:
            a, b = _PHASES[self._knob_edges.popleft()]
            self._drive("knob_a", a)
            self._drive("knob_b", b)

    def _true_count(self):
        reading_deg = self.model.sensors.true_reading_deg(self.plant.plate_deg)
        return int(reading_deg / 360 * self._profile.encoder.counts)

    def _turn_disc(self):
        counts = self._profile.encoder.counts
        behind = (self._true_count() - self._count + counts // 2) % counts - counts // 2
        if behind and not self.plant.physics.encoder_dead:
            self._count += 1 if behind > 0 else -1
            self._show_count()

    def _show_count(self):
        a, b = _PHASES[self._count % 4]
        self._drive("encoder_a", a)
        self._drive("encoder_b", b)
        # The mark follows once PIO has counted the edge, as a real core is too slow to come first.
        on_mark = self._count % self._profile.encoder.counts < 2
        mark = self._pico.clock.create_alarm(lambda: self._drive("encoder_index", on_mark))
        mark.schedule(_EDGE_NS // 5)
