"""The fitted results of an analysis, as a tree of arrays."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._inference import Fits, pack_fits, shares_states, unpack_fits, with_fits
from ..._traces import TraceSet
from ..choices import Choices, differing
from ..options import from_json, to_json
from ..rounds import Rounds
from ..state import Entry, State
from .container import Tree

FITTED = ("fits", "ml", "kinetics")


def pack_entry(entry: Entry, prepared: int) -> Tree:
    """`prepared` is the number of the saved set of traces that the result was made from."""
    about = {
        "options": to_json(entry.options),
        "choices": entry.basis.to_json(),
        "prepared": prepared,
        "warnings": entry.warnings,
    }
    value = entry.value
    if not isinstance(value, Rounds):
        from ..._inference import pack_kinetics

        return {"about": json.dumps(about), "model": pack_kinetics(value)}
    tree = {"about": json.dumps(about), "model": pack_fits(value.cleaned or value.first)}
    if value.as_fitted is not None and (changed := differing(value.as_fitted[1], value.crops)):
        tree["before_crops"] = pack_fits(value.as_fitted[0][np.array(changed)])
    return tree


def unpack_entry(name: str, tree: Tree, sets: Sequence[TraceSet], choices: Choices) -> Entry:
    about = json.loads(tree["about"])
    prepared = sets[about["prepared"]]
    basis = Choices.from_json(about["choices"], len(prepared))
    value: Any
    if name == "kinetics":
        from ..._inference import unpack_kinetics

        then = State.of(replace(basis, frame_time=choices.frame_time), prepared)
        value = unpack_kinetics(tree["model"], then.kept_traces())
    else:
        value = _unpack_rounds(tree, prepared, basis, choices)
    return Entry(
        value, dict(from_json(about["options"])), basis, prepared, tuple(about["warnings"])
    )


def _check_paths(fits: Fits, record: Tree) -> None:
    """A path outside its model would fail only later, and obscurely."""
    ks = np.repeat(record["k"].astype(np.int8), [len(fit.trace) for fit in fits])
    has_models = all(not fit.fitted or fit.k in fit._scores for fit in fits)
    if not has_models or np.any((record["paths"] < -1) | (record["paths"] >= ks)):
        raise ValueError("a path does not match its model")
    if fits.original is not None:
        _check_paths(fits.original, {name: record[f"original_{name}"] for name in ("k", "paths")})


def _unpack_rounds(tree: Tree, prepared: TraceSet, basis: Choices, choices: Choices) -> Rounds:
    fits = unpack_fits(tree["model"], State.of(choices, prepared).traces)
    first, cleaned = (fits, None) if fits.original is None else (fits.original, fits)
    _check_paths(fits, tree["model"])
    if not shares_states(first):
        return Rounds(
            prepared, first, cleaned, choices.crops, choices.pins if first.method == "me" else {}
        )
    as_fitted = first
    if changed := differing(basis.crops, choices.crops):
        earlier = unpack_fits(tree["before_crops"], State.of(basis, prepared).traces[changed])
        as_fitted = with_fits(first, dict(zip(changed, earlier, strict=True)))
    return Rounds(prepared, first, cleaned, choices.crops, {}, (as_fitted, basis.crops))
