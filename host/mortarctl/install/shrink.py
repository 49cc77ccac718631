"""Takes out of the firmware's source what only its readers and the host need.

A chip keeps all bytecode, every name and every module's globals in its heap, and looks each global
up by name. So before it is compiled:

- a constant, which is a module's name in capitals, is worked out here: an integer goes in at each
  use, and other plain data becomes a literal;
- annotations go, and so does whatever nothing uses after that;
- arguments and private attributes get short names.

Modules, classes and functions keep their names, so a crash report still says where.
"""

import ast
import importlib
import itertools
import re
import string
from collections.abc import Iterable, Iterator, Mapping

_CONSTANT = re.compile(r"_?[A-Z][A-Z0-9_]*")

Values = Mapping[str, object]


def shrink(sources: Mapping[str, str], users: Iterable[str]) -> dict[str, str]:
    """Return each module's source, by its dotted name. `users` run beside them, unchanged."""
    trees = {name: _Bare().visit(ast.parse(source)) for name, source in sources.items()}
    outside = [ast.parse(source) for source in users]
    for name, tree in trees.items():
        _fold(name, tree, trees.keys())
    while _prune(trees, outside):
        pass
    _shorten(list(trees.values()), outside)
    return {
        name: ast.unparse(ast.fix_missing_locations(tree))
        for name, tree in trees.items()
        # To MicroPython a bare folder is a package, and an empty module is of no use to anyone.
        if len(tree.body) > (ast.get_docstring(tree) is not None)
    }


class _Bare(ast.NodeTransformer):
    """Removes what is there for a type checker."""

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        return node.orelse if ast.unparse(node.test) == "TYPE_CHECKING" else node

    def visit_arg(self, node: ast.arg) -> ast.arg:
        return ast.arg(node.arg)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.stmt:
        if node.value is None:
            return ast.Pass()
        return ast.Assign([node.target], node.value, lineno=0)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        node.body = [part for part in node.body if not _is_abstract(part)] or [ast.Pass()]
        return self.generic_visit(node)


def _is_abstract(node: ast.stmt) -> bool:
    return isinstance(node, ast.FunctionDef) and (
        ast.unparse(node.body[-1]) == "raise NotImplementedError"
        and len(node.body) <= 1 + (ast.get_docstring(node) is not None)
    )


def _values(module: str) -> Values:
    """Return a module's globals; none if only a chip can import it."""
    try:
        return vars(importlib.import_module(module))
    except ImportError:
        return {}


def _fold(name: str, tree: ast.Module, project: Iterable[str]) -> None:
    known = set(project)
    inliner = _Inliner()
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module in known:
            for alias in node.names:
                local = alias.asname or alias.name
                if f"{node.module}.{alias.name}" in known:
                    inliner.modules[local] = _values(f"{node.module}.{alias.name}")
                else:
                    inliner.learn(local, _values(node.module).get(alias.name))
    own = _values(name)
    for node in tree.body:
        names = _assigned(node)
        if not (isinstance(node, ast.Assign) and names and all(map(_CONSTANT.fullmatch, names))):
            continue
        values = [own.get(name) for name in names] if own else _evaluated(inliner.visit(node))
        for constant, value in zip(names, values, strict=False):
            inliner.learn(constant, value)
        if len(names) == len(values) == 1 and _is_plain(values[0]):
            node.value = ast.parse(repr(values[0]), mode="eval").body
    inliner.visit(tree)


def _evaluated(node: ast.Assign) -> list[object]:
    """Return what an assignment gives its names, if that needs no other name."""
    if any(isinstance(part, ast.Name) for part in ast.walk(node.value)):
        return []
    value = eval(ast.unparse(node.value), {"__builtins__": {}})
    return [value] if isinstance(node.targets[0], ast.Name) else list(value)


def _is_plain(value: object) -> bool:
    if type(value) is dict:
        return all(map(_is_plain, itertools.chain(*value.items())))
    if isinstance(value, tuple | list):
        return type(value) in (tuple, list) and all(map(_is_plain, value))
    return type(value) in (int, bool, str, bytes)


class _Inliner(ast.NodeTransformer):
    def __init__(self) -> None:
        self._integers: dict[str, int] = {}
        self.modules: dict[str, Values] = {}

    def learn(self, name: str, value: object) -> None:
        if type(value) is int and _CONSTANT.fullmatch(name):
            self._integers[name] = value

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if isinstance(node.ctx, ast.Load) and node.id in self._integers:
            return _integer(self._integers[node.id])
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name) and _CONSTANT.fullmatch(node.attr):
            value = self.modules.get(node.value.id, {}).get(node.attr)
            if type(value) is int:
                return _integer(value)
        return self.generic_visit(node)


def _integer(value: int) -> ast.expr:
    return ast.Constant(value) if value >= 0 else ast.UnaryOp(ast.USub(), ast.Constant(-value))


def _assigned(node: ast.stmt) -> list[str]:
    """Return the names of a statement that does nothing but define them."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return [node.name]
    if isinstance(node, ast.Assign) and len(node.targets) == 1:
        target = node.targets[0]
        parts = target.elts if isinstance(target, ast.Tuple) else [target]
        names = [part.id for part in parts if isinstance(part, ast.Name)]
        return names if len(names) == len(parts) else []
    return []


def _prune(trees: Mapping[str, ast.Module], outside: list[ast.Module]) -> bool:
    """Remove each definition and import that nothing uses. Return whether there was one."""
    anywhere = {n.attr for n in _all_nodes(outside) if isinstance(n, ast.Attribute)}
    # By the module's whole name where it is imported from, and by its last part before a dot.
    wanted: set[tuple[str | None, str]] = set()
    for node in _all_nodes([*trees.values(), *outside]):
        if isinstance(node, ast.Attribute):
            wanted.add((getattr(node.value, "id", None), node.attr))
            if not (node.attr.startswith("_") or _CONSTANT.fullmatch(node.attr)):
                # It may be a class or a function of a module whose name is put together.
                anywhere.add(node.attr)
        elif isinstance(node, ast.ImportFrom):
            wanted.update((node.module, alias.name) for alias in node.names)
    aliases = [node for node in _all_nodes(trees.values()) if isinstance(node, ast.alias)]
    pruned = False
    for module, tree in trees.items():
        last = module.rpartition(".")[2]
        spellings = (module, last, *(a.asname for a in aliases if a.name == last and a.asname))
        used = {name for source, name in wanted if source in spellings} | {"*"}
        used.update(
            node.id
            for node in ast.walk(tree)
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)
        )
        for node in list(tree.body):
            if isinstance(node, ast.Import | ast.ImportFrom):
                kept = [a for a in node.names if (a.asname or a.name.split(".")[0]) in used]
                pruned |= kept != node.names
                node.names = kept
                unused = not kept
            else:
                names = _assigned(node)
                unused = bool(names) and not any(
                    name in used or name in anywhere or name.startswith("__") for name in names
                )
            if unused:
                tree.body.remove(node)
                pruned = True
    return pruned


def _shorten(trees: list[ast.Module], outside: list[ast.Module]) -> None:
    nodes = list(_all_nodes(trees))
    # A name that is spelt out anywhere else may be looked up by it.
    fixed: set[object] = set()
    for node in itertools.chain(nodes, _all_nodes(outside)):
        if isinstance(node, ast.keyword):
            fixed.add(node.arg)
        elif isinstance(node, ast.Constant):
            fixed.add(node.value)
    for node in nodes:
        if isinstance(node, ast.FunctionDef):
            _shorten_arguments(node, fixed)
    fixed.update(node.attr for node in _all_nodes(outside) if isinstance(node, ast.Attribute))
    fixed.update(node.id for node in nodes if isinstance(node, ast.Name) and node.id[0] == "_")
    fixed.update(node.name for node in nodes if isinstance(node, ast.FunctionDef))
    for node in nodes:
        if isinstance(node, ast.Attribute) and not _is_private(node):
            fixed.add(node.attr)
    # Each family of classes has the same few names: a chip's table of names doubles when full.
    for family in _families([node for node in nodes if isinstance(node, ast.ClassDef)]):
        own = [node for node in _all_nodes(family) if isinstance(node, ast.Attribute)]
        private = sorted({node.attr for node in own} - fixed)
        short = dict(zip(private, _short_names(fixed), strict=False))
        for node in own:
            node.attr = short.get(node.attr, node.attr)


def _is_private(node: ast.Attribute) -> bool:
    return getattr(node.value, "id", "") == "self" and bool(re.fullmatch("_[a-z].*", node.attr))


def _families(classes: list[ast.ClassDef]) -> list[list[ast.ClassDef]]:
    """Group each class with those that it inherits from."""
    bases = {each.name: ast.unparse(each.bases[0]) for each in classes if each.bases}
    families: dict[str, list[ast.ClassDef]] = {}
    for each in classes:
        root = each.name
        while bases.get(root, root) != root:
            root = bases[root]
        families.setdefault(root, []).append(each)
    return list(families.values())


def _shorten_arguments(function: ast.FunctionDef, fixed: set[object]) -> None:
    inner = [part for statement in function.body for part in ast.walk(statement)]
    if any(isinstance(part, ast.FunctionDef | ast.Lambda | ast.ClassDef) for part in inner):
        return
    names = [part for part in inner if isinstance(part, ast.Name)]
    arguments = [a for a in function.args.args if a.arg != "self" and a.arg not in fixed]
    taken = {name.id for name in names} | {argument.arg for argument in function.args.args}
    short = dict(zip((argument.arg for argument in arguments), _short_names(taken), strict=False))
    for argument in arguments:
        argument.arg = short[argument.arg]
    for name in names:
        name.id = short.get(name.id, name.id)


def _short_names(taken: Iterable[object]) -> Iterator[str]:
    spoken_for = set(taken)
    for second in ("", *string.ascii_letters):
        # No keyword of Python's has a capital first and under three letters.
        yield from (
            name for first in string.ascii_uppercase if (name := first + second) not in spoken_for
        )


def _all_nodes(trees: Iterable[ast.AST]) -> Iterator[ast.AST]:
    return itertools.chain.from_iterable(map(ast.walk, trees))
