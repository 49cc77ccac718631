"""The real firmware's heap, ticks and reaction times on an emulated Pico, by its own clock.

    python -m benchmarks.emulated --image RPI_PICO-....uf2 [--build reference|every-option]

The heap is capped at an ESP32's. The emulator charges nothing for the flash's cache, for erasing
it, or for USB's frames, so a real Pico is slower.
"""

import argparse
import math
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from mpremote.transport_serial import SerialTransport

from benchmarks.builds import (
    ESP32_HEAP_BYTES,
    EVERY_OPTION,
    FREE_KB,
    POLL,
    REFERENCE,
    largest_table,
)
from benchmarks.figure import Figure
from hil_tests.emulator.commissioned import commissioned_pico
from mortar_core import faults, protocol, records, wiring
from mortarctl.flashing import Image, flash, store
from mortarctl.link.ports import open_port
from mortarctl.link.session import Session
from mortarctl.link.transport import Link, request_line
from mortarctl.model.flow import FlowModel, Mix

#: Assumed for a Pico's flash chip: the usual times to erase a block and to write a page.
ERASE_MS, PAGE_MS = 45, 0.4
_BOOT_S = 3.2
_REFERENCE_TICK_MS, _EVERY_OPTION_TICK_MS = 7, 10
_ANSWER_MS = 60
_BAUD = EVERY_OPTION.modbus.baud
#: No multiple of the tick, so that polls meet it at every phase.
_POLL_EVERY_NS = 67_000_000
_TRIPPING_UA = 20_000
_FLOOD = request_line(1, "status") + request_line(2, "sensors") + b">" + b"9" * 200 + b"\xff\n"


def figures(image, builds=None):
    """Yield the Figures. Each build takes some minutes."""
    for name in builds or BUILDS:
        yield from BUILDS[name](image)


def _capped(image, profile, more_files=()):
    """A Pico whose boot.py takes all of the heap that an ESP32 lacks."""
    left = ESP32_HEAP_BYTES
    ballast = f"import gc\nballast = bytearray(gc.mem_free() + gc.mem_alloc() - {left})\n"
    return commissioned_pico(image, profile, {"boot.py": ballast.encode(), **dict(more_files)})


def _reference(image):
    table = Image(FlowModel(REFERENCE, Mix("bench", 0.8, REFERENCE.drive.crank_rpm)))
    with _capped(image, REFERENCE, {wiring.MAINTENANCE: b""}) as (pico, pump, url):
        copy_s, boot_s = _copy_and_reboot(pico, url, table.table)
        limit = f"at most {_BOOT_S}"
        yield Figure("boot until the first answer", boot_s, "s", limit, boot_s <= _BOOT_S)
        with closing(Session(Link(open_port(url), url), keep_alive=False)) as session:
            bench = _Bench(pico, pump, session, _REFERENCE_TICK_MS)
            flash_s = bench.flash(table)
            yield Figure(
                "a table, from `flash` until in use",
                flash_s,
                "s",
                f"at most half of {copy_s + boot_s:.2f} s for `mpremote cp` and a reboot",
                flash_s <= (copy_s + boot_s) / 2,
            )
            yield from bench.pump_and_stop()


def _every_option(image):
    least_kb = FREE_KB[EVERY_OPTION]
    with _capped(image, EVERY_OPTION) as (pico, pump, url):
        pico.boot()
        with closing(Session(Link(open_port(url), url), keep_alive=False)) as session:
            session.ask("open")
            store(session, protocol.ITEM_TABLE, 1, largest_table())
            session.ask("select", 1)
            assert not pico.resets, "the firmware ran out of heap"
            free_kb = session.ask("sensors").fields["free_heap"] / 1024
            name, limit = "every option: free heap, 400 rows stored", f"at least {least_kb}"
            yield Figure(name, free_kb, "KB", limit, free_kb >= least_kb)
            yield from _Bench(pico, pump, session, _EVERY_OPTION_TICK_MS).pump_and_poll()


BUILDS = {"reference": _reference, "every-option": _every_option}


def _copy_and_reboot(pico, url, data):
    """From a board that is already at its prompt, which favours this baseline."""
    pico.run_until(lambda: b">>>" in pico.to_host, 2)
    transport = SerialTransport(url)
    began_s = pico.now()
    transport.enter_raw_repl()
    transport.fs_writefile("table.bin", data)
    copy_s = pico.now() - began_s
    transport.fs_rmfile(wiring.MAINTENANCE)
    began_s = pico.now()
    transport.exec_raw_no_follow("import machine; machine.reset()")
    pico.run_until(lambda: pico.watchdog_armed, 10)
    with closing(Link(open_port(url), url)) as link:
        link.request("hello")
    return copy_s, pico.now() - began_s


@dataclass(frozen=True)
class _Tick:
    """From the encoder's read to the last feeding of the watchdog."""

    ms: float = 0
    erases: int = 0
    pages: int = 0


class _Bench:
    def __init__(self, pico, pump, session, tick_ms):
        self._pico, self._pump, self._session = pico, pump, session
        self._tick_ms = tick_ms
        self._ticks = []
        self._after_encoder = self._after_pressure = None
        self._samples = 0
        self._watch_reads()

    def flash(self, table):
        self._pico.run(0.4)
        began_s = self._pico.now()
        flash(self._session, table)
        return self._pico.now() - began_s

    def pump_and_stop(self):
        pump, session = self._pump, self._session
        self._pump_with_display()
        yield self._worst_tick("pumping, with display and telemetry")
        yield self._reaction("STOP", "_after_encoder", lambda: pump.inject(stop=True))
        pump.inject(stop=False)
        yield self._worst_tick("the same, and a serial flood")

        session.move("set", 3_400_000)
        yield self._worst_tick("the same, and moving the plate")

        self._start()
        write = next(tick for tick in reversed(self._ticks) if tick.pages)
        flash_ms = write.erases * ERASE_MS + write.pages * PAGE_MS
        yield Figure(
            "blind time of a checkpoint",
            write.ms + flash_ms,
            "ms",
            f"with {flash_ms:g} assumed for {write.pages} pages and {write.erases} erases; "
            f"an erase adds {ERASE_MS}",
        )
        yield self._reaction("overpressure", "_after_pressure", self._raise_pressure)
        assert session.fields()["fault"] == faults.OVERPRESSURE

        self._ticks.clear()
        free_kb, least = session.ask("sensors").fields["free_heap"] / 1024, FREE_KB[REFERENCE]
        yield Figure(
            "free heap after pumping", free_kb, "KB", f"at least {least}", free_kb >= least
        )
        self._pico.run(0.05)
        yield Figure("the tick that collected for that", max(t.ms for t in self._ticks), "ms")

    def pump_and_poll(self):
        pump, bus = self._pump, self._pump.bus
        waits_ms = []

        def poll():
            if pump.truth()["permit"]:
                if bus.asked_s:
                    answered = bus.answered_s > bus.asked_s
                    waits_ms.append(1000 * (bus.answered_s - bus.asked_s) if answered else math.inf)
                bus.write(POLL)

        self._pico.every(_POLL_EVERY_NS, poll)
        pump.inject(nozzle=True)
        self._pump_with_display()
        yield self._reaction("every option: STOP", "_after_encoder", lambda: pump.inject(stop=True))
        yield self._worst_tick("every option, flood and Modbus")
        wait_ms, limit = max(waits_ms), f"at most {_ANSWER_MS}, in {len(waits_ms)} polls"
        yield Figure(
            "a poll of 12 registers to its reply", wait_ms, "ms", limit, wait_ms <= _ANSWER_MS
        )
        lag_us, character_us = max(sent.lag_us for sent in bus.transmissions), 11e6 / _BAUD
        limit = f"at most a character, {character_us:.0f}"
        yield Figure("DE after a reply's last bit", lag_us, "µs", limit, lag_us <= character_us)

    def _pump_with_display(self):
        self._start()
        for _ in range(24):
            self._pump.inject(knob=-1)
            self._session.fields()

    def _watch_reads(self):
        pico, encoder, adc = self._pico, self._pump.encoder, self._pico.mcu.adc
        watchdog = pico.mcu.watchdog.timer
        read_encoder, read_adc, feed = encoder.read, adc.on_adc_read, watchdog.set

        def on_encoder(count):
            self._ticks.append(_Tick())
            self._began = pico.now(), pico.erases, pico.pages
            self._samples = 0
            self._fire("_after_encoder")
            return read_encoder(count)

        def on_adc(channel):
            read_adc(channel)
            self._samples += 1
            # The tick takes the median of three, so the third alone changes nothing.
            if self._samples == 3:
                self._fire("_after_pressure")

        def on_feed(count):
            feed(count)
            if self._ticks:
                began_s, erases, pages = self._began
                took_ms = 1000 * (pico.now() - began_s)
                self._ticks[-1] = _Tick(took_ms, pico.erases - erases, pico.pages - pages)

        encoder.read, adc.on_adc_read, watchdog.set = on_encoder, on_adc, on_feed

    def _fire(self, moment):
        if action := getattr(self, moment):
            setattr(self, moment, None)
            action()

    def _start(self):
        session = self._session
        session.start(records.DELIVERY)
        while not self._pump.truth()["permit"]:
            assert not session.fields()["fault"]
            self._pico.run(0.4)

    def _raise_pressure(self):
        self._pump.model.loop_ua = lambda: _TRIPPING_UA

    def _worst_tick(self, doing):
        worst_ms = self._session.ask("sensors").fields["worst_tick_us"] / 1000
        limit = f"at most {self._tick_ms}"
        return Figure(f"worst tick: {doing}", worst_ms, "ms", limit, worst_ms <= self._tick_ms)

    def _reaction(self, name, moment, cause):
        """Bring the cause just after the tick has looked for it, with display and link busy."""
        pico, pump = self._pico, self._pump
        times = []

        def happen():
            cause()
            pump.show_inputs()
            times.append(pico.now())

        self._session.fields()
        pump.inject(knob=-2)
        pico.send(_FLOOD * 2)
        pico.run(0.4)
        assert pump.truth()["permit"]
        setattr(self, moment, happen)
        pico.run_until(lambda: not pump.truth()["permit"], 1, step_s=0.0001)
        took_ms = 1000 * (pico.now() - times[0])
        pico.run(0.2)
        return Figure(f"{name} to permit off", took_ms, "ms", "at most 50", took_ms <= 50)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--image", type=Path, required=True, help="MicroPython's .uf2 for a Pico")
    parser.add_argument("--build", action="append", choices=BUILDS, help="default: both")
    options = parser.parse_args()
    for figure in figures(options.image, options.build):
        print(figure, flush=True)
