"""Finds every command that a message in the source suggests."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
#: Stand for what an f-string or a log call fills in, quoted for the shell or not.
QUOTED, BARE = "<quoted>", "<bare>"
_MECHANISM = ("shell.py", "suggestions.py")
_COMMAND = re.compile(r"`mortarctl ([^`]*)(`?)|<code>mortarctl ([^<]*)(<)")


def suggestions():
    """Return each command's words after `mortarctl`, with a place where it stands."""
    found = {}
    for folder in ("host", "firmware", "shared"):
        for path in sorted((ROOT / folder).rglob("*")):
            for text in _messages(path):
                for match in _COMMAND.finditer(text):
                    words, closed = match[1] or match[3] or "", match[2] or match[4]
                    # One left open is finished elsewhere. The `cli` fixture parses those.
                    if closed:
                        found.setdefault(words, path.relative_to(ROOT).as_posix())
    return found


def python_messages():
    for path in sorted((ROOT / "host").rglob("*.py")):
        yield from _messages(path)


def _messages(path):
    if path.name in _MECHANISM:
        return
    if path.suffix in (".js", ".html"):
        yield path.read_text(encoding="utf-8")
    elif path.suffix == ".py":
        yield from _strings(ast.parse(path.read_text(encoding="utf-8")))


def _strings(node):
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return  # a docstring
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value.replace("%s", BARE)
        return
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.JoinedStr):
        yield "".join(map(_piece, children))
        children = [child for child in children if not isinstance(child, ast.Constant)]
    for child in children:
        yield from _strings(child)


def _piece(node):
    if isinstance(node, ast.Constant):
        return node.value
    return QUOTED if re.match(r"(\w+\.)?quoted?\(", ast.unparse(node.value)) else BARE
