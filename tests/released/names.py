"""The public names as they are now: functions, classes, members and the columns of tables."""

import dataclasses
import enum
import inspect

import pandas as pd
from traitlets import TraitType

import vbfret_nb as vb

from .samples import tables

MODULES = {"vb": vb, "vb.simulate": vb.simulate, "vb.plots": vb.plots, "vb.export": vb.export}
TABLE_METHODS = ("to_frame", "states_frame", "moved_frames", "totals", "dwells", "transitions")
PROTOCOLS = (
    *("__len__", "__getitem__", "__iter__", "__reversed__", "__contains__", "__call__"),
    *("__eq__", "__add__", "__array__", "__enter__", "_repr_html_", "_ipython_display_"),
)


def public_objects():
    return {
        f"{prefix}.{name}": getattr(module, name)
        for prefix, module in MODULES.items()
        for name in module.__all__
    }


def names(samples):
    public = public_objects()
    exported = {value: name for name, value in public.items() if inspect.isclass(value)}
    found = {}
    for name, value in public.items():
        if inspect.isclass(value):
            found[name] = _constructor(value)
            found |= _members(name, value, samples.get(name, value), exported)
        elif callable(value):
            found[name] = _call(value)
        elif isinstance(value, tuple):
            found[name] = "has", list(map(str, value))
        else:
            found[name] = "exists", []
    for name, sample in samples.items():
        if name not in public:
            found |= _members(name, type(sample), sample, exported)
    return found | {f"{name} columns": _columns(table) for name, table in tables(samples).items()}


def _is_ours(kind):
    return kind.__module__.partition(".")[0] == "vbfret_nb"


def _constructor(kind):
    """Only the name is promised of a class that a user cannot build from public parts."""
    if issubclass(kind, BaseException | enum.Enum):
        return "exists", []
    parameters = inspect.signature(kind).parameters.values()
    if any(each.name.startswith("_") and each.default is each.empty for each in parameters):
        return "exists", []
    return _call(kind)


def _call(function):
    signature = inspect.signature(function)
    items, previous = [], None
    for each in signature.parameters.values():
        if previous is each.POSITIONAL_ONLY and each.kind is not previous:
            items.append("/")
        if each.kind is each.KEYWORD_ONLY and previous not in (each.kind, each.VAR_POSITIONAL):
            items.append("*")
        default = "" if each.default is each.empty else f"={_default(each.default)}"
        stars = {each.VAR_POSITIONAL: "*args", each.VAR_KEYWORD: "**"}
        if not (each.name.startswith("_") and default):
            items.append(stars.get(each.kind, each.name + default))
        previous = each.kind
    return "call", items + ["/"] * (previous is inspect.Parameter.POSITIONAL_ONLY)


def _default(value):
    # A prior may gain fields. Those that it has are pinned by its own constructor.
    return "Prior()" if isinstance(value, vb.Prior) and value == vb.Prior() else repr(value)


def _columns(table):
    return "has", list(map(str, table.columns))


def _members(prefix, kind, sample, exported):
    """`sample` is an instance, or else the class. Members of other libraries are left out."""
    owners = [c for c in kind.__mro__ if _is_ours(c) or c.__module__ == "collections.abc"]
    declared = {name: value for c in reversed(owners) for name, value in vars(c).items()}
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    own = {*declared, *fields, *getattr(sample, "__dict__", ())}
    public = sorted(name for name in own if not name.startswith("_"))
    found = {}
    for name in public:
        try:
            value = getattr(sample, name)
        except AttributeError:
            continue
        found |= _member(f"{prefix}.{name}", value, exported)
        if name in TABLE_METHODS and inspect.ismethod(value):
            found[f"{prefix}.{name}() columns"] = _columns(value())
    foreign = [base for c in owners if _is_ours(c) for base in c.__bases__ if not _is_ours(base)]
    bases = [c for c in kind.__mro__[1:-1] if c in {*exported, *foreign} or _is_built_in(c)]
    groups = {
        "bases": [base.__name__ for base in bases],
        "protocols": [name for name in PROTOCOLS if declared.get(name)]
        + ["__hash__"] * bool(kind.__hash__),
        "class methods": [
            n for n in public if isinstance(declared.get(n), classmethod | staticmethod)
        ],
        "settable": [n for n in public if getattr(declared.get(n), "fset", None)],
        "traits": [n for n in public if isinstance(declared.get(n), TraitType)],
    }
    found |= {f"{prefix} {group}": ("has", items) for group, items in groups.items() if items}
    if issubclass(kind, tuple):
        found[f"{prefix} unpacks as"] = "is", list(kind._fields)
    return found


def _is_built_in(kind):
    return kind.__module__ == "builtins"


def _member(name, value, exported):
    if isinstance(value, enum.Enum):
        return {name: ("is", [repr(value.value)])}
    # A cached_property counts as a routine too.
    if inspect.isroutine(value) and callable(value):
        return {name: _call(value)}
    found = {name: ("is", ["attribute"])}
    if isinstance(value, pd.DataFrame):
        found[f"{name} columns"] = _columns(value)
    if type(value) in (tuple, list) and value:
        name, value = f"{name}[0]", value[0]
    if _is_ours(type(value)) and type(value) not in exported:
        found |= _members(name, type(value), value, exported)
    return found
