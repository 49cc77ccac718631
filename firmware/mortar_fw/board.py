"""All that the controller knows of hardware. Each kind of board is a subclass.

The tick calls these methods, so none may block or allocate. Counters run free and wrap.
"""

from mortar_fw.storage.files import Files

COUNTER_MASK = 0xFFFF
#: A hung loop holds the permit on until the watchdog fires.
WATCHDOG_MS = 1000


class Board:
    chip: str
    board_id: str
    files: Files
    has_panel = False
    simulated = False
    #: A fault code if the last run of the firmware ended badly (watchdog, crash), else 0.
    reset_fault = 0
    #: The longest tick so far, kept by whatever calls the tick.
    worst_tick_us = 0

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
        """Return the protocol's INPUT_ bits. A broken wire to a stop reads as pressed."""
        raise NotImplementedError

    def receive(self, into: bytearray) -> int:
        """Copy in what the host has sent, as much as fits, and return how many bytes."""
        raise NotImplementedError

    def send(self, line: bytearray, start: int, end: int) -> int:
        """Send what fits of line[start:end] at once, and return how many bytes."""
        raise NotImplementedError

    def truth(self) -> tuple[int, ...]:
        """On a simulated board, return the fields of the `truth` command."""
        raise NotImplementedError

    def inject(self, changes: dict[str, object]) -> None:
        """On a simulated board, change the model. Raise ValueError for what it doesn't know."""
        raise NotImplementedError
