"""Imports run one way, through each layer's stated interface: see docs/architecture.md."""

import ast
from collections import namedtuple
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import vbfret_nb

PACKAGE = Path(vbfret_nb.__file__).parent
LAYERS = [
    "_version _cautions _errors _checks _cores _arrays _display _progress _files",
    "_core",
    "_traces",
    "_formats _prepare simulate",
    "_inference",
    "_summaries",
    "plots _export export",
    "_analysis",
    "_widgets _notebooks _health _cli __main__ __init__",
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names.split()}
# The underscore of these belongs to Python, and does not mean private.
NOT_PRIVATE = {*dir(namedtuple("Any", "")), "_getframe", "_exit"}


def parsed(path):
    stub = path.with_suffix(".pyi")
    return ast.parse((stub if stub.exists() else path).read_text("utf-8"))


# By path below the package, as in ("_analysis", "jobs").
MODULES = {p.relative_to(PACKAGE).with_suffix("").parts: parsed(p) for p in PACKAGE.rglob("*.py")}


def imports(module):
    """The path of each name that a module imports from the package, wherever in it that is."""
    package = ".".join(("vbfret_nb", *module[:-1]))
    for node in ast.walk(MODULES[module]):
        if isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            paths = [f"{source}.{alias.name}" for alias in node.names]
        else:
            paths = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for root, *inside in (path.split(".") for path in paths):
            if root == "vbfret_nb":
                yield tuple(inside)


IMPORTS = [(module, path) for module in MODULES for path in imports(module)]


def interface(layer):
    """What its __init__ defines, lists in __all__, or imports as ``name as name``."""
    nodes = list(ast.walk(MODULES[layer, "__init__"]))
    listed = [node.value for node in nodes if isinstance(node, ast.Constant)]
    listed += [node.name for node in nodes if isinstance(node, ast.FunctionDef)]
    return {*listed, *(node.asname for node in nodes if isinstance(node, ast.alias))}


def test_no_layer_imports_from_a_later_one():
    """Only the last may use the public names, as a user would."""
    last = len(LAYERS) - 1
    wrong = [
        (module, path)
        for module, path in IMPORTS
        if DEPTH.get(path[0] if path else "", last) > DEPTH[module[0]]
    ]
    assert wrong == []


def test_layers_use_only_what_others_state_as_their_interface():
    wrong = [
        (module, path)
        for module, path in IMPORTS
        if len(path) > 1
        and module[0] not in (path[0], "__init__")
        and (path[0], "__init__") in MODULES
        and path[1] not in interface(path[0])
    ]
    assert wrong == []


def test_no_imports_run_in_a_circle():
    """Those inside functions and those for type checking count too."""

    def source(path):
        parents = [path[:length] for length in range(len(path), 0, -1)]
        places = (place for parent in parents for place in (parent, (*parent, "__init__")))
        return next((place for place in places if place in MODULES), None)

    graph = TopologicalSorter()
    for module, path in IMPORTS:
        graph.add(module, source(path))
    order = list(graph.static_order())
    assert order.index(("_errors",)) < order.index(("__init__",))


def private_uses(tree):
    """Underscore names that a module takes from another: by import, attribute or keyword."""
    own, used = set(), set()
    for node in ast.walk(tree):
        match node:
            case ast.FunctionDef(name=name) | ast.AnnAssign(target=ast.Name(id=name)):
                own.add(name)
            case ast.Attribute(value=ast.Name(id="self"), attr=name, ctx=ast.Store()):
                own.add(name)
            case ast.Attribute(value=ast.Name(id="self") | ast.Call(func=ast.Name(id="super"))):
                pass
            case ast.Attribute(attr=name) | ast.keyword(arg=str(name)):
                used.add(name)
            case ast.ImportFrom(module=str(), names=aliases, level=level) if level:
                used.update(alias.name for alias in aliases)
    return {n for n in used - own - NOT_PRIVATE if n.startswith("_") and not n.endswith("_")}


def test_private_names_stay_in_their_module():
    source = "from .a import _b\nfit._path, self._own, row._asdict()\nreplace(fit, _k=1)"
    assert private_uses(ast.parse(source)) == {"_b", "_path", "_k"}
    found = {"/".join(module): private_uses(tree) for module, tree in MODULES.items()}
    assert {module: names for module, names in found.items() if names} == {}
