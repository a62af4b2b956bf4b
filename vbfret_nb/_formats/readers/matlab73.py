"""Variables of a MATLAB file of version 7.3, which is HDF5, in the form that `matlab5` gives."""

from typing import Any, BinaryIO

import numpy as np

from ..limits import Budget
from . import hdf5_access as h5
from .matlab5 import text_rows


def variables(stream: BinaryIO, budget: Budget) -> dict[str, Any]:
    with h5.opened(stream) as file:
        members = h5.members(file, budget)
        return {n: _value(node, budget, 1) for n, node in members.items() if not n.startswith("#")}


def _value(node: Any, budget: Budget, depth: int) -> Any:
    budget.check_nesting(depth)
    budget.spend_object()
    kind = h5.attribute(node, "MATLAB_class")
    if "MATLAB_object_decode" in node.attrs or "MATLAB_sparse" in node.attrs:
        return None
    if h5.is_group(node):
        return _structs(node, budget, depth)
    if h5.attribute(node, "MATLAB_empty"):
        return "" if kind == "char" else [] if kind in ("cell", "struct") else np.empty((0, 0))
    # MATLAB stores columns first, so the axes are reversed and the stored order is its own.
    stored = h5.array(node, budget)
    if stored is None:
        return None
    if stored.dtype == object:
        return [_value(node.file[reference], budget, depth + 1) for reference in stored.ravel()]
    return text_rows(np.atleast_2d(stored.T)) if kind == "char" else stored.T


def _structs(group: Any, budget: Budget, depth: int) -> Any:
    members = h5.members(group, budget)
    fields = {name: _value(node, budget, depth + 1) for name, node in members.items()}
    # In an array of structs each field is a list of references, with no class of its own.
    is_array = all(
        isinstance(fields[name], list) and "MATLAB_class" not in node.attrs
        for name, node in members.items()
    )
    if not is_array:
        return fields
    return [dict(zip(fields, values, strict=True)) for values in zip(*fields.values(), strict=True)]
