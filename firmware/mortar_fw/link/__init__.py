"""The board's end of the serial protocol."""
