"""The pump controller, in the subset of Python that MicroPython runs."""

import gc

# Left alone, MicroPython collects only once the heap is full. What the imports keep then lies
# scattered among their garbage, and no free block is large enough for a table.
if hasattr(gc, "threshold"):
    gc.threshold(8192)
