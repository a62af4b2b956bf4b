"""The joint fit of a study: what it was made from, when it is outdated, and how it is saved."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ... import _inference
from ..._cautions import pack_cautions, unpack_cautions
from ..._display import listed
from ..._traces import TraceSet
from .. import dependencies as on
from ..choices import Choices
from ..options import Options, from_json, to_json
from ..saving.container import Tree
from ..saving.document import Document
from ..saving.traces import pack_traces, unpack_traces
from ..sharing import naming
from ..state import State

if TYPE_CHECKING:
    from ..._inference import Series


@dataclass(frozen=True)
class JointFit:
    """A `Series` as it was fitted. Values and replicates are put in when it is asked for.

    Attributes
    ----------
    basis : each condition's choices and traces at the time, without its results.
    warnings : those of the fit, and of its check against each condition.
    """

    series: Series
    options: Options
    basis: Mapping[str, State]
    warnings: tuple[str, ...]
    identity: object = field(default_factory=object)

    def why_outdated(self, states: Mapping[str, State]) -> str | None:
        where: dict[str, list[str]] = {}
        for name, state in states.items():
            change = on.Change(self.basis[name].choices, state.choices, state, "raw")
            for dependency in (on.preparation, on.frame_time, on.kept_frames):
                for cause in dependency(change):
                    where.setdefault(cause, []).append(name)
        causes = [
            cause if len(names) == len(states) else f"{cause} ({listed(names)})"
            for cause, names in where.items()
        ]
        return f"The joint fit is outdated: {'; '.join(causes)}. Fit again." if causes else None

    def tree(self, documents: Mapping[str, Document]) -> Tree:
        about = {
            "options": to_json(self.options),
            "choices": [state.choices.to_json() for state in self.basis.values()],
            "cautions": pack_cautions(self.warnings),
        }
        # Only a preparation that has since changed is not in the file already.
        earlier = {
            str(number): pack_traces(self.basis[name].prepared, document.raw)
            for number, (name, document) in enumerate(documents.items())
            if self.basis[name].choices.preparation != document.state.choices.preparation
        }
        model = _inference.pack_series(self.series)
        return {"about": json.dumps(about), "traces": earlier, "model": model}

    @classmethod
    def read(cls, tree: Tree, documents: Mapping[str, Document]) -> JointFit:
        about, basis = json.loads(tree["about"]), {}
        for number, (name, document) in enumerate(documents.items()):
            saved = tree["traces"].get(str(number))
            prepared = (
                document.state.prepared if saved is None else unpack_traces(saved, document.raw)
            )
            basis[name] = State.of(
                Choices.from_json(about["choices"][number], len(prepared)), prepared
            )
        series = _inference.unpack_series(tree["model"], kept_in(basis))
        options = dict(from_json(about["options"]))
        return cls(series, options, basis, unpack_cautions(about["cautions"]))


def basis_of(states: Mapping[str, State]) -> dict[str, State]:
    return {name: State(s.choices, s.prepared, s.traces) for name, s in states.items()}


def kept_in(states: Mapping[str, State]) -> dict[str, TraceSet]:
    kept = {}
    for name, state in states.items():
        with naming(name):
            kept[name] = state.kept_traces()
    return kept
