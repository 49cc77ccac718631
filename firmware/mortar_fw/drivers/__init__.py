"""Drivers for the parts. Each is given its bus or its pins, and none allocates once built."""
