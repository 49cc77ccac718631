"""All that the controller knows of hardware. Each kind of board is a subclass.

The tick calls these methods, so none may block or allocate. Counters run free and wrap.
"""

from mortar_fw.files import Files

COUNTER_MASK = 0xFFFF
#: A hung loop holds the permit on until the watchdog fires.
WATCHDOG_MS = 1000
SLICES = 16
SLICE_BYTES = 64


class Board:
    chip: str
    board_id: str
    files: Files
    has_panel = False
    #: The speed of the RS-485 bus; 0 with none.
    bus_baud = 0
    #: A working transmitter never reads less than this, with the ADC's error.
    broken_loop_ua = 3600
    simulated = False
    #: A fault code if the last run of the firmware ended badly (watchdog, crash), else 0.
    reset_fault = 0
    #: The longest tick in motion, storage writes aside. Kept by whatever calls the tick.
    worst_tick_us = 0
    #: How many of those took longer than a tick.
    late_ticks = 0

    def ticks_ms(self) -> int:
        """Return the machine's time, wrapping at 2**30."""
        raise NotImplementedError

    def host_ticks_ms(self) -> int:
        """Return real time, by which loss of the host is judged even on a fast virtual clock."""
        return self.ticks_ms()

    def feed_watchdog(self) -> None:
        raise NotImplementedError

    def set_permit(self, on: bool) -> None:
        raise NotImplementedError

    def release_clamp(self, released: bool) -> None:
        """Release the clamp and enable the stepper's driver, or the reverse."""
        raise NotImplementedError

    def set_horn(self, on: bool) -> None:
        raise NotImplementedError

    def step(self, steps: int) -> bool:
        """Send one burst, spread over a tick, with DIR high if `steps` is positive.

        Return False, having sent nothing, if the hardware can't take a burst yet.
        """
        raise NotImplementedError

    def encoder_mdeg(self) -> int:
        """Return the middle of the encoder's count, 0 to 359,999, or a negative ENCODER_ code."""
        raise NotImplementedError

    def stroke_count(self) -> int:
        """Return the stroke sensor's pulses. Only the bits of COUNTER_MASK are used."""
        raise NotImplementedError

    def loop_ua(self) -> int:
        """Return the current in the pressure transmitter's loop."""
        raise NotImplementedError

    def inputs(self) -> int:
        """Return the protocol's INPUT_ bits. A broken wire to a stop reads as pressed.

        A stop that was pressed since the last call reads as pressed once, however briefly.
        """
        raise NotImplementedError

    def knob_detents(self) -> int:
        """Return the knob's clicks, rising clockwise. Only the bits of COUNTER_MASK are used."""
        raise NotImplementedError

    def show(self, index: int, pixels: bytearray) -> bool:
        """Send one of the display's SLICES, and return whether the display took it.

        Slice 2n is the left half of the SSD1306's page n, and slice 2n + 1 its right half: a byte
        for each column, with the top pixel in bit 0. `pixels` is the same buffer at every call.
        """
        raise NotImplementedError

    def read_clock(self) -> "tuple[int, int] | None":
        """Return the clock chip's Unix time as days and seconds; None if it is missing or has
        stopped since it was set. Never called in motion, and may allocate.
        """
        raise NotImplementedError

    def write_clock(self, days: int, seconds: int) -> None:
        """Set the clock chip, if it answers. Never called in motion, and may allocate."""
        raise NotImplementedError

    def lock_heap(self, locked: bool) -> None:
        """Forbid allocation, or allow it again. A chip begins each tick locked.

        That is for speed. MicroPython searches the heap for the frame of any but the smallest
        function, 0.4 ms a call on a Pico, and takes the stack only if the heap is locked.
        """

    def free_heap(self) -> int:
        """Return the heap's free bytes after a collection, or -1. Never called in motion."""
        return -1

    def enter_maintenance(self) -> None:
        """Soon reboot to the REPL, outputs off and watchdog unarmed. Ticks go on until then."""
        raise NotImplementedError

    def receive(self, into: bytearray) -> int:
        """Copy in what the host has sent, as much as fits, and return how many bytes."""
        raise NotImplementedError

    def send(self, line: bytearray, start: int, end: int) -> int:
        """Send what fits of line[start:end] at once, and return how many bytes."""
        raise NotImplementedError

    def bus_receive(self, into: bytearray) -> int:
        """Copy in what the RS-485 bus has carried, as much as fits, and return how many bytes."""
        raise NotImplementedError

    def bus_send(self, frame: bytearray, count: int) -> bool:
        """Begin to send frame[:count] with no gap, with DE high for just as long.

        Return False, having sent nothing, while the frame before is still going out.
        """
        raise NotImplementedError

    def truth(self) -> tuple[int, ...]:
        """On a simulated board, return the fields of the `truth` command."""
        raise NotImplementedError

    def screen(self, page: int) -> bytes:
        """On a simulated board, return what one of the display's eight pages shows."""
        raise NotImplementedError

    def inject(self, changes: dict[str, object]) -> None:
        """On a simulated board, change the model. Raise ValueError for what it doesn't know."""
        raise NotImplementedError
