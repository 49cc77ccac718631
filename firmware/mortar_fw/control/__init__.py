"""Act: run the pump, move the plate, end a batch, and record it."""
