"""`make mutate`: break the guards one operator, number or statement at a time.

Each module's own file in tests/firmware/guards must notice every mutant. The tests are collected
once, and a mutant is loaded in a forked process, never written to disk, so a run that is cut off
can't leave broken safety code in the tree. Needs POSIX.
"""

import ast
import copy
import importlib
import os
import signal
import sys
from pathlib import Path

import pytest
from _pytest.runner import runtestprotocol

ROOT = Path(__file__).parent.parent
GUARDS = ROOT / "tests" / "firmware" / "guards"
#: The arguments for pytest. The conftest above the guards imports the whole host tool.
TESTS = ["-p", "no:cacheprovider", f"--confcutdir={GUARDS}", str(GUARDS)]
MODULES = (
    *("safety/interlock", "safety/latch"),
    *("protections/tick_faults", "protections/recovery", "protections/line"),
    *("protections/lost_pressure", "protections/hopper", "protections/standing_mortar"),
    *("sensing/gauge", "sensing/climb", "sensing/crank"),
    *("control/nozzle", "control/order"),
)
#: A mutant that takes more processor time than this is in an endless loop.
_ENDLESS_S = 3

_SET_FIRST = "it is set again before its first use"
_SIGN_ONLY = "only its sign is read"
_SAME_VALUE = "it stores the value that is there"
_CEILING = "the ceiling only keeps the count small: no more than 5 is ever asked of it"
_ROUNDS_AWAY = "a gap of 0 or 1 kPa rounds to no change either way"
#: Mutants that no test could tell from the original, by module and changed line, and why.
EQUIVALENT = {
    "safety/interlock": {
        "tick: if not self._may_pump():": "it switches off a permit that is off",
        "tick: if not self._may_move():": "it applies a clamp that is applied",
    },
    "protections/tick_faults": {"top: _MOST_JUMP_KPA = 1001": "three eighths of either are 375"},
    "protections/recovery": {
        "failed_part: for part in range(1, 6):": "5 is no part's mark",
        "failed_part: if failed & _PARTS.get(part, 1):": "no fault has bit 0",
        "_standing: standing = 1": "no fault has bit 0",
    },
    "protections/line": {
        "__init__: no self._motor_kpa = 0": _SET_FIRST,
        "__init__: self._motor_kpa = 1": _SET_FIRST,
        "__init__: self._stopped_kpa = 1": "every stop sets it before it is read",
        "__init__: self._pumped = False": _SET_FIRST,
        "__init__: self._pumped = self._jumped = True": "it resets again what is reset",
        "plan: for power in range(15, -1, -1):": "no trip pressure can be set above 30 MPa",
        "_bearable_ml_h: if hydraulic_w <= kpa * (MAX_FLOW_ML_H // _ML_H_PER_W):": (
            "at equality the motor carries 496.8 m³/h, or 500: no mortar pump tells them apart"
        ),
        "_bearable_ml_h: if hydraulic_w < kpa * (MAX_FLOW_ML_H * _ML_H_PER_W):": (
            "the table caps the result; this guard keeps it within 31 bits, which CPython can't see"
        ),
    },
    "protections/lost_pressure": {
        "reset: self._usual_kpa = self._pumped_ms = self._flat_ms = self._window_ms = 0": (
            "with no usual pressure, the next stroke forgets the time that it was low"
        ),
        "reset: self._last_kpa = self._trough_kpa = 0": _SET_FIRST,
        "reset: self._last_kpa = self._lowest_kpa = self._trough_kpa = 1": (
            "the last two are set before use, and a last stroke of 1 kPa is no built pressure"
        ),
        "reset: no self._flat_from_kpa = self._first_flat_kpa = 0": _SET_FIRST,
        "reset: self._flat_from_kpa = self._first_flat_kpa = 1": _SET_FIRST,
        "reset: self._flat_from_kpa = 0": _SET_FIRST,
        "reset: self._first_flat_kpa = 0": _SET_FIRST,
        "_follow: if gap_kpa <= 0 or not finding:": _ROUNDS_AWAY,
        "_follow: if gap_kpa < 1 or not finding:": _ROUNDS_AWAY,
        "_follow: strokes = _UP_STROKES if gap_kpa >= 0 else _DOWN_STROKES": _ROUNDS_AWAY,
        "_follow: strokes = _UP_STROKES if gap_kpa > 1 else _DOWN_STROKES": _ROUNDS_AWAY,
    },
    "sensing/gauge": {
        "__init__: self._turn_kpa = [-2] * _KEPT_READINGS": _SIGN_ONLY,
        "__init__: self._place = 1": "a ring may be entered anywhere",
        "_compare: self._place = place = (self._place - 1) % ticks": (
            "a ring may be gone round either way"
        ),
        "_compare: ticks = (120000001 // TICK_MS // table.crank_mrpm + 1) // 2": (
            "the first division rounds it away"
        ),
        "update: if kpa <= self._low_kpa:": _SAME_VALUE,
        "update: elif kpa - self._low_kpa >= self._rise_kpa:": _SAME_VALUE,
    },
    "sensing/climb": {
        "reset: self._rise_kpa = 0": "a run's first stroke starts the count of steep ones again",
        "reset: self._kpa = -2": _SIGN_ONLY,
        "reset: self._strokes = self._calm = self._last_kpa = self._top_kpa = 0": _SET_FIRST,
        "reset: self._strokes = self._calm = self._last_kpa = self._ordinary_kpa = 0": _SET_FIRST,
        "reset: self._rise_kpa = self._unslackened = 1": "the calm strokes set both before use",
        "add: self._unslackened = min(self._unslackened + 1, 10) if steep and (not slackened) "
        "else 0": _CEILING,
        "add: self._strokes += self._strokes <= 9": _CEILING,
        "add: self._strokes += self._strokes < 10": _CEILING,
    },
    "sensing/crank": {
        "__init__: self._timed_ms = -2": _SIGN_ONLY,
        "update: self._timed_ms = -2": _SIGN_ONLY,
        "__init__: no self._timed_strokes = 0": _SET_FIRST,
        "__init__: self._timed_strokes = 1": _SET_FIRST,
    },
    "control/nozzle": {
        "__init__: self._closed = True": "no time has passed, so nothing carries over either way",
        "__init__: self._steady_ms = 1": "it times an open contact, which asks for nothing",
        "__init__: self._strikes = 1": "one strike bars nothing, and the first start forgives it",
        "update: self._strikes = 1": "one strike bars nothing, and a start so late forgives it",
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
    ast.Mod: (ast.FloorDiv,),
    ast.LShift: (ast.RShift,),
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
        case ast.Compare(ops=ops):
            for index, op in enumerate(ops):
                for other in SWAPS[type(op)]:
                    yield changed(node, ops=[*ops[:index], other(), *ops[index + 1 :]])
        case ast.BinOp(op=op) | ast.AugAssign(op=op):
            yield from (changed(node, op=other()) for other in SWAPS.get(type(op), ()))
        case ast.BoolOp(op=op, values=values):
            yield changed(node, op=ast.Or() if isinstance(op, ast.And) else ast.And())
            for index in range(len(values)):
                rest = values[:index] + values[index + 1 :]
                yield changed(node, values=rest) if rest[1:] else rest[0]
        case ast.UnaryOp(op=ast.Not() | ast.Invert() | ast.USub(), operand=operand):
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
        case ast.IfExp(body=body, orelse=orelse):
            yield from (body, orelse)
        case ast.Assign(targets=[_, _, *_] as targets):
            for index in range(len(targets)):
                yield changed(node, targets=targets[:index] + targets[index + 1 :])
    if isinstance(node, ast.Assign | ast.AugAssign) or (
        isinstance(node, ast.Expr) and isinstance(node.value, ast.Call)
    ):
        yield ast.Pass()


def nodes(node):
    """Yield every node that runs: annotations don't."""
    yield node
    for child in ast.iter_child_nodes(node):
        if child not in (getattr(node, "annotation", None), getattr(node, "returns", None)):
            yield from nodes(child)


def mutants(source):
    """Yield each mutant's source, and the function and line that changed."""
    tree = ast.parse(source)
    original = ast.unparse(tree).splitlines()
    for node in list(nodes(tree)):
        kept = type(node), node.__dict__
        for variant in list(variants(node)):
            node.__class__, node.__dict__ = type(variant), dict(variant.__dict__)
            text = ast.unparse(tree)
            node.__class__, node.__dict__ = kept
            lines = zip(original, text.splitlines(), strict=False)
            at, (old, new) = next(pair for pair in enumerate(lines) if pair[1][0] != pair[1][1])
            within = [line for line in original[: at + 1] if line.lstrip().startswith("def ")]
            place = within[-1].split()[1].partition("(")[0] if within and old[0] == " " else "top"
            yield (
                text,
                f"{place}: " + (f"no {old.strip()}" if new.strip() == "pass" else new.strip()),
            )


def load(module, source):
    """Run the source as the module, and hand its classes and functions to all who imported them."""
    names = vars(importlib.import_module("mortar_fw." + module.replace("/", ".")))
    own = {name: value for name, value in names.items() if callable(value)}
    for name in [name for name in names if not name.startswith("__")]:
        del names[name]
    exec(source, names)
    for user_name, user in sys.modules.items():
        if user_name.startswith(("mortar_fw.", "tests.firmware.guards.")):
            for name, value in own.items():
                if vars(user).get(name) is value:
                    setattr(user, name, names[name])


def passes(module, source, tests):
    """Tell whether the tests pass with this source as the module."""
    child = os.fork()
    if not child:
        failed = True
        try:
            signal.setitimer(signal.ITIMER_VIRTUAL, _ENDLESS_S)
            load(module, source)
            for test, following in zip(tests, [*tests[1:], None], strict=True):
                test.repr_failure = lambda *_: ""
                if not all(step.passed for step in runtestprotocol(test, False, following)):
                    break
            else:
                failed = False
        finally:
            os._exit(failed)
    return os.waitpid(child, 0)[1] == 0


def try_mutants(module, collected):
    """Print a module's survivors. Count its mutants, survivors and mismatches with EQUIVALENT."""
    source = (ROOT / "firmware" / "mortar_fw" / f"{module}.py").read_text(encoding="utf-8")
    tests = [test for test in collected if test.path.stem == f"test_{Path(module).name}"]
    if not (tests and passes(module, source, tests)):
        pytest.exit(f"The tests are missing, or fail with {module}.py as it is.", 1)
    tried = list(mutants(source))
    survivors = [change for text, change in tried if passes(module, text, tests)]
    reasons = EQUIVALENT.get(module, {})
    print(f"{module}: {len(tried)} mutants, {len(survivors)} survive")
    for change in survivors:
        print(f"    {change}\n        {reasons.get(change, 'UNEXPLAINED')}")
    for change in reasons.keys() - survivors:
        print(f"    {change}\n        EXPLAINED, BUT DOES NOT SURVIVE")
    sys.stdout.flush()
    return len(tried), len(survivors), len(reasons.keys() ^ survivors)


class Mutation:
    """A plugin that takes the place of pytest's own run."""

    def __init__(self, modules):
        self.modules = modules
        self.counts = []

    def pytest_runtestloop(self, session):
        self.counts = [try_mutants(module, session.items) for module in self.modules]
        return True


def main():
    if not set(sys.argv[1:]) <= set(MODULES):
        sys.exit(f"Name any of {', '.join(MODULES)}, or none for all.")
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    run = Mutation(sys.argv[1:] or MODULES)
    if pytest.main(["-qq", "-s", "--assert=plain", "--tb=no", *TESTS], plugins=[run]):
        sys.exit("The tests could not be run.")
    tried, survived, wrong = map(sum, zip(*run.counts, strict=True))
    print(f"{tried} mutants: {tried - survived} killed, {survived} survive")
    sys.exit(f"{wrong} survivors and explanations don't match." if wrong else 0)


if __name__ == "__main__":
    main()
