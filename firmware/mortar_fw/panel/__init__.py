"""The operator's panel: a knob, START, STOP and a 128 × 64 display."""
