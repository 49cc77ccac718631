"""`python -m tests.support.register_files` writes the files that are made from the register map."""

from pathlib import Path

from mortar_core import protocol
from mortarctl.model import registers
from mortarctl.model.registers import HOLDING, INPUTS, MIRROR, REFUSALS
from mortarctl.text.spreadsheet import write_csv

ROOT = Path(__file__).parents[2]
LAYOUT = "firmware/mortar_fw/modbus/layout.py"
PAGE = "docs/registers.md"
CSV = "docs/registers.csv"
_MADE = "Made from host/mortarctl/model/registers.py by `python -m tests.support.register_files`."
_STATUS = next(c.fields + c.later for c in protocol.COMMANDS if c.name == "status")
_VALUES = _STATUS + [register.name for register in INPUTS[:-1] if register.name not in _STATUS]


def layout():
    *numbers, name = INPUTS
    fields = []
    for register in numbers:
        field = _VALUES.index(register.name)
        fields += [field | 128, field][-register.words :]
    escaped = [f"\\x{field:02x}" for field in fields]
    high_words = sum(1 << register.address for register in HOLDING if register.words == 2)
    return "\n".join(
        [
            f'"""Where each register is. Do not edit.\n\n{_MADE}\n"""\n',
            f"VERSION = {registers.VERSION}",
            f"MIRROR = {MIRROR}",
            f"INPUTS = {name.address + name.words}",
            f"HOLDING = {sum(register.words for register in HOLDING)}\n",
            *(f"{register.name.upper()} = {register.address}" for register in (name, *HOLDING)),
            "#: A bit for each holding register that is the high word of a value.",
            f"HIGH_WORDS = {high_words:#b}\n",
            "#: The readings: the fields of the serial status, then the inputs that it lacks.",
            f"VALUES = {len(_VALUES)}",
            *(f"{value.upper()}_FIELD = {index}" for index, value in enumerate(_VALUES)),
            "#: For each input register, its place among the readings. Bit 7 marks a high word.",
            "FIELDS = (",
            *(f'    b"{"".join(escaped[at : at + 20])}"' for at in range(0, len(fields), 20)),
            ")\n",
            "#: A refusal's number is how many spaces come before it.",
            "REFUSALS = (",
            *(f'    b" {refusal}"' for refusal in REFUSALS),
            ")\n",
        ]
    )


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
    for name, text in ((LAYOUT, layout()), (PAGE, page())):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, encoding="utf-8")
    rows = registers.rows()
    write_csv(root / CSV, list(rows[0]), [row.values() for row in rows], bom=False)


if __name__ == "__main__":
    write(ROOT)
