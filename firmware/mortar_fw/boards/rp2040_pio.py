"""The RP2040's PIO programs. The assembler supplies their names while it reads them."""

import rp2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rp2.asm_pio import *

STEPPER_HZ = 1_000_000
#: The cycles of one step, besides those of its pause.
STEP_CYCLES = 9
#: So that a delay of 31 cycles is a millisecond.
STROKES_HZ = 32_000
EDGES_HZ = 1_000_000


@rp2.asm_pio(out_init=rp2.PIO.OUT_LOW, set_init=rp2.PIO.OUT_LOW, out_shiftdir=rp2.PIO.SHIFT_RIGHT)
def stepper() -> None:
    """Takes (steps − 1) × 2 + DIR, then the pause between steps. DIR leads STEP by over 10 µs."""
    pull()
    out(pins, 1).delay(9)
    mov(x, osr)
    pull()
    label("step")
    set(pins, 1).delay(4)
    set(pins, 0)
    mov(y, osr)
    label("pause")
    jmp(y_dec, "pause")
    jmp(x_dec, "step")


@rp2.asm_pio(fifo_join=rp2.PIO.JOIN_RX)
def strokes() -> None:
    """Counts x down at each low pulse, and pushes it. A level must last a millisecond.

    Each word is the whole count, so one that a full FIFO drops is made good by the next.
    """
    label("low")
    wait(1, pin, 0).delay(31)
    jmp(pin, "high")
    jmp("low")
    label("high")
    wait(0, pin, 0).delay(31)
    jmp(pin, "high")
    jmp(x_dec, "report")
    label("report")
    in_(x, 16)
    push(noblock)


@rp2.asm_pio(autopush=True, push_thresh=16)
def edges() -> None:
    """Counts one quadrature channel's edges down: in x one way round, and in y the other.

    The other channel, on the jump pin, tells which. A register changes in one instruction, so
    it may be read at any moment.
    """
    label("low")
    wait(1, pin, 0)
    jmp(pin, "rose_back")
    jmp(x_dec, "high")
    jmp("high")
    label("rose_back")
    jmp(y_dec, "high")
    label("high")
    wait(0, pin, 0)
    jmp(pin, "fell_on")
    jmp(y_dec, "low")
    jmp("low")
    label("fell_on")
    jmp(x_dec, "low")
