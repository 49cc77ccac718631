"""Judge: each tick's faults, the line's pressure, and standing mortar."""
