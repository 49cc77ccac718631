"""What is compiled is not what was written, so it must be shown to mean the same."""

import ast
import builtins
import symtable
import traceback

import pytest

from mortarctl.install import bytecode, payload
from mortarctl.install.shrink import shrink
from mortarctl.model.profile import CHIPS, Profile


def chips_source(chip, monkeypatch):
    """Return the source of each module that an install compiles, and of main.py."""
    found = {"main": bytecode.main_source().decode()}
    monkeypatch.setattr(payload, "compiled", bytecode.compiled.__wrapped__)
    monkeypatch.setattr(bytecode, "compile_module", lambda text, name: found.update({name: text}))
    payload.payload(Profile(), chip)
    return found


def defined(source):
    table = symtable.symtable(source, "module", "exec")
    return {s.get_name() for s in table.get_symbols() if s.is_assigned() or s.is_imported()}


def globals_used(table):
    for symbol in table.get_symbols():
        if symbol.is_referenced() and symbol.is_global():
            yield symbol.get_name()
    for inner in table.get_children():
        yield from globals_used(inner)


def dangling(sources):
    """Return each name that a module uses and that nothing defines."""
    names = {module: defined(source) for module, source in sources.items()}
    packages = {module.rpartition(".")[0] for module in sources}
    missing = set()
    for module, source in sources.items():
        tree, aliases = ast.parse(source), {}
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("mortar_"):
                for alias in node.names:
                    whole = f"{node.module}.{alias.name}"
                    if whole in sources or whole in packages:
                        aliases[alias.asname or alias.name] = whole
                    elif alias.name not in names.get(node.module, ()):
                        missing.add(whole)
        for node in ast.walk(tree):
            owner = isinstance(node, ast.Attribute) and aliases.get(getattr(node.value, "id", ""))
            if owner and node.attr not in names[owner]:
                missing.add(f"{owner}.{node.attr}")
        # A PIO program's names are lent to it by its decorator.
        if "asm_pio" not in source:
            used = set(globals_used(symtable.symtable(source, module, "exec")))
            missing |= {f"{module}: {name}" for name in used - names[module] - set(dir(builtins))}
    return missing


@pytest.mark.parametrize("chip", CHIPS)
def test_every_name_that_a_chips_firmware_uses_is_still_defined(chip, monkeypatch):
    sources = chips_source(chip, monkeypatch)
    # main.py names the virtual pump's board too, for an install that has it.
    assert dangling(sources) == {"mortar_fw.boards.streamed"}
    sources["mortar_core.protocol"] = sources["mortar_core.protocol"].replace("BUSY =", "GONE =")
    assert "mortar_core.protocol.BUSY" in dangling(sources)


SAMPLE = """
from mortar_core import faults
from mortar_core.protocol import MAX_LINE, Command

_LEAST = -3
UNUSED = b"text"

class Base:
    def __init__(self, start: int, command: "Command | None" = None) -> None:
        self._total: int = start

class Counter(Base):
    def add(self, amount: int, times: int = 1) -> int:
        self._count = times
        self._total += amount * self._count // (amount - 1) + _LEAST ** 2 + faults.JAMMED
        return self._total + MAX_LINE
"""


def test_a_shrunk_module_gives_the_same_answers_and_a_crash_still_names_its_function():
    user = "from sample import Counter\nCounter(1).add(2, times=3)"
    core = dict.fromkeys(("mortar_core", "mortar_core.faults", "mortar_core.protocol"), "")
    small = shrink(core | {"sample": SAMPLE}, [user])
    assert not any(word in small["sample"] for word in ("import", "UNUSED", "_total", "amount"))
    answers = []
    for source in (SAMPLE, small["sample"]):
        exec(source, module := {})
        counter = module["Counter"](5)
        answers.append([counter.add(2, times=3), counter.add(7)])
    assert answers[0] == answers[1] == [277, 288]
    with pytest.raises(ZeroDivisionError) as raised:
        counter.add(1)
    assert traceback.extract_tb(raised.tb)[-1].name == "add"
