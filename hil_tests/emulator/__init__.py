"""A Pico emulated by rp2040py, with the machine model wired to its pins."""
