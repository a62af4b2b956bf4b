"""The joint fit of a study: what it was made from, when it is outdated, and how it is saved."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field

from ..._cautions import Caution, pack_cautions, unpack_cautions
from ..._display import listed
from ..._inference import Series, pack_series, unpack_series
from ..._traces import TraceSet
from .. import dependencies as on
from ..choices import Choices
from ..options import Options, from_json, to_json
from ..saving.container import Tree
from ..saving.document import Document
from ..saving.traces import pack_traces, unpack_traces
from ..sharing import naming
from ..state import State


@dataclass(frozen=True)
class JointFit:
    """A `Series` as it was fitted. Values and replicates are put in when it is asked for.

    Attributes
    ----------
    basis : each condition's choices and traces at the time, without its results.
    misfits : where each condition's data depart from simulations of the model.
    """

    series: Series
    options: Options
    basis: Mapping[str, State]
    misfits: Mapping[str, tuple[str, ...]]
    identity: object = field(default_factory=object)

    def misfit_cautions(self) -> list[Caution]:
        if not (names := [name for name, cautions in self.misfits.items() if cautions]):
            return []
        which = "any of the data sets" if len(names) == len(self.misfits) > 1 else listed(names)
        return [
            Caution(
                f"The model does not fully describe {which}, so its rates may be averages over "
                "states or molecules that differ. Each data set's part of the report says how."
            )
        ]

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
            "misfits": list(map(pack_cautions, self.misfits.values())),
        }
        # Only a preparation that has since changed is not in the file already.
        earlier = {
            str(number): pack_traces(self.basis[name].prepared, document.raw)
            for number, (name, document) in enumerate(documents.items())
            if self.basis[name].choices.preparation != document.state.choices.preparation
        }
        model = pack_series(self.series)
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
        series = unpack_series(tree["model"], kept_in(basis))
        options = dict(from_json(about["options"]))
        misfits = dict(zip(basis, map(unpack_cautions, about["misfits"]), strict=True))
        return cls(series, options, basis, misfits)


def basis_of(states: Mapping[str, State]) -> dict[str, State]:
    return {name: State(s.choices, s.prepared, s.traces) for name, s in states.items()}


def kept_in(states: Mapping[str, State]) -> dict[str, TraceSet]:
    kept = {}
    for name, state in states.items():
        with naming(name):
            kept[name] = state.kept_traces()
    return kept
