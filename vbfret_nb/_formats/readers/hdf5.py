"""HDF5: tMAVEN's SMD, or plain arrays."""

from functools import partial
from typing import Any, BinaryIO

from ..limits import Budget
from ..reading import NotTraces, Reading
from ..tables.headings import role_of
from . import arrays, netcdf, tmaven
from . import hdf5_access as h5

FORMATS = ("hdf5", "netcdf", "smd", "tmaven")
_TIMING = ("frame_time", "dt", "time_step", "fps", "frame_rate", "exposure_time")
_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def is_hdf5(head: bytes) -> bool:
    return any(head.startswith(_SIGNATURE, start) for start in (0, 512, 1024, 2048))


def read(stream: BinaryIO, into: Reading) -> None:
    with h5.opened(stream) as file:
        if str(h5.attribute(file, "format")).startswith("vbfret_nb"):
            raise NotTraces("It is a saved analysis. Open it with vb.Analysis.load.")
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
            node = arrays.member(members, name)
        tree = _tree(node, into.budget, 1)
        if node is not file:
            times = (name for name in members if role_of(name).role == "time")
            tree = _group(file, {name: members[name] for name in times}, into.budget, 1) | {
                path: tree
            }
    into.format = "hdf5"
    arrays.read(tree, into)


def _group(node: Any, members: dict[str, Any], budget: Budget, depth: int) -> dict[str, Any]:
    tree = {name: h5.attribute(node, name) for name in _TIMING}
    for name, member in members.items():
        if not str(h5.attribute(member, "NAME")).startswith("This is a netCDF dimension"):
            name = netcdf.with_unit(name, h5.attribute(member, "units"))
            tree[name] = _tree(member, budget, depth + 1)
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
