"""The pump's state, in the units that people use."""

from dataclasses import dataclass

from mortar_core import faults, protocol, records


@dataclass(frozen=True, kw_only=True)
class Notice:
    """A fault or a warning."""

    code: int
    name: str
    remedy: str


@dataclass(frozen=True, kw_only=True)
class Truth:
    """What the virtual pump's machine model did since connecting. The firmware can't see it."""

    angle_deg: float
    flow_m3h: float
    volume_l: float
    strokes: int
    steps_while_turning: int


@dataclass(frozen=True, kw_only=True)
class Status:
    state: str
    fault: Notice | None
    warnings: tuple[Notice, ...]
    angle_deg: float | None
    target_deg: float | None
    #: What the plate is set to give; None without a table or an angle.
    flow_m3h: float | None
    requested_m3h: float | None
    limited: bool
    pressure_mpa: float | None
    mix: str | None
    #: Since the last start, through flow changes and pauses.
    volume_l: float
    strokes: int
    batch_l: float | None
    #: Whether the pump runs, or will once the plate is set.
    will_run: bool
    total_l: float
    remote: bool
    commissioned: bool
    simulated: bool
    truth: Truth | None


def fault_notice(code: int) -> Notice:
    name, remedy = faults.FAULTS.get(code, ("unknown fault", "Upgrade mortarctl to name it."))
    return Notice(code=code, name=name, remedy=remedy)


def named(names: tuple[str, ...], index: int) -> str:
    """Return a declared name. Newer firmware may know more of them."""
    return names[index] if 0 <= index < len(names) else f"unknown ({index})"


def ending_name(fields: dict[str, int]) -> str:
    return named(records.ENDINGS, fields["ending"])


def read_status(fields: dict[str, int], mix: str | None, truth: Truth | None) -> Status:
    flags = fields["flags"]
    located = flags & protocol.FLAG_ANGLE_KNOWN
    return Status(
        state=named(protocol.STATES, fields["state"]),
        fault=fault_notice(fields["fault"]) if fields["fault"] else None,
        warnings=tuple(
            Notice(code=faults.FIRST_WARNING + bit, name=name, remedy=remedy)
            for bit, (name, remedy) in enumerate(faults.WARNINGS)
            if fields["warnings"] >> bit & 1
        ),
        angle_deg=fields["angle_mdeg"] / 1000 if located else None,
        target_deg=fields["target_mdeg"] / 1000 if located else None,
        flow_m3h=fields["flow_ml_h"] / 1e6 or None,
        requested_m3h=fields["request_ml_h"] / 1e6 or None,
        limited=bool(fields["warnings"] & faults.FLOW_LIMITED),
        pressure_mpa=fields["pressure_kpa"] / 1000 if fields["pressure_kpa"] >= 0 else None,
        mix=mix,
        volume_l=fields["pumped_ml"] / 1000,
        strokes=fields["strokes"],
        batch_l=fields["batch_ml"] / 1000 or None,
        will_run=bool(flags & protocol.FLAG_WILL_RUN),
        total_l=(fields["total_l"] * 1000 + fields["total_ml"]) / 1000,
        remote=bool(flags & protocol.FLAG_REMOTE),
        commissioned=bool(flags & protocol.FLAG_COMMISSIONED),
        simulated=truth is not None,
        truth=truth,
    )


def read_truth(fields: dict[str, int], at_connect: dict[str, int]) -> Truth:
    since = {name: value - at_connect[name] for name, value in fields.items()}
    return Truth(
        angle_deg=fields["angle_mdeg"] / 1000,
        flow_m3h=fields["flow_ml_h"] / 1e6,
        volume_l=(since["volume_l"] * 1000 + since["volume_ml"]) / 1000,
        strokes=since["strokes"],
        steps_while_turning=since["steps_while_turning"],
    )
