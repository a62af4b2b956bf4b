"""The evidence explorer."""

from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

import vbfret_nb as vb

from .._analysis import Analysis
from .._errors import InputError
from .._inference import Prior, TraceFit, settings_of
from .base import AnalysisWidget
from .exploration import Exploration, Explored, with_sliders_moved
from .panel import Panel, request
from .results import Absence, draw_trace

_WHY_FIT = "A fit weighs the evidence for each number of states, K, in every trace."


class ExplorerState(NamedTuple):
    label: str
    exploration: Explored | Absence


class Tally(NamedTuple):
    """How many kept traces have one state, two and so on, and which number the list shows."""

    counts: list[int]
    chosen: int | None


class EvidencePanel(Panel):
    """Holds what is only being looked at: a K other than the one in use, and a trial prior."""

    name = "evidence_explorer"
    _exploration: Exploration | None = None
    _k: int | None = None
    # The trial prior, after the fits' own prior from which it departs.
    _trial: tuple[Prior | None, Prior] | None = None

    @request
    def state(self) -> ExplorerState:
        view = self.analysis.view()
        if (exploration := self.exploration()) is not None:
            return ExplorerState(view.trace.label, Explored(exploration, self._k))
        reason = Absence("These traces are not fitted yet", _WHY_FIT, can_fit=True)
        if view.fit is not None:
            reason = Absence("This trace could not be fitted", f"The reason: {view.fit.reason}")
        return ExplorerState(view.trace.label, reason)

    @request
    def tally(self) -> Tally:
        if (result := self.analysis.result("fits")) is None:
            return Tally([], None)
        n_states = self.parts.view.columns()["n_states"][self.analysis.kept]
        counts = np.bincount(n_states, minlength=max(settings_of(result.value).states) + 1)
        return Tally(counts[1:].tolist(), self._filtered_k())

    @request
    def toggle_filter(self, k: int) -> None:
        analysis = self.analysis
        analysis.filter(**analysis.filters | {"n_states": None if k == self._filtered_k() else k})
        visible = analysis.visible
        if len(visible) and analysis.current not in visible:
            analysis.go_to(visible[0])

    @request
    def show(self, k: int) -> None:
        self._required().fit.at(k)  # Raises if that K was not fitted.
        self._k = k
        self.emit("changed")

    @request
    def toggle_pin(self) -> None:
        exploration = self._required()
        if (reason := exploration.cannot_pin) is not None:
            raise InputError(reason)
        k = exploration.at(self._k).k
        self._k = None
        if k == exploration.view.pin:
            self.analysis.unpin()
        else:
            self.analysis.pin(k)

    @request
    def try_prior(self, **moves: float) -> None:
        exploration = self._required()
        fitted = exploration.fits.prior
        if fitted is None or exploration.is_shared:
            raise InputError("A prior can be tried only on fits of single traces.")
        self._trial = fitted, with_sliders_moved(exploration.prior or fitted, moves)
        self.emit("changed")

    @request
    def reset_prior(self) -> None:
        """End a trial; or, where there is none, try the default prior."""
        fitted = self._required().fits.prior
        if self._trial is not None or fitted is None:
            self._trial = None
        else:
            self._trial = fitted, Prior(limits=fitted.limits)
        self.emit("changed")

    @request
    def use_prior(self) -> None:
        """Make the trial prior the setting of the next fit."""
        if (prior := self._required().prior) is not None:
            self.analysis.configure(prior=prior)

    def exploration(self) -> Exploration | None:
        """The current trace's fits, or None if it has none. They are kept while nothing changes."""
        analysis, before = self.analysis, self._exploration
        view, result = analysis.view(), analysis.result("fits")
        if before is not None and (before.analysis, before.view.index) != (analysis, view.index):
            self._k = None
        if result is None or view.fit is None or not view.fit.fitted:
            return None
        if self._trial is not None and self._trial[0] != result.value.prior:
            self._trial = None
        prior = None if self._trial is None else self._trial[1]
        self._exploration = Exploration(analysis, result.value, view, prior, before)
        return self._exploration

    def _required(self) -> Exploration:
        if (exploration := self.exploration()) is None:
            raise InputError("This trace has no fit to explore.")
        return exploration

    def _filtered_k(self) -> int | None:
        ends = set(np.atleast_1d(self.analysis.filters.get("n_states", ())).tolist())
        return ends.pop() if len(ends) == 1 else None


class EvidenceExplorer(AnalysisWidget):
    """See why a trace has its number of states, try other K and priors, and pin a K.

    Looking changes nothing. Pinning a K, filtering by K and refitting all traces act on
    `analysis`, where Python and the other widgets see them.

    Parameters
    ----------
    analysis : the traces, fitted or not.
    height : in pixels.
    """

    _bundle = "evidence_explorer"
    _panel_types = (EvidencePanel,)

    @property
    def fit(self) -> TraceFit | None:
        """The fit on show, with the K that was clicked; None if the current trace has no fit."""
        panel = self._panel(EvidencePanel)
        return None if (found := panel.exploration()) is None else found.at(panel._k)

    @property
    def prior(self) -> Prior | None:
        """The prior that the sliders show; None if the current trace has no fit."""
        exploration = self._panel(EvidencePanel).exploration()
        return None if exploration is None else exploration.prior or exploration.fits.prior

    def _draw(self, figure: Figure, analysis: Analysis) -> None:
        if (fit := self.fit) is None:
            draw_trace(figure, analysis)
        else:
            left, right = figure.subplots(1, 2, width_ratios=[1, 2])
            vb.plots.evidence(fit, ax=left)
            vb.plots.trace(fit, frame_time=analysis.frame_time, ax=right)
