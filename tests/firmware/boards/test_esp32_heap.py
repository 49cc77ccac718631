"""The installed firmware fits an ESP32's heap, with the margin that the budget asks."""

from benchmarks import esp32_heap
from benchmarks.builds import REFERENCE
from mortarctl.install.bytecode import main_source


def test_both_builds_leave_their_margin():
    assert [str(figure) for figure in esp32_heap.figures() if not figure.met] == []


def test_what_the_firmware_takes_is_counted():
    greedy = {"main.py": main_source() + b"\nballast = bytearray(20_000)\n"}
    plain, more = (esp32_heap.held_bytes(REFERENCE, more_files=files)[0] for files in ({}, greedy))
    assert 20_000 <= more - plain < 32_000
