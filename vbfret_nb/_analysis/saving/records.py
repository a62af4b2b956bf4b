"""The fitted results of an analysis, as trees of arrays."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._cautions import pack_cautions, unpack_cautions
from ..._inference import pack_fits, shares_states, unpack_fits, with_fits
from ..._traces import TraceSet
from ..choices import Choices, differing
from ..options import from_json, to_json
from ..rounds import Rounds
from ..state import Entry, State
from .container import Tree


class Record(NamedTuple):
    """`unpack` gets the tree, the prepared traces, and the choices then and now."""

    pack: Callable[[Any], Tree]
    unpack: Callable[[Tree, TraceSet, Choices, Choices], Any]

    def write(self, entry: Entry, prepared: int) -> Tree:
        """`prepared` is the number of the saved set of traces that the result was made from."""
        about = {
            "options": to_json(entry.options),
            "choices": entry.basis.to_json(),
            "prepared": prepared,
            "warnings": entry.warnings,
            "cautions": pack_cautions(entry.warnings),
        }
        return {"about": json.dumps(about), **self.pack(entry.value)}

    def read(self, tree: Tree, sets: Sequence[TraceSet], choices: Choices) -> Entry:
        about = json.loads(tree["about"])
        prepared = sets[about["prepared"]]
        basis = Choices.from_json(about["choices"], len(prepared))
        value = self.unpack(tree, prepared, basis, choices)
        warnings = unpack_cautions(about.get("cautions", ())) or tuple(about["warnings"])
        return Entry(value, dict(from_json(about["options"])), basis, prepared, warnings)


def of_kept_traces(pack: Callable[[Any], Tree], unpack: Callable[[Tree, TraceSet], Any]) -> Record:
    """The record of a model that was fitted to the kept traces."""

    def read(tree: Tree, prepared: TraceSet, basis: Choices, choices: Choices) -> Any:
        then = State.of(replace(basis, frame_time=choices.frame_time), prepared)
        return unpack(tree["model"], then.kept_traces())

    return Record(lambda model: {"model": pack(model)}, read)


def _pack_rounds(rounds: Rounds) -> Tree:
    tree = {"model": pack_fits(rounds.cleaned or rounds.first)}
    if rounds.as_fitted is not None and (changed := differing(rounds.as_fitted[1], rounds.crops)):
        tree["before_crops"] = pack_fits(rounds.as_fitted[0][np.array(changed)])
    return tree


def _unpack_rounds(tree: Tree, prepared: TraceSet, basis: Choices, choices: Choices) -> Rounds:
    fits = unpack_fits(tree["model"], State.of(choices, prepared).traces)
    first, cleaned = (fits, None) if fits.original is None else (fits.original, fits)
    if not shares_states(first):
        return Rounds(
            prepared, first, cleaned, choices.crops, choices.pins if first.method == "me" else {}
        )
    as_fitted = first
    if changed := differing(basis.crops, choices.crops):
        earlier = unpack_fits(tree["before_crops"], State.of(basis, prepared).traces[changed])
        as_fitted = with_fits(first, dict(zip(changed, earlier, strict=True)))
    return Rounds(prepared, first, cleaned, choices.crops, {}, (as_fitted, basis.crops))


ROUNDS = Record(_pack_rounds, _unpack_rounds)
