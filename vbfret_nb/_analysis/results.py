"""The fits and summaries of an analysis. Each is worked out from a snapshot, outside the lock."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from .._errors import collecting, warn
from .._inference import Fits
from .._summaries import dwell_rates
from .choices import about
from .fit_versions import FitVersions
from .jobs import begin_stage, job_progress
from .kind import Kind
from .options import Options, split_run_options
from .outdating import (
    checked_name,
    in_effect,
    keeps_options,
    level_options,
    options_in,
    own_causes,
    parent_name,
    split_name,
    why_outdated,
)
from .saving.tables import is_same_table
from .settings import check_names, options_of
from .state import Entry, State, fits_name
from .store import Store


@dataclass(frozen=True, eq=False)
class Result:
    """A result with what a view must say about it.

    Attributes
    ----------
    outdated : a sentence on what has changed since it was made; None if it is current.
    warnings : the warnings that it gave.
    options : the arguments that it was made with.
    """

    value: Any
    outdated: str | None
    warnings: tuple[str, ...]
    options: dict[str, Any]


class Results:
    """Makes any result that `kinds` declares. Whatever is drawn from outdated fits warns of it."""

    def __init__(self, store: Store, derived: dict[str, Entry] | None = None) -> None:
        self.store = store
        # One summary for each version of the fits, so that switching back costs nothing.
        self._derived = {} if derived is None else derived

    def copy(self) -> Results:
        """This moment's state, which later edits leave alone, with what is already worked out."""
        return Results(Store(self.store.raw, self.store.state), self._derived)

    def result(self, name: str) -> Result | None:
        name, state = checked_name(name), self.store.state
        if (entry := state.results.get(name)) is None:
            return None
        if entry.value is None:
            with collecting():
                self.latest(name)
            return self.result(name)
        value = _shown(state, name)
        return Result(value, why_outdated(state, name), entry.warnings, dict(entry.options))

    def options(self, name: str) -> dict[str, Any]:
        """Those that a result was last given, whether by a click or from Python."""
        return dict(options_in(self.store.state, name))

    def is_current(self, name: str) -> bool:
        return name in self.store.state.results and why_outdated(self.store.state, name) is None

    def kept_fits(self, of: str = "shown") -> Fits:
        state = self.store.state
        fits = state.kept_fits(of)
        warn_if_outdated(state, fits_name(of))
        return fits

    def latest(self, name: str) -> Any:
        """A result that is made from another, up to date and with its last options."""
        return self.ask(name, self.options(name), remember=False)

    def ask(self, name: str, given: Options, remember: bool = True) -> Any:
        """A new fit; or a result that is made from another, which may be the one at hand.

        Without `remember`, a summary leaves alone any options that were set or undone meanwhile.
        """
        kind, of = split_name(name)
        check_names(kind.function, given)
        options, run = split_run_options(given)
        if (progress := job_progress()) and "progress" in options_of(kind.function):
            run["progress"] = progress
        if (parent := parent_name(name)) is not None:
            if not kind.is_summary and parent not in self.store.state.results:
                self.ask(parent, run)
            return self._derive(kind, of, parent, options, run, remember)

        def compute(state: State) -> Any:
            if kind.compute is not None:
                return kind.compute(state, options | run)
            with about(state.choices.kept):
                return kind.function(state.kept_traces(), **options, **run)

        return self.fit(kind, options, compute)

    def fit(self, kind: Kind, options: Options, compute: Callable[[State], Any]) -> Any:
        state = self.store.state
        begin_stage(kind.stage)
        with collecting() as messages:
            value = compute(state)
        entry = Entry(value, options, state.choices, state.prepared, tuple(dict.fromkeys(messages)))
        return _shown(self.keep(kind.name, entry), kind.name)

    def keep(self, name: str, entry: Entry, remember: bool = False) -> State:
        with self.store.changing():
            if remember and keeps_options(name):
                self.store.state = self.store.state.with_options(name, entry.options)
            known = self.store.state.results.get(name)
            if known is None or known.identity is not entry.identity or known.basis != entry.basis:
                self.store.state = self.store.state.with_result(name, entry)
            state = self.store.state
        for message in entry.warnings:
            warn(message)
        return state

    def _derive(
        self, kind: Kind, of: str, parent: str, options: Options, run: Options, remember: bool
    ) -> Any:
        state, name = self.store.state, checked_name(f"{kind.name}:{of}")
        slot = f"{kind.name}:{state.version(of)}" if kind.is_summary else name
        entry = self._derived.get(slot)
        if entry is None or entry.options != options or any(own_causes(state, slot, entry)):
            source = state.kept_fits(of) if kind.is_summary else state.results[parent].value
            origin = state.results[parent]
            begin_stage(kind.stage)
            if (levels := level_options(state, name)) is not None:
                with collecting():  # Their warnings are shown with the rates.
                    if chosen := in_effect(state, f"dwell_rates:{of}", levels):
                        source = dwell_rates(source, **chosen)
            with (
                collecting() as messages,
                about((state.choices if kind.is_summary else origin.basis).kept),
            ):
                source = getattr(source, kind.part) if kind.part else source
                value = kind.function(source, **in_effect(state, name, options), **run)
                _compare_with_saved(state, name, options, value)
            warnings = tuple(dict.fromkeys(messages))
            entry = Entry(value, options, state.choices, state.prepared, warnings, origin.identity)
            pool = state.pool if kind.in_common else None
            self._derived[slot] = entry = replace(entry, levels=levels, pool=pool)
        warn_if_outdated(state, parent)
        basis = replace(entry.basis, cleaned=state.choices.cleaned)
        self.keep(name, replace(entry, basis=basis), remember)
        return entry.value


def warn_if_outdated(state: State, name: str) -> None:
    if (sentence := why_outdated(state, name)) is not None:
        warn(sentence)


def _shown(state: State, name: str) -> Any:
    value = state.results[name].value
    return (
        state.fits("ml" if name == "ml" else "shown") if isinstance(value, FitVersions) else value
    )


def _compare_with_saved(state: State, name: str, options: Options, value: Any) -> None:
    """A reopened summary is worked out again, perhaps by a later version. Say if it differs."""
    saved = state.results.get(name)
    if saved is None or saved.table is None or saved.options != options:
        return
    if not any(own_causes(state, name, saved)) and not is_same_table(saved.table, value):
        warn(
            f"This version of vbfret_nb gives other numbers for {name} than the one that saved "
            f"the analysis. The earlier ones are in that file, under /tables/{name}."
        )
