"""A set of traces as joined arrays. What it shares with the raw data is saved only there."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._cautions import pack_cautions, unpack_cautions
from ..._traces import Origin, Source, Trace, TraceSet
from .container import Joined, Tree

_ARRAYS = {
    "fret": np.float64,
    "mask": np.uint8,
    "donor": np.float64,
    "acceptor": np.float64,
    "acceptor_direct": np.float64,
}
_ABSENT, _HERE, _AS_RAW = range(3)


def fingerprint(traces: TraceSet) -> str:
    """A digest of the labels, values and masks, in order."""
    digest = hashlib.sha256()
    for trace in traces:
        arrays = [getattr(trace, name) for name in _ARRAYS]
        digest.update(json.dumps([trace.label, len(trace), [a is None for a in arrays]]).encode())
        # Such a ratio follows from the intensities, and the bits of its NaN vary by processor.
        is_plain_ratio = trace.donor is not None and trace.raw is None
        for name, array in zip(_ARRAYS, arrays, strict=True):
            if array is not None and not (name == "fret" and is_plain_ratio):
                digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()[:16]


def pack_traces(traces: TraceSet, raw: TraceSet | None = None) -> Tree:
    about: dict[str, Any] = {"frame_time": traces.frame_time, "origin": asdict(traces.origin)}
    about["cautions"] = pack_cautions(traces.origin.notes)
    return {"about": json.dumps(about), **_pack(list(traces), list(raw or [None] * len(traces)))}


def unpack_traces(tree: Tree, raw: TraceSet | None = None) -> TraceSet:
    about = json.loads(tree["about"])
    origin = about["origin"]
    origin |= {
        "sources": tuple(Source(**source) for source in origin["sources"]),
        "skipped": tuple(map(tuple, origin["skipped"])),
        "notes": unpack_cautions(about.get("cautions", ())) or tuple(origin["notes"]),
    }
    references = list(raw or [None] * len(tree["lengths"]))
    return TraceSet(_unpack(tree, references), about["frame_time"], Origin(**origin))


def _pack(traces: Sequence[Trace], references: Sequence[Trace | None]) -> Tree:
    tree: dict[str, Any] = {
        "labels": json.dumps([trace.label for trace in traces]),
        "lengths": np.array([len(trace) for trace in traces], np.int64),
        "metadata": json.dumps([dict(t.metadata) for t in traces], default=_as_json, skipkeys=True),
    }
    for name, dtype in _ARRAYS.items():
        arrays = [getattr(trace, name) for trace in traces]
        places = [
            _ABSENT if array is None else _AS_RAW if array is getattr(other, name, None) else _HERE
            for array, other in zip(arrays, references, strict=True)
        ]
        here = [array for array, place in zip(arrays, places, strict=True) if place == _HERE]
        tree |= {name: Joined(here, dtype), f"{name}_place": np.array(places, np.uint8)}
    if earlier := {i: trace.raw for i, trace in enumerate(traces) if trace.raw is not None}:
        inner = _pack(list(earlier.values()), [references[i] for i in earlier])
        tree["uncorrected"] = {"positions": np.array(list(earlier), np.int64), **inner}
    return tree


def _unpack(tree: Tree, references: Sequence[Trace | None]) -> list[Trace]:
    earlier: list[Trace | None] = [None] * len(references)
    if (inner := tree.get("uncorrected")) is not None:
        positions = inner["positions"].tolist()
        for i, trace in zip(
            positions, _unpack(inner, [references[i] for i in positions]), strict=True
        ):
            earlier[i] = trace
    labels, metadata = map(str, json.loads(tree["labels"])), map(dict, json.loads(tree["metadata"]))
    arrays = (_split(tree, name, references) for name in _ARRAYS)
    return [Trace(*row) for row in zip(labels, *arrays, metadata, earlier, strict=True)]


def _split(tree: Tree, name: str, references: Sequence[Trace | None]) -> list[NDArray[Any] | None]:
    joined, places = tree[name], tree[f"{name}_place"].tolist()
    arrays, end = [], 0
    for length, place, other in zip(tree["lengths"].tolist(), places, references, strict=True):
        array = getattr(other, name) if place == _AS_RAW else None
        if place == _HERE:
            array, end = joined[end : end + length], end + length
        if name in ("fret", "mask") if array is None else len(array) != length:
            raise ValueError(f"{name} is missing from a trace")
        arrays.append(array)
    if joined.shape != (end,) or joined.dtype != _ARRAYS[name]:
        raise ValueError(f"{name} has the wrong length or type")
    return arrays


def _as_json(value: object) -> object:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)
