"""A private copy of the firmware under CPython, with every value that it computes checked.

MicroPython on a PC has 63-bit small integers, so it can't show what would allocate on a chip.
"""

import __future__

import ast
import builtins
import sys
from functools import cache
from pathlib import Path
from types import ModuleType, SimpleNamespace

from tests.support.real_micropython import SOURCES

_PACKAGES = {"mortar_core": SOURCES[0], "mortar_fw": SOURCES[1]}
#: The machine model, which may use floats.
_UNTRACED = ("mortar_fw.virtual",)
_LIMIT = 1 << 30
_CHECK = "_checked_value"


class _Rewrite(ast.NodeTransformer):
    """Passes each operation's result, and each constant, attribute and item read, to the check."""

    def _wrap(self, node):
        return ast.copy_location(ast.Call(ast.Name(_CHECK, ast.Load()), [node], []), node)

    def visit_BinOp(self, node):
        return self._wrap(self.generic_visit(node))

    def visit_UnaryOp(self, node):
        return self.generic_visit(node) if isinstance(node.op, ast.Not) else self.visit_BinOp(node)

    def visit_Call(self, node):
        node.func.is_object = True
        return self.visit_BinOp(node)

    def visit_Attribute(self, node):
        # What is called, or has attributes or items taken, is no number. Skipping it saves time.
        node.value.is_object = True
        self.generic_visit(node)
        is_value = isinstance(node.ctx, ast.Load) and not hasattr(node, "is_object")
        return self._wrap(node) if is_value else node

    visit_Subscript = visit_Attribute

    def visit_Name(self, node):
        return self._wrap(node) if node.id.isupper() and isinstance(node.ctx, ast.Load) else node

    def visit_Constant(self, node):
        return node if _fits(node.value) else self._wrap(node)

    def visit_AugAssign(self, node):
        result = ast.parse(ast.unparse(node.target), mode="eval").body
        for part in ast.walk(result):
            ast.copy_location(part, node)
        return [self.generic_visit(node), ast.copy_location(ast.Expr(self._wrap(result)), node)]


def _fits(value):
    return -_LIMIT <= value < _LIMIT if type(value) is int else type(value) is not float


@cache
def _compiled(source, path, traced):
    tree = ast.parse(source)
    if traced:
        tree = ast.fix_missing_locations(_Rewrite().visit(tree))
    # MicroPython never evaluates an annotation.
    return compile(tree, path, "exec", __future__.annotations.compiler_flag)


class TracedFirmware:
    """`stand_ins` replace modules by name. `edits` change the source, to plant a fault."""

    def __init__(self, stand_ins=(), edits=(), open=open):
        self._modules = dict(stand_ins)
        # The firmware unloads modules, and must not take the computer's own copies.
        self._modules.setdefault("sys", SimpleNamespace()).modules = self._modules
        self._edits = dict(edits)
        self._builtins = vars(builtins) | {
            "__import__": self._import,
            "open": open,
            _CHECK: self._check,
        }
        self.controller = None
        #: For each line that made a large integer or a float in motion, the first such value.
        self.findings = {}
        self.ticks_in_motion = 0
        controller_class = self.load("mortar_fw.controller").Controller
        tick = controller_class.tick

        def watched_tick(controller):
            self.controller = controller
            self.ticks_in_motion += controller.in_motion()
            tick(controller)

        controller_class.tick = watched_tick

    def load(self, name):
        if name not in self._modules:
            parent, _, child = name.rpartition(".")
            path = self._path(name)
            source = path.read_text(encoding="utf-8")
            for old, new in self._edits.items():
                source = source.replace(old, new)
            package = self.load(parent) if parent else None
            module = self._modules[name] = ModuleType(name)
            module.__builtins__ = self._builtins
            exec(_compiled(source, str(path), not name.startswith(_UNTRACED)), vars(module))
            if package:
                setattr(package, child, module)
        return self._modules[name]

    def run_main(self):
        path = SOURCES[1] / "main.py"
        source = path.read_text(encoding="utf-8")
        exec(_compiled(source, str(path), False), {"__builtins__": self._builtins})

    def _path(self, name):
        path = _PACKAGES[name.partition(".")[0]].joinpath(*name.split("."))
        return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")

    def _import(self, name, globals=None, locals=None, fromlist=(), level=0):
        top = name.partition(".")[0]
        if top not in _PACKAGES:
            return self._modules.get(name) or __import__(name, fromlist=fromlist)
        module = self.load(name)
        for child in fromlist or ():
            if not hasattr(module, child):
                self.load(f"{name}.{child}")
        return module if fromlist else self._modules[top]

    def _check(self, value):
        kind = type(value)
        if (kind is int and not -_LIMIT <= value < _LIMIT) or kind is float:
            self._note(value, sys._getframe(1))
        return value

    def _note(self, value, frame):
        if self.controller is None or not self.controller.in_motion():
            return
        place = f"{Path(frame.f_code.co_filename).name}:{frame.f_lineno}"
        while frame:
            # A storage write is the one exception, and a boot is no tick.
            if frame.f_code.co_qualname in ("Recorder.tick", "Controller.__init__"):
                return
            frame = frame.f_back
        self.findings.setdefault(place, value)
