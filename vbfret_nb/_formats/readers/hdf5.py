"""HDF5: tMAVEN's SMD, or plain arrays."""

from functools import partial
from typing import Any, BinaryIO

from ..arrays import groups
from ..arrays.members import member
from ..limits import Budget
from ..reading import NotTraces, Reading
from ..tables.headings import role_of
from . import hdf5_access as h5
from . import netcdf, tmaven

FORMATS = ("hdf5", "netcdf", "smd", "tmaven")
_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def is_hdf5(head: bytes) -> bool:
    return any(head.startswith(_SIGNATURE, start) for start in (0, 512, 1024, 2048))


def read(stream: BinaryIO, into: Reading) -> None:
    with h5.opened(stream) as file:
        if (saved := str(h5.attribute(file, "format"))).startswith("vbfret_nb"):
            kind = "study" if saved.endswith("study") else "analysis"
            raise NotTraces(f"It is a saved {kind}. Open it with vb.{kind.title()}.load.")
        members = h5.members(file, into.budget)
        sets = {name: node for name, node in members.items() if tmaven.matches(node)}
        if sets:
            tmaven.read(sets, into)
            return
        if into.options.format not in (None, "hdf5", "netcdf"):
            raise NotTraces("It has no group marked as SMD.", remedy="Leave `format` out.")
        node, path = file, into.options.dataset or ""
        for name in filter(None, path.split("/")):
            members = h5.members(node, into.budget) if h5.is_group(node) else {}
            node = member(members, name)
        tree = _tree(node, into.budget, 1)
        if node is not file:
            times = (name for name in members if role_of(name).role == "time")
            tree = _group(file, {name: members[name] for name in times}, into.budget, 1) | {
                path: tree
            }
    into.format = "hdf5"
    groups.read(tree, into)


def _group(node: Any, members: dict[str, Any], budget: Budget, depth: int) -> dict[str, Any]:
    tree = {}
    for name, item in members.items():
        if not str(h5.attribute(item, "NAME")).startswith("This is a netCDF dimension"):
            name = netcdf.with_unit(name, h5.attribute(item, "units"))
            tree[name] = _tree(item, budget, depth + 1)
    # Attributes may give the frame time, or the headings of the one array.
    arrays = [item for item in members.values() if not h5.is_group(item)]
    for owner in [node, *arrays[:2]]:
        tree = h5.settings(owner, has_lists=len(arrays) == 1) | tree
    return tree


def _tree(node: Any, budget: Budget, depth: int) -> Any:
    budget.check_nesting(depth)
    if h5.is_group(node):
        return _group(node, h5.members(node, budget), budget, depth)
    values = h5.array(node, budget)
    if values is None or values.dtype.kind not in "SO":
        return values if values is None else netcdf.unpacked(values, partial(h5.attribute, node))
    # An array of arrays holds traces of different lengths.
    return h5.strings(values) or list(values.ravel())
