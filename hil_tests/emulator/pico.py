"""An emulated Pico running an official MicroPython image. It runs only while someone waits.

Its clock counts the processor's cycles at 125 MHz. It charges nothing for a miss of the flash's
cache, for erasing and writing flash, or for USB's 1 ms frames, so a real Pico is slower.
"""

import operator
import threading
from collections import deque
from contextlib import contextmanager
from functools import partial

from rp2040py.boards import BoardSpec
from rp2040py.device.base_device import BaseDevice, ResetCause
from rp2040py.execute_batch import execute_batch
from rp2040py.gpio_pin import GPIOPinState
from rp2040py.peripherals.i2c import I2CMode
from rp2040py.peripherals.ssi import CMD_PAGE_PROGRAM, CMD_SECTOR_ERASE

#: MicroPython's file system is the end of a Pico's 2 MB.
BLOCK_BYTES, BLOCKS, PAGE_BYTES = 4096, 352, 256
_FILES_AT = 2**21 - BLOCKS * BLOCK_BYTES
#: Just over a cycle of the fastest PIO program.
_PIO_STEP_NS = 1001
#: Eight bits and an acknowledgement at 400 kHz.
_I2C_BYTE_NS = 22_500
_LONGEST_READ = 16
#: Nothing runs after a hang, so any RAM will do.
_SOME_RAM = 0x20040000
_BRANCH_TO_SELF = 0xE7FE


class Pico:
    def __init__(self, image):
        self._device = BaseDevice(board=BoardSpec(image=image))
        self.mcu = self._device.mcu
        self.clock = self.mcu.clock
        self._machines = [(pio, pio.machines) for pio in self.mcu.pio]
        for address, block in self.mcu.peripherals.items():
            if block in self.mcu.pio:
                self.mcu.peripherals[address] = _Watched(block, self.pace_pio)
        self.to_host = bytearray()
        self.on_bus = False
        self.resets = 0
        #: What the flash was asked to do, which takes no time here.
        self.erases = self.pages = 0
        #: If set, it is called at the next write to flash, and returns the seconds that takes.
        self.on_flash_write = None
        self._from_host = deque()
        self._asked = None
        self._running = threading.RLock()
        self._stop_on_data = False
        self._deadline = self.clock.create_alarm(self._stop)
        self._pace = self.clock.create_alarm(self.pace_pio)
        # Called at every branch with link. A built-in costs less than the default lambda.
        self.mcu.core.bl_taken = operator.is_
        for uart in self.mcu.uart:
            uart.check_interrupts = partial(self._uart_interrupt, uart)
        self._wire_usb()
        self._watch_flash()
        self.mcu.leave_reset()

    def load_file_system(self, blocks):
        self.mcu.flash[_FILES_AT : _FILES_AT + len(blocks)] = bytes(blocks)

    def file_system(self):
        return bytes(self.mcu.flash[_FILES_AT : _FILES_AT + BLOCKS * BLOCK_BYTES])

    def now(self):
        return self.clock.nanos / 1e9

    @property
    def watchdog_armed(self):
        return self.mcu.watchdog.timer.enable

    def run(self, seconds, until_data=False):
        simulator = self._device.simulator
        with self._running:
            self._stop_on_data = until_data
            self._deadline.schedule(seconds * 1e9)
            simulator.stopped = False
            while not simulator.stopped:
                execute_batch(simulator, 1)
            self._deadline.cancel()

    def run_until(self, done, seconds, step_s=0.005):
        give_up_at = self.now() + seconds
        while not done():
            assert self.now() < give_up_at, f"waited {seconds} s; the Pico said {self.to_host}"
            self.run(step_s)

    def boot(self):
        """Run until the firmware's loop has found the plate."""
        resets = self.resets
        self.run_until(lambda: self.watchdog_armed or self.resets > resets, 10)
        assert self.resets == resets, "the Pico reset while it booted"
        self.run(0.15)

    def send(self, data):
        with self._running:
            self._from_host.extend(data)
            self._deliver()

    @contextmanager
    def host_not_reading(self):
        """Leave the board's USB packets unacknowledged, as a host with full buffers does."""
        usb, held = self.mcu.usb_ctrl, []
        ready = usb._indicate_buffer_ready

        def hold(endpoint, out):
            return ready(endpoint, out) if out or not endpoint else held.append(endpoint)

        usb._indicate_buffer_ready = hold
        try:
            yield
        finally:
            usb._indicate_buffer_ready = ready
        for endpoint in held:
            ready(endpoint, False)

    def power_cycle(self):
        self._device.hard_reset(cause=ResetCause.POWER_ON)

    def hang(self):
        """Stop the core where it is, as a hung loop would. PIO and the watchdog go on."""
        self.mcu.core.pm = True
        self.mcu.core.waiting = False
        self.mcu.write_uint16(_SOME_RAM, _BRANCH_TO_SELF)
        self.mcu.core.pc = _SOME_RAM

    def every(self, period_ns, action):
        def fire():
            alarm.schedule(period_ns)
            action()

        alarm = self.clock.create_alarm(fire)
        alarm.schedule(period_ns)

    def pace_pio(self):
        """Keep PIO in time. While the core sleeps, rp2040py runs one instruction for each alarm."""
        for pio, machines in self._machines:
            # A block that waits is left out of rp2040py's loop, which saves a third of the time.
            pio.stopped = True
            for machine in machines:
                if machine.enabled and not machine.waiting:
                    pio.stopped = False
                    self._pace.schedule(_PIO_STEP_NS)
                    break

    def join(self, output, input_):
        """Put a jumper wire between two pins."""
        sink = self.mcu.gpio[input_]

        def follow(state, before):
            sink.set_input_value(state == GPIOPinState.HIGH)
            self.pace_pio()

        self.mcu.gpio[output].add_listener(follow)

    def attach_i2c(self, sda, *parts):
        _I2cBus(self.mcu.i2c[sda >> 1 & 1], self.clock, parts)

    def _stop(self):
        self._device.simulator.stopped = True

    def _uart_interrupt(self, uart):
        """rp2040py's own raises the transmit interrupt for ever, which leaves no time to run."""
        self.mcu.set_interrupt(uart.irq, bool(uart._interrupt_status & uart._interrupt_mask))

    def _watch_flash(self):
        flash = self.mcu.ssi
        apply = flash._apply_command

        def count():
            command = flash._tx_buffer[0] if flash._tx_buffer else None
            self.erases += command == CMD_SECTOR_ERASE
            self.pages += command == CMD_PAGE_PROGRAM
            if command in (CMD_SECTOR_ERASE, CMD_PAGE_PROGRAM) and self.on_flash_write:
                stall, self.on_flash_write = self.on_flash_write, None
                self.clock.tick(stall() * 1e9)
            apply()

        flash._apply_command = count

    def _wire_usb(self):
        usb, cdc = self.mcu.usb_ctrl, self._device.cdc
        control_read, forget_device = usb.on_endpoint_read, usb.on_reset

        # rp2040py's own host answers each read with an empty packet, 100,000 times a second, and
        # each costs the core an interrupt. A real host sends nothing until it has something.
        def on_read(endpoint, size):
            if endpoint == 0:
                control_read(endpoint, size)
            else:
                self.on_bus = True
                self._asked = endpoint, size
                self._deliver()

        def on_data(data):
            self.to_host += data
            if self._stop_on_data:
                self._stop()

        def on_reset():
            forget_device()
            self.on_bus = False
            self._asked = None
            self._from_host.clear()
            # A real reset disarms the watchdog; rp2040py leaves it running after a timeout.
            self.mcu.watchdog.write_uint32(0, 0)
            self.resets += 1

        usb.on_endpoint_read, usb.on_reset, cdc.on_serial_data = on_read, on_reset, on_data

    def _deliver(self):
        if self._asked and self._from_host:
            (endpoint, size), self._asked = self._asked, None
            packet = bytes(
                self._from_host.popleft() for _ in range(min(size, len(self._from_host)))
            )
            self.mcu.usb_ctrl.endpoint_read_done(endpoint, packet)


class _Watched:
    """A peripheral that tells of each access by the core."""

    def __init__(self, peripheral, tell):
        self._peripheral = peripheral
        self._tell = tell

    def __getattr__(self, name):
        method = getattr(self._peripheral, name)

        def access(*arguments):
            result = method(*arguments)
            self._tell()
            return result

        return access


class _I2cBus:
    """Hands whole transfers to a part, and takes the time that they would on the wire."""

    def __init__(self, controller, clock, parts):
        self._controller = controller
        self._parts = {part.address: part for part in parts}
        self._part = None
        self._written = bytearray()
        self._unread = self._finish = None
        self._alarm = clock.create_alarm(lambda: self._finish())
        controller.on_connect = self._connect
        controller.on_write_byte = self._write
        controller.on_read_byte = self._read
        controller.on_stop = self._stop

    def _after_a_byte(self, complete, value):
        self._finish = lambda: complete(value)
        self._alarm.schedule(_I2C_BYTE_NS)

    def _connect(self, address, mode):
        self._flush()
        self._part = self._parts.get(address)
        answers = bool(self._part and self._part.present)
        if answers and mode == I2CMode.READ:
            # All at once, so that an angle's two bytes are of one moment.
            self._unread = iter(self._part.read(_LONGEST_READ))
        self._after_a_byte(self._controller.complete_connect, answers)

    def _write(self, byte):
        self._written.append(byte)
        self._after_a_byte(self._controller.complete_write, True)

    def _read(self, acknowledged):
        self._after_a_byte(self._controller.complete_read, next(self._unread))

    def _stop(self):
        self._flush()
        self._controller.complete_stop()

    def _flush(self):
        if self._written:
            self._part.write(bytes(self._written))
            self._written.clear()
