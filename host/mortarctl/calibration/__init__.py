"""Bucket tests: pumping them, reading them from a file, and fitting a mix's curve to them."""
