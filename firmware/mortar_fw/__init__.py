"""The pump controller, in the subset of Python that MicroPython runs."""
