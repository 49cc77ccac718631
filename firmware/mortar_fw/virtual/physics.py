"""The virtual pump's physics, and the faults that it can be given. The controller never sees it."""


class Physics:
    """The defaults are the reference pump. A fault is off at None, False or 0."""

    eccentric_mm = 15.0
    pin_mm = 45.0
    lever_ratio = 0.5
    diameter_mm = 100.0
    steps_per_turn = 64_000
    clamp_s = 0.1
    encoder_counts = 4096
    encoder_absolute = True
    full_scale_mpa = 4.0

    backlash_deg = 0.3
    efficiency = 0.88
    dead_stroke_mm = 0.0
    leak_per_mpa = 0.0
    pressure_mpa = 0.8
    crank_rpm = 1460 / 9.6
    slip_per_mpa = 0.0
    spin_up_s = 0.5
    coast_down_s = 1.5
    encoder_offset_deg = 123.4
    encoder_reversed = False
    encoder_error_deg = 0.0
    encoder_noise_deg = 0.015
    stepper_reversed = False
    poor_filling = 0.0  # the share lost at the longest stroke; none is at the shortest
    transmitter_offset_mpa = 0.0
    seed = 1

    # With a hose, these take the place of pressure_mpa and coast_down_s.
    hose_m: float | None = None
    hose_mm = 50.0
    rise_m = 0.0
    yield_pa = 100.0
    viscosity_pa_s = 2.0
    density_kg_m3 = 2050.0
    swell_per_mpa = 0.035
    wander = 0.02
    noise_mpa = 0.002
    breakaway = 0.5
    air_vessel = False
    relief_mpa: float | None = None
    rotor_j = 70.0
    start_nm = 400.0
    drag_nm = 8.0
    seal_n = 200.0
    friction_nm = 5.0
    motor_nm = 1.2
    worm_ratio = 40.0
    worm_efficiency = 0.4
    dump_valve = False
    plug = False
    plug_at_m: float | None = None
    burst_at_m = 1.0

    jam_at_deg: float | None = None
    stall_above_deg_s: float | None = None
    blockage_after_strokes: int | None = None
    blockage_mpa_per_stroke = 0.02
    contactor_welded = False
    motor_dead = False
    stroke_sensor_dead = False
    clamp_slip_deg_s = 0.0
    encoder_dead = False
    magnet_lost = False
    bad_reading_share = 0.0
    hose_burst = False
    loop_broken = False
    transmitter_frozen = False
    stepper_dead = False
    air = False  # the piston draws no mortar

    def __init__(self) -> None:
        #: The pump as a profile describes it. Values that were given outright win over these.
        self.built: dict[str, object] = {}
        self._given: set[str] = set()
        #: Goes up at each change, for whatever keeps values worked out from these.
        self.revision = 0

    def build(self, name: str, value: object) -> None:
        _check(name, value)
        self.revision += 1
        self.built[name] = value
        if name not in self._given:
            setattr(self, name, value)

    def change(self, name: str, value: object) -> None:
        """Set a value outright. None takes that back."""
        self.revision += 1
        if value is None and name in _NAMES:
            self._given.discard(name)
            setattr(self, name, self.built.get(name, getattr(Physics, name)))
        else:
            _check(name, value)
            self._given.add(name)
            setattr(self, name, value)


_NAMES = [name for name in dir(Physics) if name[0] != "_" and not callable(getattr(Physics, name))]
_DIVISORS = (
    "steps_per_turn encoder_counts full_scale_mpa spin_up_s coast_down_s hose_m hose_mm"
    " viscosity_pa_s density_kg_m3 swell_per_mpa rotor_j start_nm drag_nm"
)


def _check(name: str, value: object) -> None:
    if name not in _NAMES:
        raise ValueError("the model has no " + name)
    if not isinstance(value, (bool, int, float)) or not -1e7 < value < 1e7:
        raise ValueError(name + " must be a number")
    if value <= 0 and name in _DIVISORS.split():
        raise ValueError(name + " must be above zero")
    if value < 0 and name == "yield_pa":
        raise ValueError(name + " must not be negative")
