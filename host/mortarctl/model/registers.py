"""The Modbus register map. The firmware's layout, docs/registers.md and the CSV are made from it.

A later release only appends to these tables.
"""

from dataclasses import dataclass

from mortar_core import protocol, records

VERSION = 1
#: Function 03 reads input register n at this address plus n.
MIRROR = 100


@dataclass(frozen=True)
class Register:
    address: int
    name: str
    words: int
    unit: str
    meaning: str

    @property
    def type(self) -> str:
        return {1: "UINT16", 2: "UINT32"}.get(self.words, f"STRING[{2 * self.words}]")


def _numbered(names: tuple[str, ...]) -> str:
    return ", ".join(f"{number} {name}" for number, name in enumerate(names))


_FLAGS = (
    "bit 0 remote control on, 1 commissioned, 2 runs or will run, 3 busy, 4 angle known, "
    "5 the last move ended on its target, 6 the plate is turned by hand"
)

#: A name that the serial `status` has too holds that field.
INPUTS = (
    Register(0, "map_version", 1, "", f"this map's version, {VERSION}"),
    Register(1, "state", 1, "", _numbered(protocol.STATES)),
    Register(2, "fault", 1, "", "the fault's number, or 0"),
    Register(3, "warnings", 1, "", "bit n is warning 101 + n"),
    Register(4, "flags", 1, "", _FLAGS),
    Register(5, "pressure_kpa", 1, "kPa", "the line's pressure; unknown with no transmitter"),
    Register(6, "flow_ml_h", 2, "mL/h", "what the pump gives, or would as the plate stands"),
    Register(8, "pumped_ml", 2, "mL", "since the last start"),
    Register(10, "total_l", 2, "L", "lifetime deliveries"),
    Register(12, "refusal", 1, "", "why the bus's latest order was refused; 0 if it was not"),
    Register(13, "ending", 1, "", "why the pump last stopped: " + _numbered(records.ENDINGS)),
    Register(14, "owner", 1, "", "who began the latest run: " + _numbered(protocol.OWNERS)),
    Register(15, "mix", 1, "", "the mix in use, 1 to 8; unknown with no table"),
    Register(16, "request_ml_h", 2, "mL/h", "the flow last chosen, by any party"),
    Register(18, "batch_ml", 2, "mL", "the latest run's batch, or 0"),
    Register(20, "strokes", 2, "", "since the last start"),
    Register(22, "angle_mdeg", 2, "0.001°", "where the encoder puts the plate, 0 to 359,999"),
    Register(24, "target_mdeg", 2, "0.001°", "where the plate belongs"),
    Register(26, "min_ml_h", 2, "mL/h", "the least flow with this mix"),
    Register(28, "max_ml_h", 2, "mL/h", "the greatest flow with this mix"),
    Register(30, "job", 2, "", "the run's job, or at rest the one chosen at the panel; 0: none"),
    Register(32, "uptime_s", 2, "s", "since the boot"),
    Register(34, "total_runs", 2, "", "lifetime runs, up to the last that ended"),
    Register(36, "total_s", 2, "s", "lifetime running time, likewise"),
    Register(38, "total_ml", 1, "mL", "the millilitres over total_l"),
    Register(39, "mix_name", 16, "", "UTF-8, first byte high, filled up with zeros"),
)

HOLDING = (
    Register(
        0,
        "control",
        1,
        "",
        "Bit 0 rising starts, and falling stops that run. Bit 1 rising clears the fault. "
        "Bit 2 stops any run, and holds it stopped.",
    ),
    Register(1, "reserved", 1, "", "0"),
    Register(2, "set_flow_ml_h", 2, "mL/h", "the flow; 0 leaves it as it is"),
    Register(4, "set_batch_ml", 2, "mL", "for the next start; 0 pumps until stopped"),
    Register(6, "set_job", 2, "", "the job's number for the next start; 0 takes the panel's"),
    Register(8, "set_mix", 1, "", "1 to 8; 0 leaves it as it is"),
    Register(
        9, "set_purpose", 1, "", "for the next start: 0 delivery, 1 prime, 2 test, 4 wash-out"
    ),
)

#: The values of `refusal`, from 1. Those that the serial protocol has too bear its names.
REFUSALS = {
    "other": "none of those below",
    "half_written": "a start came while only one half of a 32-bit value had been written",
    "stale_run_bit": "the run bit has been set since the boot; write it as 0 first",
    "out_of_range": "a value is out of its range",
    "too_small": "the batch is under one stroke",
    "not_found": "no mix has that number",
    "busy": "a run or a move is under way, or the run is another party's",
    "remote_off": "remote control is off at the panel",
    "faulted": "a fault is latched",
    "fault_stands": "the fault's cause remains",
    "stop_held": "STOP is down, or control bit 2 is set",
    "no_settings": "the board has no settings; run `mortarctl flash`",
    "no_table": "the board has no table; run `mortarctl flash`",
    "not_commissioned": "run `mortarctl commission`",
    "other_geometry": "that mix's table is for other settings",
    "write_failed": "the board's flash failed",
    "by_hand": "the plate is turned by hand: no flow can be set, and no start while it is guided",
    "hopper_low": "the hopper is low",
}


def rows() -> list[dict[str, object]]:
    """Return a row for each register as a PLC's tool wants it, with the mirror of the inputs."""
    return [
        {
            "name": prefix + register.name,
            "table": table,
            "address": offset + register.address,
            "reference": first + offset + register.address,
            "words": register.words,
            "type": register.type,
            "access": access,
            "unit": register.unit.replace("°", " deg"),
            "description": register.meaning,
        }
        for registers, prefix, table, first, offset, access in (
            (INPUTS, "", "input", 30_001, 0, "R"),
            (HOLDING, "", "holding", 40_001, 0, "RW"),
            (INPUTS, "mirror_", "holding", 40_001, MIRROR, "R"),
        )
        for register in registers
    ]
