"""What the firmware and the host tool must agree on. Runs under MicroPython and CPython."""

__version__ = "0.2.0"
