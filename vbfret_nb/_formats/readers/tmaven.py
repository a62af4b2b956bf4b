"""tMAVEN's SMD in HDF5, with its crops and classes."""

from functools import partial
from typing import Any

import numpy as np

from ..._arrays import Floats
from ..._errors import FormatError
from ..arrays.members import member
from ..channels import choose
from ..reading import Reading, Standing
from ..tables.assembly import make_trace, without_padding
from ..values import as_labels, numbers, stated_frame_time, vector
from . import hdf5_access as h5

_COLOURS = {1: ["fret"], 2: ["donor", "acceptor"]}


def matches(node: Any) -> bool:
    return h5.is_group(node) and h5.attribute(node, "format") == "SMD"


def read(sets: dict[str, Any], into: Reading) -> None:
    if into.options.dataset is not None:
        sets = {into.options.dataset: member(sets, into.options.dataset)}
    if len(sets) == 1:
        _read_set(sets[min(sets)], into)
        return
    one = into.dataset(min(sets))
    into.note(f"Its {len(sets)} data sets were read together;", [one, " reads one."])
    into.read_parts((into.part(n, n, named=True), partial(_read_set, g)) for n, g in sets.items())
    into.groups = list(sets)


def _read_set(group: Any, into: Reading) -> None:
    into.format = "tmaven"
    members = h5.members(group, into.budget)
    data, extra = (
        h5.members(members[name], into.budget) if name in members else {}
        for name in ("data", "tMAVEN")
    )
    shape: tuple[int, ...] = getattr(data.get("raw"), "shape", None) or ()
    if len(shape) != 3 or not all(shape):
        raise FormatError("Its data/raw is not an array of molecules × frames × colours.")
    count, length, colours = shape
    into.budget.check_frames(count * length)
    raw = numbers(h5.array(data["raw"], into.budget), "data/raw")
    chosen = choose(_COLOURS.get(colours) or [f"colour {at}" for at in range(colours)], into)
    nodes = {name: extra.get(name) for name in ("pre_list", "post_list", "classes")}
    nodes["source_index"] = data.get("source_index")
    lists = {k: _per_molecule(node, count, into) for k, node in nodes.items() if node is not None}
    starts, stops = lists.get("pre_list", np.zeros(count)), lists.get("post_list", [length] * count)
    stored = h5.array(members["labels"], into.budget) if "labels" in members else None
    labels = as_labels(None if stored is None else h5.strings(stored), count, into)
    stated_frame_time(h5.attribute(group, "frame_time"), into)
    planes = {role: raw[:, :, at] for role, at in chosen.items()}
    # These two come from this package's own export.
    if getattr(members.get("valid"), "shape", ()) == (count, length):
        planes["valid"] = numbers(h5.array(members["valid"], into.budget), "valid")
    if "idealized" in members:
        into.standing = Standing.RESULT
    for index, label in enumerate(labels):
        channels = without_padding({role: plane[index] for role, plane in planes.items()})
        start, stop = (int(np.clip(edge[index], 0, length)) for edge in (starts, stops))
        if "valid" in channels:
            # Frames outside the crop come back if the crop is undone.
            frames = np.arange(len(channels["valid"]))
            channels["valid"] = np.where((frames < start) | (frames >= stop), 1, channels["valid"])
        keys = (("class", "classes"), ("source", "source_index"))
        metadata = {key: int(lists[name][index]) for key, name in keys if name in lists}
        trace = make_trace(channels, label, into, metadata=metadata)
        into.add(trace.cropped(start, max(start, stop)))


def _per_molecule(node: Any, count: int, into: Reading) -> Floats:
    values = vector(h5.array(node, into.budget), node.name)
    if len(values) != count or not np.isfinite(values).all():
        raise FormatError(f"{node.name} should have a number for each of {count} molecules.")
    return values
