"""The requests as Python declares them: as TypeScript, and as a check of real replies.

``python -m tests.widgets.declarations`` writes js/src/shared/wire.ts.
"""

import ast
import functools
import inspect
import json
import sys
import textwrap
from collections import abc
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, Unpack, get_args, get_origin, get_type_hints, is_typeddict

import numpy as np

import vbfret_nb._widgets.workbench  # noqa: F401  (It holds every panel.)
from vbfret_nb._widgets.codec import Reply, camel_case
from vbfret_nb._widgets.panel import REQUESTS, Panel

TYPESCRIPT = Path(__file__).parents[2] / "js" / "src" / "shared" / "wire.ts"
COMMAND = "python -m tests.widgets.declarations"

ANSWERS = {
    f"{panel.name}.{name}": request.answer
    for panel in Panel.__subclasses__()
    for name, request in REQUESTS[panel.__name__].items()
}
# The name in TypeScript, and what JSON may give for it.
_SCALARS = {
    NoneType: ("null", {NoneType}),
    bool: ("boolean", {bool}),
    int: ("number", {int}),
    float: ("number", {int, float}),
    str: ("string", {str}),
    bytes: ("ArrayBuffer", {bytes}),
}
_LISTS = (list, abc.Sequence, abc.Iterable)


def is_record(kind):
    is_class = isinstance(kind, type)
    return is_class and (issubclass(kind, Reply) or is_typeddict(kind) or hasattr(kind, "_fields"))


@functools.cache
def fields(record):
    """The types of a record's fields, by the names under which they travel."""
    if is_typeddict(record):
        return get_type_hints(record)
    if not issubclass(record, Reply):
        return {camel_case(name): kind for name, kind in get_type_hints(record).items()}
    found = {}
    for owner in reversed(record.__mro__[:-2]):
        # Python keeps no annotation of an attribute, so these are read from the source.
        for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(owner.__init__)))):
            if isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Attribute):
                kind = eval(ast.unparse(node.annotation), vars(sys.modules[owner.__module__]))
                found[camel_case(node.target.attr)] = kind
    return found


def _optional(record):
    return record.__optional_keys__ if is_typeddict(record) else frozenset()


def _dtype(kind):
    """That in which `codec` sends an array of this type."""
    scalar = get_args(get_args(kind)[1])[0]
    return "int32" if get_origin(scalar) is np.integer else np.dtype(scalar).name


def _resolved(kind):
    """An array's type, from behind the `type` statement with which NumPy may define `NDArray`."""
    alias = get_origin(kind)
    return alias.__value__[get_args(kind)] if hasattr(alias, "__value__") else kind


def _is_numpy_scalar(kind):
    kind = get_origin(kind) or kind
    return isinstance(kind, type) and issubclass(kind, np.generic)


def reply_type(name):
    return get_type_hints(ANSWERS[name])["return"]


def faults(value, kind, where):
    """Each way in which `value`, as the browser receives it, is not of this type."""
    kind = _resolved(kind)
    origin, inner = get_origin(kind), get_args(kind)
    parts = []
    if origin in (Union, UnionType):
        return min((faults(value, each, where) for each in inner), key=lambda f: _depth(f, where))
    if is_record(kind):
        declared = fields(kind)
        fits = isinstance(value, dict)
        if fits and (odd := (declared.keys() ^ value.keys()) - _optional(kind)):
            return [f"{where}.{name} is missing or not declared" for name in sorted(odd)]
        parts = [(name, each, declared[name]) for name, each in value.items()] if fits else []
    elif origin is Literal:
        fits = value in inner
    elif origin is np.ndarray:
        fits = isinstance(value, np.ndarray) and value.dtype == _dtype(kind)
    elif origin in (dict, abc.Mapping):
        if fits := isinstance(value, dict):
            parts = [(key, each, inner[1]) for key, each in value.items()]
            parts += [(key, key, inner[0]) for key in value]
    elif origin is tuple or origin in _LISTS:
        if fits := isinstance(value, list):
            kinds = inner if origin is tuple and ... not in inner else inner[:1] * len(value)
            fits = len(kinds) == len(value)
            parts = list(zip(range(len(value)), value, kinds, strict=False))
    else:
        fits = kind is Any or type(value) in _SCALARS[kind][1]
    if not fits:
        return [f"{where} is {value!r:.80}, not {kind}"]
    return [fault for key, each, of in parts for fault in faults(each, of, f"{where}.{key}")]


def _depth(found, where):
    """Of a union's members, prefer one that fits, and then one that fails only further in."""
    return bool(found), any(fault.startswith(f"{where} ") for fault in found), len(found)


class _Writer:
    def __init__(self):
        self.records = {}

    def type(self, kind):
        kind = _resolved(kind)
        origin, inner = get_origin(kind), get_args(kind)
        if is_record(kind):
            assert self.records.setdefault(kind.__name__, kind) is kind, f"Two are called {kind}."
            return kind.__name__
        if origin is Literal:
            return " | ".join(map(json.dumps, inner))
        if origin in (Union, UnionType):
            # A forwarded method also takes values that only Python has.
            sendable = (each for each in inner if not _is_numpy_scalar(each))
            return " | ".join(dict.fromkeys(map(self.type, sendable)))
        if origin is np.ndarray:
            return f"{_dtype(kind).capitalize()}Array<ArrayBuffer>"
        if origin in (dict, abc.Mapping):
            record = f"Record<{self.type(inner[0])}, {self.type(inner[1])}>"
            return record if inner[0] is str else f"Partial<{record}>"
        if origin is tuple and ... not in inner:
            return f"[{', '.join(map(self.type, inner))}]"
        if origin is tuple or origin in _LISTS:
            item = self.type(inner[0])
            return f"({item})[]" if " | " in item else f"{item}[]"
        return "unknown" if kind is Any else _SCALARS[kind][0]

    def arguments(self, answer):
        hints, named, rest = get_type_hints(answer), [], []
        for each in list(inspect.signature(answer).parameters.values())[1:]:
            kind = hints[each.name]
            if each.kind is not each.VAR_KEYWORD:
                mark = "" if each.default is each.empty else "?"
                named.append(f"{each.name}{mark}: {self.type(kind)}")
            elif get_origin(kind) is Unpack:
                rest.append(self.type(get_args(kind)[0]))
            else:
                rest.append(self.type(dict[str, kind]))
        listed = [f"{{ {'; '.join(named)} }}"] if named else []
        return " & ".join(listed + rest) or "Record<string, never>"

    def interface(self, record):
        optional = _optional(record)
        lines = [
            f"  {name}{'?' * (name in optional)}: {self.type(kind)};"
            for name, kind in fields(record).items()
        ]
        return "\n".join([f"export interface {record.__name__} {{", *lines, "}"])


def typescript():
    writer, interfaces = _Writer(), {}
    requests = [
        f'  "{name}": {{\n    args: {writer.arguments(answer)};\n'
        f"    reply: {writer.type(reply_type(name))};\n  }};"
        for name, answer in sorted(ANSWERS.items())
    ]
    while waiting := writer.records.keys() - interfaces.keys():
        interfaces |= {name: writer.interface(writer.records[name]) for name in waiting}
    head = f"/** Written by `{COMMAND}` from vbfret_nb/_widgets. Do not edit. */"
    table = "\n".join(["export interface Requests {", *requests, "}"])
    return "\n\n".join([head, table, *(interfaces[name] for name in sorted(interfaces))]) + "\n"


if __name__ == "__main__":
    TYPESCRIPT.write_text(typescript(), encoding="utf-8", newline="\n")
