"""`make mutate`: break the guards one operator, number or statement at a time.

The tests in tests/firmware/guards must notice each. A mutant is loaded in a forked process, never
written to disk, so a run that is cut off can't leave broken safety code in the tree. Needs POSIX.
"""

import ast
import copy
import os
import signal
import sys
import types
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
GUARDS = ROOT / "tests" / "firmware" / "guards"
#: The arguments for pytest. The conftest above them would import the modules unbroken.
TESTS = ["-p", "no:cacheprovider", f"--confcutdir={GUARDS}", str(GUARDS)]
MODULES = (
    "safety/interlock",
    "safety/latch",
    "protections/tick_faults",
    "sensing/gauge",
    "sensing/trend",
    "protections/line",
    "protections/standing_mortar",
)

#: Mutants that behave exactly as the original does, by module and changed line, and why.
EQUIVALENT = {
    "safety/interlock": {
        "__init__: self._confirmed_mdeg: int & None = None": "an annotation, never evaluated",
        "tick: if not self._may_pump():": "it switches off a permit that is off",
        "tick: if not self._may_move():": "it applies a clamp that is applied",
    },
    "sensing/gauge": {
        f"__init__: {change}": "each stroke's sums are zeroed before their first use"
        for name in ("_sum_kpa", "_count", "_elapsed_ms")
        for change in (f"no self.{name} = 0", f"self.{name} = 1")
    },
    "sensing/trend": {"reset: self.kpa = -2": "before the first window, only its sign is read"},
    "protections/line": {
        "_reset: self._watching = True": "it resets again what is reset, which only takes time",
        "_check_power: if hydraulic_w <= kpa * (MAX_FLOW_ML_H // _ML_H_PER_W):": (
            "at equality the motor carries 496.8 m³/h, or 500: no mortar pump tells them apart"
        ),
        "_check_power: if hydraulic_w < kpa * (MAX_FLOW_ML_H * _ML_H_PER_W):": (
            "the table caps the result; this guard keeps it within 31 bits, which CPython can't see"
        ),
    },
}

SWAPS = {
    ast.Lt: (ast.LtE, ast.GtE),
    ast.LtE: (ast.Lt, ast.Gt),
    ast.Gt: (ast.GtE, ast.LtE),
    ast.GtE: (ast.Gt, ast.Lt),
    ast.Eq: (ast.NotEq,),
    ast.NotEq: (ast.Eq,),
    ast.Is: (ast.IsNot,),
    ast.IsNot: (ast.Is,),
    ast.In: (ast.NotIn,),
    ast.Add: (ast.Sub,),
    ast.Sub: (ast.Add,),
    ast.Mult: (ast.FloorDiv,),
    ast.FloorDiv: (ast.Mult,),
    ast.BitAnd: (ast.BitOr,),
    ast.BitOr: (ast.BitAnd,),
}


def changed(node, **fields):
    node = copy.copy(node)
    for name, value in fields.items():
        setattr(node, name, value)
    return node


def variants(node):
    """Yield what could stand in this node's place."""
    match node:
        case ast.Compare(ops=[op]):
            yield from (changed(node, ops=[other()]) for other in SWAPS[type(op)])
        case ast.BinOp(op=op) | ast.AugAssign(op=op):
            yield from (changed(node, op=other()) for other in SWAPS.get(type(op), ()))
        case ast.BoolOp(op=op, values=values):
            yield changed(node, op=ast.Or() if isinstance(op, ast.And) else ast.And())
            for index in range(len(values)):
                rest = values[:index] + values[index + 1 :]
                yield changed(node, values=rest) if rest[1:] else rest[0]
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            yield operand
        case ast.Constant(value=bool(value)):
            yield changed(node, value=not value)
        case ast.Constant(value=int(value)):
            yield changed(node, value=value + 1)
        case ast.Name(id="min" | "max" as name):
            yield changed(node, id="max" if name == "min" else "min")
        case ast.Call(func=ast.Name(id="abs"), args=[argument]):
            yield argument
        case ast.If():
            yield changed(node, test=ast.Constant(False))
    if isinstance(node, ast.Assign | ast.AugAssign) or (
        isinstance(node, ast.Expr) and isinstance(node.value, ast.Call)
    ):
        yield ast.Pass()


def mutants(source):
    """Yield each mutant's source, and the function and line that changed."""
    original = ast.unparse(ast.parse(source)).splitlines()
    for index, node in enumerate(ast.walk(ast.parse(source))):
        for choice in range(len(list(variants(node)))):
            tree = ast.parse(source)
            target = list(ast.walk(tree))[index]
            new = list(variants(target))[choice]
            target.__class__, target.__dict__ = type(new), dict(new.__dict__)
            text = ast.unparse(ast.fix_missing_locations(tree))
            lines = zip(original, text.splitlines(), strict=False)
            at, (old, new) = next(pair for pair in enumerate(lines) if pair[1][0] != pair[1][1])
            within = [line for line in original[: at + 1] if line.lstrip().startswith("def ")]
            place = within[-1].split()[1].partition("(")[0] if within and old[0] == " " else "top"
            yield (
                text,
                f"{place}: " + (f"no {old.strip()}" if new.strip() == "pass" else new.strip()),
            )


def passes(module, source):
    """Tell whether the tests pass with this source as the module."""
    child = os.fork()
    if not child:
        status = 1
        try:
            signal.alarm(60)
            for stream in (1, 2):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
            name = "mortar_fw." + module.replace("/", ".")
            sys.modules[name] = types.ModuleType(name)
            exec(source, sys.modules[name].__dict__)
            status = pytest.main(["-x", "--assert=plain", "--tb=no", *TESTS])
        finally:
            os._exit(int(status))
    return os.waitpid(child, 0)[1] == 0


def main():
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    unexplained = 0
    for module in sys.argv[1:] or MODULES:
        source = (ROOT / "firmware" / "mortar_fw" / f"{module}.py").read_text(encoding="utf-8")
        if not passes(module, source):
            sys.exit(f"The tests fail with {module}.py as it is.")
        tried = list(mutants(source))
        survivors = [change for text, change in tried if passes(module, text)]
        print(f"{module}: {len(tried)} mutants, {len(survivors)} survive", flush=True)
        for change in survivors:
            reason = EQUIVALENT.get(module, {}).get(change)
            unexplained += reason is None
            print(f"    {change}\n        {reason or 'UNEXPLAINED'}", flush=True)
    sys.exit(f"{unexplained} survivors are unexplained." if unexplained else 0)


if __name__ == "__main__":
    main()
