"""Read: the crank, the plate, the pressure and the volume."""
