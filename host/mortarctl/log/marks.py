"""A record's marks and changes, in words."""

from mortar_core import records
from mortarctl.log.store import Row
from mortarctl.status import named

PARTS = {
    records.TRANSMITTER_ASIDE: "transmitter",
    records.ENCODER_ASIDE: "encoder",
    records.ACTUATOR_ASIDE: "actuator",
}


def parts_named(bits: int) -> list[str]:
    return [name for bit, name in PARTS.items() if bits & bit]


def litres_up(volume_l: float) -> str:
    """Round up, as a limit must be."""
    return f"{-(-round(volume_l * 1000) // 100) / 10:.1f}"


def change_name(row: Row) -> str:
    code, value = row["code"], row["value"]
    name = named(records.CHANGES, code)
    if code == records.REMOTE:
        return f"{name} {'on' if value else 'off'}"
    if code == records.SET_ASIDE:
        return f"{' and '.join(parts_named(value))} {name}".strip()
    if code == records.CLOCK_SET and value:
        minutes = abs(value)
        far = f"{minutes} min" if minutes < 2880 else f"{round(minutes / 1440)} days"
        return f"{name} {'forward' if value > 0 else 'back'} by {far}"
    return f'{name} "{row["mix"]}"' if row["mix"] and code != records.CLOCK_SET else name
