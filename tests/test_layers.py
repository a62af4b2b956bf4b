"""Imports run one way, as docs/architecture.md lays them out."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import vbfret_nb

PACKAGE = Path(vbfret_nb.__file__).parent
LAYERS = [
    "_version _errors _checks _arrays _display _progress",
    "_core",
    "_traces",
    "_formats _prepare simulate",
    "_inference",
    "_summaries",
    "plots export",
    "_analysis",
    "_widgets _notebooks _health _cli __main__ __init__",
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names.split()}


def imported_parts(path):
    package = ".".join(path.relative_to(PACKAGE.parent).parent.parts)
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            _, *inside = resolve_name("." * node.level + (node.module or ""), package).split(".")
            yield from inside[:1] or [alias.name for alias in node.names]


def test_no_layer_imports_from_a_later_one():
    wrong = [
        f"{path.relative_to(PACKAGE)} imports {part}"
        for path in PACKAGE.rglob("*.py")
        for part in imported_parts(path)
        if DEPTH.get(part, len(LAYERS) - 1)
        > DEPTH[path.relative_to(PACKAGE).parts[0].removesuffix(".py")]
    ]
    assert wrong == []
