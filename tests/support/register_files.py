"""`python -m tests.support.register_files` writes the files that are made from the register map."""

import re
from pathlib import Path

from mortar_core import protocol
from mortarctl.model import registers
from mortarctl.model.registers import HOLDING, INPUTS, MIRROR, REFUSALS
from mortarctl.text.spreadsheet import write_csv

ROOT = Path(__file__).parents[2]
SERVER = "firmware/mortar_fw/modbus/server.py"
ORDERS = "firmware/mortar_fw/modbus/holding.py"
PAGE = "docs/registers.md"
CSV = "docs/registers.csv"
_MADE = "Made from host/mortarctl/model/registers.py by `python -m tests.support.register_files`."
_STATUS = next(c.fields + c.later for c in protocol.COMMANDS if c.name == "status")
#: The server's readings: the serial status, and then the inputs that it lacks.
_VALUES = _STATUS + [register.name for register in INPUTS[:-1] if register.name not in _STATUS]
_FROM_HERE = "# Made from host/mortarctl/model/registers.py. Do not edit from here...\n"
_TO_HERE = "# ...to here.\n"


def _constants(source, **known):
    """Declare those of the known numbers, and of the registers' addresses, that a source uses."""
    known |= {register.name: register.address for register in (*INPUTS, *HOLDING)}
    known |= {f"{name}_field": index for index, name in enumerate(_VALUES)}
    known["holding"] = sum(register.words for register in HOLDING)
    return [
        f"_{name.upper()} = const({value})"
        for name, value in known.items()
        if re.search(rf"\b_{name.upper()}\b", source)
    ]


def _holding_lines(source):
    high_words = sum(1 << register.address for register in HOLDING if register.words == 2)
    return _constants(source, high_words=f"{high_words:#b}")


def _server_lines(source):
    *numbers, name = INPUTS
    fields = []
    for register in numbers:
        field = _VALUES.index(register.name)
        fields += [field | 128, field][-register.words :]
    inputs = name.address + name.words
    yield from _constants(
        source, version=registers.VERSION, mirror=MIRROR, inputs=inputs, values=len(_VALUES)
    )
    yield "#: For each input, its place among the readings. Bit 7 marks a high word."
    yield "_FIELDS = ("
    for start in range(0, len(fields), 20):
        yield '    b"' + "".join(f"\\x{field:02x}" for field in fields[start : start + 20]) + '"'
    yield ")"
    yield "_REFUSALS = ("
    yield "    None,"
    for refusal in REFUSALS:
        shared = hasattr(protocol, refusal.upper())
        yield f"    protocol.{refusal.upper()}," if shared else f'    b"{refusal}",'
    yield ")"


def _filled(name, lines):
    """Return a firmware module with its constants renewed. Only there do they cost no heap."""
    before, _, rest = (ROOT / name).read_text(encoding="utf-8").partition(_FROM_HERE)
    after = rest.partition(_TO_HERE)[2]
    return before + _FROM_HERE + "".join(f"{line}\n" for line in lines(after)) + _TO_HERE + after


def page():
    refusals = [f"| {n} | `{name}` | {why} |" for n, (name, why) in enumerate(REFUSALS.items(), 1)]
    return "\n".join(
        [
            f"<!-- {_MADE} -->\n",
            "# Modbus registers\n",
            "Addresses count from 0. A 32-bit value has its high word first, and an unknown value",
            "is all ones. [Modbus](modbus.md) says how the pump acts on them. The same map is in",
            "[registers.csv](registers.csv), which `mortarctl registers --csv FILE` writes.\n",
            "## Input registers\n",
            f"Read them with function 04, or with 03 at the address plus {MIRROR}.\n",
            *_table(INPUTS),
            "\n## Holding registers\n",
            "Read them with function 03, and write them with 06 or 16. They are 0 after a boot.\n",
            *_table(HOLDING),
            "\n## Refusals\n",
            "| value | name | cause |",
            "|---|---|---|",
            *refusals,
            "",
        ]
    )


def _table(listed):
    yield "| address | name | unit | meaning |"
    yield "|---|---|---|---|"
    for register in listed:
        last = f"–{register.address + register.words - 1}" if register.words > 1 else ""
        cells = (f"{register.address}{last}", f"`{register.name}`", register.unit, register.meaning)
        yield "| " + " | ".join(cells) + " |"


def write(root):
    for name, text in (
        (SERVER, _filled(SERVER, _server_lines)),
        (ORDERS, _filled(ORDERS, _holding_lines)),
        (PAGE, page()),
    ):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, encoding="utf-8")
    rows = registers.rows()
    write_csv(root / CSV, list(rows[0]), [row.values() for row in rows], bom=False)


if __name__ == "__main__":
    write(ROOT)
