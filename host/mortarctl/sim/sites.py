"""Five lines to try the virtual pump on, as plant keys. Every number is our assumption."""

_KEYS = ("hose_m", "rise_m", "yield_pa", "viscosity_pa_s")

SITES: dict[str, dict[str, float]] = {
    name: dict(zip(_KEYS, values, strict=True))
    for name, values in {
        "yard": (10, 0, 60, 1.0),
        "ground-floor": (30, 0, 100, 2.0),
        "third-floor": (40, 9, 100, 2.0),
        "long-line": (60, 15, 100, 2.0),
        "stiff-mix": (40, 9, 180, 3.2),
    }.items()
}
