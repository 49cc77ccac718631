"""The Raspberry Pi Pico. PIO sends the steps, and counts the strokes and the quadrature edges."""

import machine
import rp2
from machine import Pin

from mortar_core.protocol import MAX_LINE
from mortar_core.settings import TICK_MS
from mortar_core.wiring import Wiring
from mortar_fw.board import COUNTER_MASK
from mortar_fw.boards import rp2040_pio as programs
from mortar_fw.boards.chip import I2C_HZ, ChipBoard
from mortar_fw.boards.loop import Loop

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# All on PIO 0, whose 32 instructions hold the three programs. A Pico W's radio takes PIO 1.
_STEPPER, _STROKES, _EDGES_A, _EDGES_B = range(4)
#: A little under a tick, so that bursts follow one another without piling up.
_BURST_CYCLES = (1000 * TICK_MS - 200) * (programs.STEPPER_HZ // 1_000_000)
# "in x, 16" and "in y, 16". As text they would be assembled at each use.
_IN_X = 0x4030
_IN_Y = 0x4050

_WATCHDOG_SCRATCH4 = 0x4005801C
#: What arming the watchdog leaves there. A deliberate reboot clears it.
_ARMED = 0x6AB73121
#: 3.3 V over 12 bits.
_ADC_STEP_UV = 806


class Rp2040Board(ChipBoard):
    chip = "rp2040"

    def __init__(self, wiring: Wiring) -> None:
        super().__init__(wiring)
        pins = wiring.pins
        self._stepper = None
        if "step" in pins:
            self._stepper = rp2.StateMachine(
                _STEPPER,
                programs.stepper,
                freq=programs.STEPPER_HZ,
                set_base=Pin(pins["step"]),
                out_base=Pin(pins["direction"]),
            )
            self._stepper.active(1)
        self._opened = 0
        for pin, _ in self._stops:
            pin.irq(self._on_stop, Pin.IRQ_RISING, hard=True)
        sensor = self.input_pin(pins["stroke"])
        self._strokes = rp2.StateMachine(
            _STROKES, programs.strokes, freq=programs.STROKES_HZ, in_base=sensor, jmp_pin=sensor
        )
        self._strokes.exec("set(x, 0)")
        self._strokes.active(1)
        self._stroke_count = 0

    def step(self, steps: int) -> bool:
        """Queue at most one burst behind the one going out: a hung loop moves for two ticks."""
        stepper = self._stepper
        if not stepper or stepper.tx_fifo():
            return False
        count = abs(steps)
        if count:
            stepper.put((count - 1) << 1 | (steps > 0))
            stepper.put(max(1, _BURST_CYCLES // count - programs.STEP_CYCLES))
        return True

    def stops_opened(self) -> int:
        opened = self._opened
        if opened:
            # A press that comes between these two lines is still held at the next tick.
            self._opened = 0
        return opened

    def _on_stop(self, opened: Pin) -> None:
        """The chip holds an edge while a flash write keeps interrupts off.

        At any other time this runs at once, and a contact that is closed again saw only a spike.
        """
        for pin, bit in self._stops:
            if pin is opened and (pin() or self.files.written):
                self._opened |= bit

    def stroke_count(self) -> int:
        while self._strokes.rx_fifo():
            self._stroke_count = -self._strokes.get() & COUNTER_MASK
        return self._stroke_count

    def watchdog_fired(self) -> bool:
        # machine.reset() and the boot ROM reboot through the watchdog too.
        return (
            machine.reset_cause() == machine.WDT_RESET
            and machine.mem32[_WATCHDOG_SCRATCH4] == _ARMED
        )

    def i2c(self, bus: int, sda: int, scl: int, timeout_us: int) -> machine.I2C:
        # The pins decide the bus. After a failed register read MicroPython clocks out an address
        # in software, which also frees an AS5600 that a broken transfer left holding SDA.
        # The stubs lack `timeout`, which the port has.
        return machine.I2C(  # type: ignore[call-overload]
            sda >> 1 & 1, sda=Pin(sda), scl=Pin(scl), freq=I2C_HZ, timeout=timeout_us
        )

    def uart(self, tx: int, rx: int, baud: int, parity: "int | None", stop: int) -> machine.UART:
        # A transceiver leaves RX open while it sends, and a low level there reads as a zero byte.
        pulled = self.input_pin(rx)
        unit = (tx + 4) >> 3 & 1
        return machine.UART(
            unit,
            baud,
            8,
            parity,
            stop,
            tx=Pin(tx),
            rx=pulled,
            txbuf=MAX_LINE,
            rxbuf=2 * MAX_LINE,
        )

    def voltmeter(self, pin: int) -> "Callable[[], int]":
        read_u16 = machine.ADC(Pin(pin)).read_u16
        return lambda: (read_u16() >> 4) * _ADC_STEP_UV

    def quadrature_counter(self, a: int, b: int) -> "Callable[[], int]":
        pin_a, pin_b = self.input_pin(a), self.input_pin(b)
        on_a = _edge_counter(_EDGES_A, pin_a, pin_b)
        on_b = _edge_counter(_EDGES_B, pin_b, pin_a)

        def count() -> int:
            # The index's interrupt reads the same FIFOs.
            state = machine.disable_irq()
            # Seen from B, the plate turns the other way.
            edges = _net_edges(on_a) - _net_edges(on_b)
            machine.enable_irq(state)
            return edges

        return count

    def watch(self, pin: Pin, handler: "Callable[[Pin], None]") -> None:
        pin.irq(handler, Pin.IRQ_RISING | Pin.IRQ_FALLING, hard=True)


def _edge_counter(number: int, counted: Pin, other: Pin) -> rp2.StateMachine:
    counter = rp2.StateMachine(
        number, programs.edges, freq=programs.EDGES_HZ, in_base=counted, jmp_pin=other
    )
    counter.active(1)
    return counter


def _net_edges(counter: rp2.StateMachine) -> int:
    counter.exec(_IN_Y)
    back: int = counter.get()
    counter.exec(_IN_X)
    onward: int = counter.get()
    return back - onward


def run(wiring: Wiring) -> None:
    Loop(Rp2040Board(wiring)).run()
