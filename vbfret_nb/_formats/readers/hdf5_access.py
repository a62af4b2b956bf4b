"""Reading HDF5 without leaving the file, and without believing its sizes."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..._errors import FormatError
from ..files import natural_key
from ..limits import Budget
from ..values import damage_reported, scalar

_MOST_SETTINGS = 50


@contextmanager
def opened(stream: BinaryIO) -> Iterator[Any]:
    import h5py

    with damage_reported("HDF5 file"), h5py.File(stream, "r") as file:
        yield file


def is_group(node: Any) -> bool:
    return hasattr(node, "keys")


def names_in(group: Any) -> list[str]:
    """Sorted here: HDF5 before 2.0 can crash when it is asked to sort a damaged group."""
    import h5py

    names: list[bytes] = []
    group.id.links.iterate(names.append, order=h5py.h5.ITER_NATIVE)
    return sorted(name.decode() for name in names)


def members(group: Any, budget: Budget) -> dict[str, Any]:
    """The groups and arrays in `group`, in natural order. Links are not followed."""
    import h5py

    found = {}
    for name in sorted(names_in(group), key=natural_key):
        budget.spend_object()
        link = group.get(name, getlink=True)
        if isinstance(link, h5py.ExternalLink):
            raise _outside(name)
        # A soft link is a second name for something in this file, or a way round to another.
        if isinstance(link, h5py.HardLink) and not isinstance(node := group[name], h5py.Datatype):
            found[name] = node
    return found


def attribute(node: Any, name: str) -> Any:
    """An attribute that is one word or number, else None."""
    value = np.asarray(node.attrs[name]) if name in node.attrs else np.empty(0)
    item = value.item() if value.size == 1 else None
    return item.decode(errors="replace") if isinstance(item, bytes) else item


def settings(node: Any, has_lists: bool) -> dict[str, Any]:
    """The attributes that are one number and, if it `has_lists`, those that are lists of words."""
    found: dict[str, Any] = {}
    for name in islice(node.attrs, _MOST_SETTINGS):
        with suppress(OSError, TypeError):  # h5py cannot read every kind of attribute.
            value = np.asarray(node.attrs[name])
            if (number := scalar(attribute(node, name))) is not None:
                found[name] = number
            elif has_lists and value.size > 1 and value.dtype.kind in "SUO":
                found[name] = strings(value) or list(map(str, value.ravel()))
    return found


def array(node: Any, budget: Budget) -> NDArray[Any] | None:
    """The values of a data set; None if it is a group or has no shape."""
    if is_group(node) or node.shape is None:
        return None
    if node.external or node.is_virtual:
        raise _outside(node.name)
    size = max(node.dtype.itemsize, 8)
    budget.spend_bytes(size * math.prod(node.shape))
    budget.check_bytes(node.dtype.itemsize * math.prod(node.chunks or ()))
    if node.size and not node.id.get_storage_size():
        raise FormatError(f"{node.name} claims shape {node.shape}, but no values were written.")
    return np.asarray(node[()])


def strings(values: NDArray[Any]) -> list[str] | None:
    """The words in an array of text; None if it holds something else."""
    items: list[Any] = values.ravel().tolist() if values.dtype.kind in "SO" else [None]
    if not all(isinstance(item, bytes) for item in items):
        return None
    return [item.decode(errors="replace") for item in items]


def _outside(name: str) -> FormatError:
    return FormatError(
        f"{name} points to another file, and such links are not followed. Load that file itself."
    )
