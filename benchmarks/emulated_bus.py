"""Modbus on an emulated Pico that is pumping, by its own clock.

    python -m benchmarks.emulated_bus --image RPI_PICO-....uf2

The server runs with the heap locked, so any allocation would end this in a crash.
"""

import argparse
from contextlib import closing
from pathlib import Path

from benchmarks.figure import Figure
from hil_tests.rigs.rp2040 import Rp2040Rig
from mortar_core import records
from mortar_core.settings import TICK_MS
from mortarctl.model.profile import Profile
from tests.support.modbus import INPUTS, RUN, Master, block, frame, words

_PROFILE = Profile.model_validate({"wiring": {"link": "modbus"}})
_CHARACTER_MS = 11_000 / _PROFILE.modbus.baud
_FLOW_ML_H = 3_780_000
_BATCH_ML, _STROKE_ML = 5000, 415


def _time_ticks(rig):
    """Return a list that gets each tick's milliseconds, from the encoder to the watchdog."""
    pico, encoder, watchdog = rig.pico, rig.wired.encoder, rig.pico.mcu.watchdog.timer
    read, feed = encoder.read, watchdog.set
    ticks, began = [], []

    def on_read(count):
        began[:] = [pico.now(), pico.pages]
        return read(count)

    def on_feed(count):
        feed(count)
        if began and began[1] == pico.pages:
            ticks.append(1000 * (pico.now() - began[0]))

    encoder.read, watchdog.set = on_read, on_feed
    return ticks


def _latencies(rig, master):
    """Poll at each millisecond of the tick, and yield when each reply began and ended."""
    bus, pico = rig.wired.bus, rig.pico
    for phase_ms in range(TICK_MS):
        pico.run((phase_ms - 1000 * pico.now()) % TICK_MS / 1000)
        master.read(0, 12)
        began_ms = 1000 * (bus.answered_s - bus.asked_s)
        yield began_ms, began_ms + 29 * _CHARACTER_MS


def figures(image):
    with closing(Rp2040Rig(image, _PROFILE)) as rig:
        yield from _pump_a_batch(rig)


def _pump_a_batch(rig):
    master = Master(rig, rig.pico.run)
    master.start(_FLOW_ML_H, _BATCH_ML)
    master.poll_until(lambda: rig.permit)
    ticks = _time_ticks(rig)
    begins, ends = zip(*_latencies(rig, master), strict=True)
    gap_ms = 3.5 * _CHARACTER_MS
    against = f"at least {gap_ms:.1f}, which is 3.5 characters"
    yield Figure(
        "twelve registers: the soonest reply", min(begins), "ms", against, min(begins) > gap_ms
    )
    yield Figure("the latest reply begins", max(begins), "ms", "at most 60", max(begins) <= 60)
    yield Figure("and ends", max(ends), "ms", "at most 60", max(ends) <= 60)
    lag_us = max(sent.lag_us for sent in rig.transmissions)
    against = f"at most a character, {1000 * _CHARACTER_MS:.0f}"
    yield Figure("DE drops after it", lag_us, "µs", against, lag_us <= 1000 * _CHARACTER_MS)
    yield _worst("polled for twelve registers", ticks)
    for _ in range(3):
        master.read(0, sum(register.words for register in INPUTS.values()))
    yield _worst("polled for the whole map", ticks)
    for jitter in range(7):
        master.write(0, *block(RUN, _FLOW_ML_H - 999 * jitter, _BATCH_ML), 0, 0, 1, 0)
    yield _worst("with the block rewritten", ticks)
    other = frame(2, 3, words(0, 20)) + frame(2, 3, bytes([40]) + words(*[1, 3, 6, 0, 0] * 4))
    rig.bus_write(13 * other)
    rig.pico.run(0.45)
    yield _worst("on a bus that others fill", ticks)
    rig.pico.run(0.4)
    yield _worst("on a silent bus", ticks)
    assert rig.permit
    master.poll_until(lambda: not rig.permit)
    master.poll_for(0.8)
    assert (master["fault"], master["ending"]) == (0, records.BATCH_DONE)
    error = 100 * abs(rig.flow_m3h * 1e6 / _FLOW_ML_H - 1)
    yield Figure("error of the flow that the bus set", error, "%", "at most 0.1", error <= 0.1)
    met = abs(1000 * rig.volume_l - _BATCH_ML) <= _STROKE_ML
    against = f"{_BATCH_ML / 1000:g}, within a stroke"
    yield Figure("the batch that it ran", rig.volume_l, "L", against, met)


def _worst(load, ticks):
    worst_ms, mean_ms = max(ticks), sum(ticks) / len(ticks)
    ticks.clear()
    against = f"at most 10; the mean is {mean_ms:.1f}"
    return Figure(f"worst tick, {load}", worst_ms, "ms", against, worst_ms <= 10)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--image", type=Path, required=True, help="MicroPython's .uf2 for a Pico")
    for figure in figures(parser.parse_args().image):
        print(figure, flush=True)
