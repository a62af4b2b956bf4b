"""One trace's fits at every K, as the evidence explorer shows them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._analysis import parts_of
from .._arrays import Floats
from .._errors import collecting
from .._inference import Fits, Prior, SharedFits, TraceFit, fit_ml
from .._traces import TraceSet
from .prior_sliders import slider_values
from .trace_data import TraceDrawing

if TYPE_CHECKING:
    from .._analysis import Analysis, TraceView

# Above this, the likelihoods would hold up every step for seconds.
_MOST_FRAMES_FOR_ML = 20_000
# With a single start, a larger K often lands on a lower likelihood, which would mislead.
_ML_RESTARTS = 8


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
        before: Exploration | None = None,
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
            return "All traces share one K in this kind of fit, so one cannot have its own."
        if self.prior is not None:
            return "This fit is a preview. Refit all traces with its prior, or reset the prior."
        return None

    def at(self, k: int | None) -> TraceFit:
        """The fit with `k` states if there is one, and otherwise the one in use."""
        return self.fit.at(k) if k != self.fit.k and k in self.evidence else self.fit

    def described(self, k: int | None) -> dict[str, Any]:
        fit, evidence, fitted = self.at(k), self.evidence, self.fits.prior
        prior: dict[str, Any] | None = None
        if fitted is not None and not self.is_shared:
            tried = None if self.prior is None else slider_values(self.prior)
            prior = {"fitted": slider_values(fitted), "tried": tried}
            prior["isDefault"] = fitted == Prior(limits=fitted.limits)
        return {
            "trace": TraceDrawing(fit.trace, fit).overview()
            | {"frameTime": self.fits.frame_time, "notes": fit.notes},
            "scores": [
                {"k": k, "evidence": score, "likelihood": self.likelihood.get(k)}
                for k, score in evidence.items()
            ],
            "shared": self.is_shared,
            "cleaned": self.analysis.shows_cleaned,
            "k": fit.k,
            "used": self.fits[self.view.index].k,
            "best": max(evidence, key=evidence.__getitem__),
            "pinned": self.view.pin,
            "cannotPin": self.cannot_pin,
            "states": _state_rows(fit),
            "prior": prior,
        }

    def _fit_likelihood(self) -> dict[int, float]:
        fit, prior = self.fit, self.fits.prior
        if self.is_shared or prior is None or fit.n_observed > _MOST_FRAMES_FOR_ML:
            return {}
        traces = TraceSet([fit.trace])
        with collecting():  # Doubts about these fits are not doubts about any result.
            fits = fit_ml(traces, fit.evidence, _ML_RESTARTS, limits=prior.limits, progress=False)
        return fits[0].likelihood


def _state_rows(fit: TraceFit) -> list[dict[str, Any]]:
    posterior = fit.posterior
    if posterior is None:
        return []

    def with_intervals(values: Floats, intervals: Floats) -> Any:
        return np.concatenate([values[..., None], intervals], axis=-1).tolist()

    columns = {
        "level": with_intervals(fit.means, posterior.mean_intervals),
        "noise": with_intervals(fit.sigmas, posterior.sigma_intervals),
        "transitions": with_intervals(fit.transition_matrix, posterior.transition_intervals),
        "occupancy": fit.occupancies,
    }
    return [{name: column[state] for name, column in columns.items()} for state in range(fit.k)]
