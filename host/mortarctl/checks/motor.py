"""The power that a pump takes, and the standard motor that gives it."""

GRAVITY_M_S2 = 9.81
WATER_KG_M3 = 1000

# fmt: off
STANDARD_KW = (
    0.06, 0.09, 0.12, 0.18, 0.25, 0.37, 0.55, 0.75, 1.1, 1.5, 2.2, 3, 4, 5.5, 7.5, 11, 15, 18.5,
    22, 30, 37, 45, 55, 75, 90, 110, 132, 160, 200, 250, 315, 355, 400, 450, 500, 560, 630, 710,
    800, 900, 1000,
)
# fmt: on


def head_pressure_mpa(head_m: float, density_kg_m3: float) -> float:
    return density_kg_m3 * GRAVITY_M_S2 * head_m / 1e6


def swept_m3h(displacement_cm3: float, rpm: float) -> float:
    return displacement_cm3 * rpm * 60 / 1e6


def hydraulic_kw(flow_m3h: float, pressure_mpa: float) -> float:
    return flow_m3h * pressure_mpa / 3.6


def standard_motor_kw(needed_kw: float) -> float | None:
    """Return the smallest IEC rating that is enough, or None if none is."""
    # A need that equals a rating but for a rounding error takes that rating.
    return next((kw for kw in STANDARD_KW if needed_kw <= kw * (1 + 1e-9)), None)
