"""A whole analysis as one frozen value, and that value in a file."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO, Protocol, Self

from ..._errors import InputError
from ..._files import replacing
from ..._traces import TraceSet
from ..choices import Choices
from ..fit_versions import FitVersions
from ..kinds import FITTED
from ..options import Options, from_json, to_json
from ..outdating import (
    checked_name,
    fitted_in,
    keeps_options,
    level_options,
    own_causes,
    parent_name,
    rates_first,
    why_outdated,
)
from ..state import Entry, State
from .container import ANALYSIS, Tree, damaged, read_tree, write_tree
from .tables import table_of
from .traces import fingerprint, pack_traces, unpack_traces


class Savable(Protocol):
    """What saving and recovery need, of an analysis or a study. `Document` explains each."""

    def tree(self) -> Tree: ...
    def write(self, file: BinaryIO) -> None: ...
    def fitted(self) -> object: ...
    def work(self) -> object: ...
    def notes(self) -> dict[str, Any]: ...
    def with_notes(self, notes: Mapping[str, Any]) -> Self: ...


@dataclass(frozen=True)
class Document:
    """`source` holds the arguments of `load`, if known; `view` the current trace and the like."""

    raw: TraceSet
    state: State
    source: Options | None
    view: Options

    @property
    def summaries(self) -> dict[str, Entry]:
        """The summaries that the present fits and choices would give again."""
        return {
            name: entry
            for name, entry in self.state.results.items()
            if name not in FITTED and not any(own_causes(self.state, name, entry))
        }

    def content(self) -> tuple[object, ...]:
        """What two equal analyses share: the data, the choices and the results."""
        fitted = {}
        for name, entry in fitted_in(self.state).items():
            value = entry.value
            fits = value.cleaned or value.first if isinstance(value, FitVersions) else value
            fitted[name] = fits, why_outdated(self.state, name)
        summaries = {name: entry.options for name, entry in self.summaries.items()}
        chosen = self.state.choices, self.state.options
        return chosen, summaries, tuple(self.raw), self.state.traces, fitted

    def tree(self) -> Tree:
        return _tree_of(self)

    def fitted(self) -> object:
        """The same for as long as no fit is made."""
        return tuple(entry.identity for entry in fitted_in(self.state).values())

    def work(self) -> object:
        """The same for as long as there is nothing new to save."""
        return self.state.choices, self.state.options, self.view.get("looks"), self.fitted()

    def write(self, file: BinaryIO) -> None:
        write_tree(file, self.tree())

    def notes(self) -> dict[str, Any]:
        """All but the traces and the fits: what changes often, and is small."""
        return {
            "choices": self.state.choices.to_json(),
            "options": to_json(self.state.options),
            "source": to_json(self.source),
            "view": to_json(self.view),
            "summaries": {name: to_json(entry.options) for name, entry in self.summaries.items()},
        }

    def with_notes(self, notes: Mapping[str, Any]) -> Document:
        """With the choices in `notes`, which may be newer than the fits."""
        choices, state = Choices.from_json(notes["choices"], len(self.raw)), self.state
        prepared = state.prepared_by(choices.preparation, self.raw)
        fitted = fitted_in(state)
        state = replace(state, results=fitted).following(choices, prepared)
        # Format version 1 has only the options of the summaries that were current.
        given = from_json(notes.get("options", notes["summaries"]))
        state = replace(
            state, options={n: dict(o) for n, o in given.items() if o and keeps_options(n)}
        )
        for name, options in rates_first(notes["summaries"]):
            if (parent := fitted.get(parent_name(checked_name(name)) or "")) is not None:
                entry = Entry(
                    None, dict(from_json(options)), choices, prepared, (), parent.identity
                )
                state = state.with_result(name, replace(entry, levels=level_options(state, name)))
        return Document(self.raw, state, from_json(notes["source"]), from_json(notes["view"]))


def write_document(path: Path, document: Savable) -> None:
    with replacing(path) as file:
        write_tree(file, document.tree())


def _tree_of(document: Document) -> Tree:
    raw, state = document.raw, document.state
    fitted = fitted_in(state)
    # A set's number is its place here: the raw data, then each preparation still in use.
    sets = {id(t): t for t in (raw, state.prepared, *(entry.prepared for entry in fitted.values()))}
    numbers = {key: number for number, key in enumerate(sets)}
    notes = {
        **document.notes(),
        "prepared": numbers[id(state.prepared)],
        "fingerprint": fingerprint(raw),
    }
    return {
        "analysis": json.dumps(notes),
        "traces": {
            str(numbers[key]): pack_traces(traces, None if traces is raw else raw)
            for key, traces in sets.items()
        },
        "results": {n: FITTED[n].write(e, numbers[id(e.prepared)]) for n, e in fitted.items()},
        "tables": {
            name: table
            for name, entry in {**fitted, **document.summaries}.items()
            if (table := entry.table or table_of(entry.value)) is not None
        },
    }


def read_document(path: Path) -> Document:
    return document_in(read_tree(path, ANALYSIS), path)


def document_in(tree: Tree, path: Path) -> Document:
    with blaming(path):
        notes = json.loads(tree["analysis"])
        raw = unpack_traces(tree["traces"]["0"])
        others = (tree["traces"][str(number)] for number in range(1, len(tree["traces"])))
        sets = [raw, *(unpack_traces(saved, raw) for saved in others)]
        choices = Choices.from_json(notes["choices"], len(raw))
        saved = tree["results"]
        fitted = {n: each.read(saved[n], sets, choices) for n, each in FITTED.items() if n in saved}
        state = replace(State.of(choices, sets[notes["prepared"]]), results=fitted)
        document = Document(raw, state, None, {}).with_notes(notes)
        results = {
            name: entry if name in FITTED else replace(entry, table=tree["tables"].get(name))
            for name, entry in document.state.results.items()
        }
        return replace(document, state=replace(document.state, results=results))


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Whatever goes wrong in making sense of a file's contents means that it is damaged."""
    try:
        yield
    except InputError as error:
        raise damaged(path, error) from error
    except (LookupError, ValueError, TypeError, AttributeError, ArithmeticError) as error:
        raise damaged(path, f"{type(error).__name__}: {error}") from error
    except (RuntimeError, StopIteration) as error:
        raise damaged(path, "its parts do not fit together") from error
