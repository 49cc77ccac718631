"""`make bench`: each figure beside its baseline, both from this run. Exits 1 if one is missed."""

import argparse
import sys
from pathlib import Path

from benchmarks import (
    emulated,
    emulated_bus,
    esp32_heap,
    heap,
    host,
    plate,
    report,
    shared_bus,
    sites,
)
from benchmarks.builds import EVERY_OPTION
from benchmarks.figure import Figure
from tests.support.real_micropython import HAS_MICROPYTHON, NO_WHEEL


def plate_figures():
    ours, half_count, by_hand = (100 * error for error in plate.setting_errors())
    against = f"at most 0.1; half a count is {half_count:.3f}, and 5° marks give {by_hand:.2f}"
    yield Figure("worst flow error in 1,000 moves", ours, "%", against, ours <= 0.1)
    travel_deg, took_s, ideal_s = max(plate.move_times(), key=lambda move: move[1] - 1.15 * move[2])
    allowed_s = 1.15 * ideal_s + 0.4
    against = f"at most {allowed_s:.2f}; the ideal trapezoid takes {ideal_s:.2f}"
    name = f"the move nearest its limit, {travel_deg:+}°"
    yield Figure(name, took_s, "s", against, took_s <= allowed_s)


def heap_figures():
    measured = heap.measure(hours=1 / 6, profile=EVERY_OPTION)
    for doing, ticks in (("pumping", measured.pumping), ("moving", measured.moving)):
        most = ticks.allocated_bytes
        against = f"none, in {ticks.count} ticks; a write takes {measured.writing.allocated_bytes}"
        yield Figure(f"allocation in a {doing} tick", most, "B", against, most == 0 < ticks.count)


def host_figures():
    ours_s, mpremote_s = host.cold_starts()
    against = f"at most 3 × {mpremote_s:.3f} for `mpremote version`; is {ours_s / mpremote_s:.1f} ×"
    yield Figure("`mortarctl status --port sim`", ours_s, "s", against, ours_s <= 3 * mpremote_s)
    speed = host.simulated_speed()
    yield Figure("the virtual pump, pumping", speed, "×", "at least 200 × real time", speed >= 200)
    try:
        now_s, first_s = host.batch_times()
    except LookupError as why:
        print(f"  A batch's processor time is not measured. {why}")
        return
    against = f"at most 1.3 × {first_s:.2f} for the first release; is {now_s / first_s:.2f} ×"
    yield Figure("a batch on the plain model", now_s, "s", against, now_s <= 1.3 * first_s)


def report_figures():
    measured = report.measure()
    for kind in ("text", "html"):
        took_s, ratio = measured[f"{kind}_s"], measured[f"{kind}_ratio"]
        against = f"at most 1.5 × {took_s / ratio:.2f} from a tenth of it; is {ratio:.2f} ×"
        name = f"a month's {kind} report from a year's log"
        yield Figure(name, took_s, "s", against, ratio <= 1.5)
    peak_mb = measured["peak_mb"]
    against = f"under 200; the log is {measured['year_log_mb']:.0f}"
    yield Figure("its peak memory", peak_mb, "MB", against, peak_mb < 200)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--image", type=Path, help="MicroPython's .uf2 for a Pico")
    image = parser.parse_args().image
    no_image = "it needs a Pico image from micropython.org: make bench IMAGE=RPI_PICO-....uf2"
    missed = 0
    for title, figures, lacking in (
        ("The plate, simulated", plate_figures(), None),
        ("Real lines, simulated", sites.figures(), None),
        ("The host tool", host_figures(), None),
        ("The log", report_figures(), None),
        ("MicroPython on this computer", heap_figures(), None if HAS_MICROPYTHON else NO_WHEEL),
        ("An ESP32's heap, under a 32-bit MicroPython", esp32_heap.figures(), None),
        ("Modbus on a shared bus, simulated", shared_bus.figures(seed=77), None),
        ("The emulated Pico, by its clock", emulated.figures(image), None if image else no_image),
        ("Modbus on the emulated Pico", emulated_bus.figures(image), None if image else no_image),
    ):
        print(f"\n{title}" + (f": not measured, since {lacking}" if lacking else ""), flush=True)
        for figure in () if lacking else figures:
            print(f"  {figure}", flush=True)
            missed += figure.met is False
    sys.exit(f"\n{missed} missed." if missed else 0)


if __name__ == "__main__":
    main()
