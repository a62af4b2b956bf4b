"""The parts that an `Analysis` owns, and the few steps that need several of them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from .._arrays import DataFrame
from .._errors import InputError
from .._inference import Fits, Prior, TraceFit, fit, fit_ml
from .._summaries import TransitionPeak, transition_peak
from .choices import about
from .editor import Editor
from .files import Files
from .jobs import Jobs
from .options import Options, split_run_options
from .outdating import in_effect
from .outputs import Outputs
from .results import Results
from .saving.document import Document
from .settings import changed_settings
from .store import Store
from .view import View


class Parts:
    """What the widgets and the command line may use beyond the public methods."""

    def __init__(self, document: Document) -> None:
        self.store = store = Store(document.raw, document.state)
        self.editor, self.view, self.results = Editor(store), View(store), Results(store)
        self.view.restore(document.view)
        self.files = Files(store, self.view, document.source)
        self.jobs = Jobs(partial(store.notify, "job"))

    def outputs(self) -> Outputs:
        """Of this moment: later edits leave them alone."""
        return Outputs(self.results.copy(), self.view.listing, self.view.looks)

    def fit(self, settings: Options) -> Fits:
        changes, run = split_run_options(settings)
        self.editor.configure(changes)
        fits: Fits = self.results.ask("fits", run)
        self.view.listing.remember(self.store.state.results["fits"].value)
        return fits

    def adjust(self, summary: str, options: Options) -> None:
        """Give a summary other options, as a step of undo. Those that it refuses leave no trace."""
        self.results.copy().ask(summary, options)
        name = f"change the options of the {summary.replace('_', ' ')}"
        self.editor.set_options(name, summary, split_run_options(options)[0])

    def selection_rate(self) -> TransitionPeak:
        box, results = self.view.box, self.results.copy()
        if box is None:
            raise InputError("No transitions are selected. Call select_transitions first.")
        with about(kept := results.store.state.choices.kept):
            options = in_effect(results.store.state, "dwell_rates", results.options("dwell_rates"))
            peak = transition_peak(results.kept_fits(), box.before, box.after, **options)
        return replace(peak, traces=np.flatnonzero(kept)[peak.traces])

    def events(self, tabulate: Callable[[Fits], DataFrame], of: str) -> DataFrame:
        """A table of the kept traces' paths, with the traces' positions among all."""
        results = self.results.copy()
        table = tabulate(results.kept_fits(of))
        return table.assign(trace=np.flatnonzero(results.store.state.choices.kept)[table["trace"]])

    def preview(self, index: int, prior: Prior) -> TraceFit:
        """One trace fitted alone under another prior. Nothing is changed."""
        state = self.store.state
        arguments = changed_settings(state.choices.settings, {"prior": prior, "method": "me"})
        del arguments["method"]
        return fit(state.traces[[index]], **arguments, progress=False)[0]

    def preview_ml(self, index: int) -> TraceFit:
        """One trace fitted by maximum likelihood. Nothing is changed."""
        state = self.store.state
        limits = state.choices.settings["prior"].limits
        return fit_ml(state.traces[[index]], limits=limits, progress=False)[0]
