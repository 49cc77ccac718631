"""The virtual pump on this computer: the only part of the host that imports the firmware."""
