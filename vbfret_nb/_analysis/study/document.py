"""A whole study as one frozen value, and that value in a file."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

from ..._cautions import Caution, pack_cautions, unpack_cautions
from ..outdating import split_name
from ..saving.container import STUDY, Tree, read_tree, write_tree
from ..saving.document import Document, blaming, document_in
from ..sharing import named, shared_in, with_pool
from ..state import State
from ..unsorted import half_sorted, unevenly_sorted
from .description import Description
from .joint import JointFit


@dataclass(frozen=True)
class StudyDocument:
    """`source` is the parent folder or the file, if there was one; `doubts` arose in reading it."""

    conditions: Mapping[str, Document]
    description: Description
    joint: JointFit | None
    source: str | None
    doubts: tuple[str, ...] = ()

    @property
    def states(self) -> dict[str, State]:
        return {name: document.state for name, document in self.conditions.items()}

    def why_outdated(self) -> str | None:
        return None if self.joint is None else self.joint.why_outdated(self.states)

    def sorting_doubts(self) -> list[Caution]:
        states = self.states
        own = [named(name, doubt) for name, state in states.items() for doubt in half_sorted(state)]
        return [*unevenly_sorted(states), *own]

    def fitted(self) -> object:
        return [
            each.fitted() for each in self.conditions.values()
        ], self.joint and self.joint.identity

    def work(self) -> object:
        return [each.work() for each in self.conditions.values()], self.description, self.fitted()

    def content(self) -> object:
        """What two equal studies share."""
        conditions = [(name, each.content()) for name, each in self.conditions.items()]
        joint = self.joint and (self.joint.options, list(self.joint.series.values()))
        return conditions, self.description, joint, self.why_outdated()

    def notes(self) -> dict[str, Any]:
        """All but the traces and the fits."""
        return {**self._about(), "conditions": [each.notes() for each in self.conditions.values()]}

    def with_notes(self, notes: Mapping[str, Any]) -> StudyDocument:
        pairs = zip(self.conditions.items(), notes["conditions"], strict=True)
        conditions = {name: document.with_notes(own) for (name, document), own in pairs}
        description = Description().changed(list(conditions), **notes["described"])
        return replace(self, conditions=_reopened(conditions), description=description)

    def tree(self) -> Tree:
        """Conditions go by their numbers, since a name can hold anything."""
        conditions = {str(n): each.tree() for n, each in enumerate(self.conditions.values())}
        series = {} if self.joint is None else {"series": self.joint.tree(self.conditions)}
        return {STUDY: json.dumps(self._about()), "conditions": conditions, **series}

    def write(self, file: BinaryIO) -> None:
        write_tree(file, self.tree())

    def _about(self) -> dict[str, Any]:
        return {
            "names": list(self.conditions),
            "described": self.description.given(),
            "parent": self.source,
            "cautions": pack_cautions(self.doubts),
        }


def read_study(path: Path) -> StudyDocument:
    return study_in(read_tree(path, STUDY), path)


def study_in(tree: Tree, path: Path) -> StudyDocument:
    with blaming(path):
        about = json.loads(tree[STUDY])
        names = list(map(str, about["names"]))
        trees = {name: tree["conditions"][str(number)] for number, name in enumerate(names)}
        if not 0 < len(trees) == len(tree["conditions"]):
            raise ValueError("its conditions do not match their names")
    conditions = {name: document_in(each, path) for name, each in trees.items()}
    with blaming(path):
        return StudyDocument(
            _reopened(conditions),
            Description().changed(names, **about["described"]),
            JointFit.read(tree["series"], conditions) if "series" in tree else None,
            about["parent"] and str(about["parent"]),
            unpack_cautions(about["cautions"]),
        )


def _reopened(conditions: Mapping[str, Document]) -> dict[str, Document]:
    """With their pool. Summaries were saved only if current, so they belong to that pool."""
    states = with_pool([document.state for document in conditions.values()])
    if any(shared_in(state.choices) != shared_in(states[0].choices) for state in states):
        raise ValueError("its conditions differ in their settings")
    reopened = {}
    for (name, document), state in zip(conditions.items(), states, strict=True):
        results = {
            result: replace(entry, pool=state.pool) if split_name(result)[0].in_common else entry
            for result, entry in state.results.items()
        }
        reopened[name] = replace(document, state=replace(state, results=results))
    return reopened
