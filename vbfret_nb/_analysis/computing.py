"""The fits and summaries of an analysis. Each is worked out from a snapshot, outside the lock."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from .._errors import InputError, collecting, warn
from .._inference import Fits, TraceFit
from .._traces import TraceSet
from . import methods
from .browsing import Browsing
from .jobs import begin_stage
from .observable import One
from .options import Options, split_run_options
from .outdating import (
    OF_KINETICS,
    checked_name,
    own_causes,
    parent_name,
    split_name,
    why_outdated,
)
from .rounds import Rounds, fit_rounds
from .saving.tables import is_same_table
from .state import Entry, State, fits_name

if TYPE_CHECKING:
    import pandas as pd

    from vbfret_nb import (
        BlurVerdict,
        DwellRates,
        Histogram,
        Kinetics,
        ModelCheck,
        TransitionDensity,
        TransitionPeak,
    )

_Value = TypeVar("_Value")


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


class Computing(Browsing):
    """Options are those of the `vb` function of the same name, `progress=` and the like included.

    `of` chooses the fits to summarise: ``"shown"`` follows the blur switch; the others are
    ``"raw"``, ``"cleaned"`` and ``"ml"``. Whatever is drawn from outdated fits gives a warning.
    """

    def __init__(self, raw: TraceSet, state: State) -> None:
        super().__init__(raw, state)
        # One summary for each version of the fits, so that switching back costs nothing.
        self._summaries: dict[str, Entry] = {}

    @property
    def fits(self) -> Fits | None:
        """The shown fits of all traces, rejected ones included; None before `fit`."""
        state = self._state
        _warn_if_outdated(state, "fits")
        return state.fits()

    def kept_fits(self, of: str = "shown") -> Fits:
        """The fits of the traces that are not rejected, for any function that takes `Fits`."""
        state = self._state
        fits = state.kept_fits(of)
        _warn_if_outdated(state, fits_name(of))
        return fits

    def outdated(self, name: str = "fits") -> str | None:
        """A sentence on why a result no longer matches the analysis; None if it does, or is absent.

        `name` is as in `result`.
        """
        return why_outdated(self._state, checked_name(name))

    def result(self, name: str) -> Result | None:
        """The latest result of a kind, current or not, without a warning; None if there is none.

        Parameters
        ----------
        name : ``"fits"``, ``"ml"``, ``"kinetics"``, ``"verdict"``, ``"model_check"``, or a summary
            such as ``"dwell_rates"``. For one made with ``of="ml"``, write ``"dwell_rates:ml"``.
        """
        name, state = checked_name(name), self._state
        if (entry := state.results.get(name)) is None:
            return None
        if entry.value is None:
            with collecting():
                self._derive(name, entry.options)
            return self.result(name)
        value = entry.value
        if isinstance(value, Rounds):
            value = state.fits("ml" if name == "ml" else "shown")
        return Result(value, why_outdated(state, name), entry.warnings, dict(entry.options))

    def fit(self, **settings: Any) -> Fits:
        """`configure` with these settings, then fit every trace and clean the fits of blur.

        A shared model is learned from the kept traces alone. Returns the shown fits.
        """
        changes, run = split_run_options(settings)
        self.configure(**changes)

        def compute(state: State) -> Rounds:
            rounds = fit_rounds(state.traces, state.prepared, state.choices, run)
            self._listing.remember(rounds)
            return rounds

        state = self._run("fits", {}, compute)
        return _present(state.fits())

    def fit_ml(self, **options: Any) -> Fits:
        """Fit every trace by maximum likelihood, beside the main fits."""
        methods.check_names("fit_ml", options)
        options, run = split_run_options(options)

        def compute(state: State) -> Rounds:
            begin_stage("Fitting by maximum likelihood")
            fits = methods.function("fit_ml")(state.traces, **options, **run)
            return Rounds(state.prepared, fits, None, state.choices.crops, {})

        return _present(self._run("ml", options, compute).fits("ml"))

    def fit_kinetics(self, **options: Any) -> Kinetics:
        """Fit the exposure model to the kept traces. It models blur, so they are never cleaned."""
        methods.check_names("fit_kinetics", options)
        options, run = split_run_options(options)

        def compute(state: State) -> Any:
            begin_stage("Fitting the kinetics")
            return methods.function("fit_kinetics")(state.kept_traces(), **options, **run)

        kinetics: Kinetics = self._run("kinetics", options, compute).results["kinetics"].value
        return kinetics

    def blur_or_intermediate(self, **options: Any) -> BlurVerdict:
        """The verdict from the kinetic model, which is fitted first if there is none."""
        verdict: BlurVerdict = self._derive("verdict", options)
        return verdict

    def check_model(self, **options: Any) -> ModelCheck:
        """The check of the kinetic model, which is fitted first if there is none."""
        check: ModelCheck = self._derive("model_check", options)
        return check

    def histogram(self, *, of: str = "shown", **options: Any) -> Histogram:
        histogram: Histogram = self._derive(f"histogram:{of}", options)
        return histogram

    def transition_density(self, *, of: str = "shown", **options: Any) -> TransitionDensity:
        density: TransitionDensity = self._derive(f"transition_density:{of}", options)
        return density

    def transitions(self, *, of: str = "shown", **options: Any) -> pd.DataFrame:
        """The table of `vb.transitions`. Its trace numbers are positions in this analysis."""
        return self._table("transitions", of, options)

    def dwells(self, *, of: str = "shown", **options: Any) -> pd.DataFrame:
        """The table of `vb.dwells`. Its trace numbers are positions in this analysis."""
        return self._table("dwells", of, options)

    def dwell_rates(self, *, of: str = "shown", **options: Any) -> DwellRates:
        rates: DwellRates = self._derive(f"dwell_rates:{of}", options)
        return rates

    def selection_rate(self) -> TransitionPeak:
        """Count, survival and rate of the selected transitions, from `vb.transition_peak`.

        It takes the options of the latest `dwell_rates`, so that the two agree. Its trace numbers
        are positions in this analysis.
        """
        box, state = self._box, self._state
        if box is None:
            raise InputError("No transitions are selected. Call select_transitions first.")
        peak: TransitionPeak = methods.function("transition_peak")(
            state.kept_fits(), box.before, box.after, **self._options_of("dwell_rates")
        )
        _warn_if_outdated(state, "fits")
        return replace(peak, traces=np.flatnonzero(state.choices.kept)[peak.traces])

    def _preview(self, which: One = None, **settings: Any) -> TraceFit:
        """One trace fitted alone with other settings, such as ``prior=``. Nothing is changed."""
        state = self._state
        arguments = methods.changed_settings(state.choices.settings, {**settings, "method": "me"})
        del arguments["method"]
        return self._fit_one("fit", which, arguments)

    def _preview_ml(self, which: One = None, **options: Any) -> TraceFit:
        """One trace fitted by `vb.fit_ml`. Nothing is changed."""
        methods.check_names("fit_ml", options)
        limits = self._state.choices.settings["prior"].limits
        return self._fit_one("fit_ml", which, {"limits": limits, **options})

    def _options_of(self, name: str) -> Options:
        entry = self._state.results.get(name)
        return {} if entry is None else entry.options

    def _copy(self) -> Computing:
        """This moment's state, which later edits leave alone, with what is already worked out."""
        copy = Computing(self._raw, self._state)
        copy._listing, copy._summaries = self._listing, self._summaries
        return copy

    def _table(self, name: str, of: str, options: Options) -> pd.DataFrame:
        methods.check_names(name, options)
        state = self._state
        table: pd.DataFrame = methods.function(name)(state.kept_fits(of), **options)
        _warn_if_outdated(state, fits_name(of))
        return table.assign(trace=np.flatnonzero(state.choices.kept)[table["trace"]])

    def _fit_one(self, name: str, which: One, options: Options) -> TraceFit:
        traces = TraceSet([self.traces[self._position(which)]])
        fit: TraceFit = methods.function(name)(traces, **{**options, "progress": False})[0]
        return fit

    def _run(self, name: str, options: Options, compute: Callable[[State], Any]) -> State:
        state = self._state
        with collecting() as messages:
            value = compute(state)
        entry = Entry(value, options, state.choices, state.prepared, tuple(dict.fromkeys(messages)))
        return self._store(name, entry)

    def _derive(self, name: str, options: Options) -> Any:
        """A summary of the fits or of the kinetic model: the one at hand, if that is current."""
        name = checked_name(name)
        kind, of = split_name(name)
        function_name, parent = methods.FUNCTION_OF.get(kind, kind), _present(parent_name(name))
        methods.check_names(function_name, options)
        options, run = split_run_options(options)
        if kind in OF_KINETICS and parent not in self._state.results:
            self.fit_kinetics(**run)
        state = self._state
        slot = name if kind in OF_KINETICS else f"{kind}:{state.version(of)}"
        entry = self._summaries.get(slot)
        if entry is None or entry.options != options or any(own_causes(state, slot, entry)):
            source = state.results[parent].value if kind in OF_KINETICS else state.kept_fits(of)
            with collecting() as messages:
                value = methods.function(function_name)(source, **options, **run)
                _compare_with_saved(state, name, options, value)
            warnings, identity = tuple(dict.fromkeys(messages)), state.results[parent].identity
            entry = Entry(value, options, state.choices, state.prepared, warnings, identity)
            self._summaries[slot] = entry
        _warn_if_outdated(state, parent)
        basis = replace(entry.basis, cleaned=state.choices.cleaned)
        self._store(name, replace(entry, basis=basis))
        return entry.value

    def _store(self, name: str, entry: Entry) -> State:
        with self._changing():
            known = self._state.results.get(name)
            if known is None or known.identity is not entry.identity or known.basis != entry.basis:
                self._state = self._state.with_result(name, entry)
            state = self._state
        for message in entry.warnings:
            warn(message)
        return state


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


def _warn_if_outdated(state: State, name: str) -> None:
    if (sentence := why_outdated(state, name)) is not None:
        warn(sentence)


def _present(value: _Value | None) -> _Value:
    assert value is not None
    return value
