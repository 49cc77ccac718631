"""Arithmetic that stays within MicroPython's small integers, so that it never allocates."""

SMALL_MAX = 0x3FFFFFFF
TURN_MDEG = 360_000
HALF_TURN_MDEG = 180_000


def scale(value: int, times: int, per: int) -> int:
    """Return value × times / per, rounded, without ever forming the product.

    No argument may be negative, and the result must be a small integer.
    """
    if times == 0 or value <= SMALL_MAX // times:
        result = value * times // per
        rest = value * times % per
    else:
        whole = value // per
        part = value % per
        result = rest = 0
        bit = 1 << 29
        while bit > times:
            bit >>= 1
        while bit:
            # Long multiplication. Each sum is tested by subtraction, as it may not fit.
            result += result
            if rest >= per - rest:
                rest -= per - rest
                result += 1
            else:
                rest += rest
            if times & bit:
                result += whole
                if rest >= per - part:
                    rest -= per - part
                    result += 1
                else:
                    rest += part
            bit >>= 1
    return result + 1 if rest >= per - rest else result


def ticks_diff(later_ms: int, earlier_ms: int) -> int:
    """Return the time between two readings of a counter that wraps at 2**30."""
    return (later_ms - earlier_ms) & SMALL_MAX


def aged(timer_ms: int, passed_ms: int) -> int:
    """Return a timer moved on. It stops at the largest small integer, 12 days."""
    return timer_ms + passed_ms if passed_ms < SMALL_MAX - timer_ms else SMALL_MAX


def turn_diff(to_mdeg: int, from_mdeg: int) -> int:
    """Return the signed shortest way between two angles."""
    return (to_mdeg - from_mdeg + HALF_TURN_MDEG) % TURN_MDEG - HALF_TURN_MDEG
