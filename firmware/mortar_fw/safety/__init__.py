"""The outputs' interlock and the fault latch."""
