"""One trace's fits at every K, as the evidence explorer shows them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from .._analysis import Analysis, TraceView, parts_of
from .._arrays import Floats
from .._checks import positive_number
from .._errors import collecting
from .._inference import Fits, Prior, SharedFits, TraceFit, fit_ml
from .._traces import TraceSet
from .codec import Reply
from .trace_data import Overview, TraceDrawing

# Above this, the likelihoods would hold up every step for seconds.
_MOST_FRAMES_FOR_ML = 20_000
# With a single start, a larger K often lands on a lower likelihood, which would mislead.
_ML_RESTARTS = 8

# A value, and the ends of its 95 % interval.
Estimate = tuple[float, float, float]


class Exploration:
    """The fits of the trace in `view`, which must be fitted.

    Attributes
    ----------
    fits : those of the whole data set, raw or cleaned as the analysis shows them.
    prior : a prior to try in place of theirs, or None.
    fit : the trace's fit under that prior, at its best or pinned K.
    likelihood : the greatest log likelihood that was found for each K.
    """

    def __init__(
        self,
        analysis: Analysis,
        fits: Fits,
        view: TraceView,
        prior: Prior | None,
        before: Self | None = None,
    ) -> None:
        """Whatever still holds of `before` is not fitted again."""
        self.analysis, self.fits, self.view, self.prior = analysis, fits, view, prior
        self.fit: TraceFit = fits[view.index]
        if before is not None and before.view.fit is not view.fit:
            before = None
        if before and prior and before.prior == prior:
            self.fit = before.fit
        elif prior and (preview := parts_of(analysis).preview(view.index, prior)).fitted:
            self.fit = preview
        else:
            self.prior = None
        if before and before.fit.trace is self.fit.trace and [*before.evidence] == [*self.evidence]:
            self.likelihood: dict[int, float] = before.likelihood
        else:
            self.likelihood = self._fit_likelihood()

    @property
    def is_shared(self) -> bool:
        return isinstance(self.fits, SharedFits)

    @property
    def evidence(self) -> dict[int, float]:
        return self.fits.evidence if isinstance(self.fits, SharedFits) else self.fit.evidence

    @property
    def cannot_pin(self) -> str | None:
        if self.is_shared:
            return "In this kind of fit all traces share their states, so one cannot be pinned."
        if self.prior is not None:
            return "This fit is a preview. Refit all traces with its prior, or reset the prior."
        return None

    def at(self, k: int | None) -> TraceFit:
        """The fit with `k` states if there is one, and otherwise the one in use."""
        return self.fit.at(k) if k != self.fit.k and k in self.evidence else self.fit

    def _fit_likelihood(self) -> dict[int, float]:
        fit, prior = self.fit, self.fits.prior
        if self.is_shared or prior is None or fit.n_observed > _MOST_FRAMES_FOR_ML:
            return {}
        traces = TraceSet([fit.trace])
        with collecting():  # Doubts about these fits are not doubts about any result.
            fits = fit_ml(traces, fit.evidence, _ML_RESTARTS, limits=prior.limits, progress=False)
        return fits[0].likelihood


class Score(NamedTuple):
    """In nats. A shared model and a very long trace have no likelihood here."""

    k: int
    evidence: float
    likelihood: float | None


class StateRow(NamedTuple):
    """`transitions` are the probabilities per frame of going to each state."""

    level: Estimate
    noise: Estimate
    transitions: list[Estimate]
    occupancy: float


class PriorValues(Reply):
    """The hyperparameters, with the expected noise `sigma` in place of the less telling `W`."""

    def __init__(self, prior: Prior) -> None:
        self.mean: float = prior.mean
        self.beta: float = prior.beta
        self.sigma: float = prior.typical_sigma
        self.v: float = prior.v
        self.stay: float = prior.transition if prior.stay is None else prior.stay
        self.transition: float = prior.transition


def with_sliders_moved(prior: Prior, moves: Mapping[str, float]) -> Prior:
    """`prior` with some of its `PriorValues` changed, and the others as they were."""
    values: dict[str, Any] = vars(PriorValues(prior)) | dict(moves)
    sigma = positive_number("sigma", values.pop("sigma"))
    if moves.keys() & {"sigma", "v"}:
        values["W"] = 1 / (positive_number("v", values["v"]) * sigma**2)
    if not moves.keys() & {"stay", "transition"}:
        del values["stay"]
    return replace(prior, **values)


class PriorChoice(Reply):
    def __init__(self, fitted: Prior, tried: Prior | None) -> None:
        self.fitted: PriorValues = PriorValues(fitted)
        self.tried: PriorValues | None = None if tried is None else PriorValues(tried)
        self.is_default: bool = fitted == Prior(limits=fitted.limits)


class Explored(Reply):
    """`k` is on show, `used` is in the results, and `best` has the highest score."""

    def __init__(self, of: Exploration, k: int | None) -> None:
        fit, evidence, prior = of.at(k), of.evidence, None if of.is_shared else of.fits.prior
        self.trace: Overview = Overview(TraceDrawing(fit.trace, fit), of.fits.frame_time)
        self.scores: list[Score] = [Score(k, e, of.likelihood.get(k)) for k, e in evidence.items()]
        self.shared: bool = of.is_shared
        self.cleaned: bool = of.analysis.shows_cleaned
        self.k: int = fit.k
        self.used: int = of.fits[of.view.index].k
        self.best: int = max(evidence, key=evidence.__getitem__)
        self.pinned: int | None = of.view.pin
        self.cannot_pin: str | None = of.cannot_pin
        self.states: list[StateRow] = _state_rows(fit)
        self.prior: PriorChoice | None = None if prior is None else PriorChoice(prior, of.prior)


def _state_rows(fit: TraceFit) -> list[StateRow]:
    if (posterior := fit.posterior) is None:
        return []

    def with_intervals(values: Floats, intervals: Floats) -> Any:
        return np.concatenate([values[..., None], intervals], axis=-1).tolist()

    levels = with_intervals(fit.means, posterior.mean_intervals)
    noise = with_intervals(fit.sigmas, posterior.sigma_intervals)
    transitions = with_intervals(fit.transition_matrix, posterior.transition_intervals)
    return list(map(StateRow, levels, noise, transitions, fit.occupancies))
