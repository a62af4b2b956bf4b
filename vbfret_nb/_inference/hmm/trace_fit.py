"""The fit of one trace."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Floats, Ints, data_frame, frozen
from ..._cautions import Caution
from ..._core import layout
from ..._display import Summarised, Summary, count
from ..._errors import InputError
from ..._traces import Trace
from ..signal import Signal, signal_of
from . import decoding
from .model import METHOD_NAMES, Model, PointEstimate, Settings, estimate_of
from .posterior import Posterior, as_posterior

_NO_ESTIMATE = PointEstimate(*(frozen(np.empty(shape)) for shape in (0, (0, 0), 0, 0)))


@dataclass(frozen=True, repr=False, eq=False, slots=True)
class TraceFit(Summarised):
    """The fit of one trace with the chosen number of states, `k`; `at` gives the others.

    States count from 0 in order of level. Arrays over states cover all `k`, visited or not.
    A trace that could not be fitted has ``k == 0`` and a `reason`.

    Attributes
    ----------
    trace : the trace that was fitted.
    k : states in the model. `n_states` of them are on the path.
    reason : why the trace was not fitted; None if it was.
    pinned : whether `k` was chosen by the user, through `at`.
    n_observed : frames that entered the fit.
    n_outliers : frames left out of it, where FRET is out of range (see `Prior.limits`).
    """

    trace: Trace
    _settings: Settings
    _models: tuple[Model, ...]
    k: int
    n_observed: int
    n_outliers: int = 0
    reason: str | None = None
    pinned: bool = False
    _path: NDArray[np.int8] | None = None

    @property
    def label(self) -> str:
        return self.trace.label

    @property
    def fitted(self) -> bool:
        return self.k > 0

    @property
    def means(self) -> Floats:
        """(k,) level of each state."""
        return layout.split(self._model.vector, self.k).mean if self.fitted else _NO_ESTIMATE.means

    @property
    def sigmas(self) -> Floats:
        """(k,) noise of each state: one over the root of the expected precision."""
        return self._estimate.sigmas

    @property
    def transition_matrix(self) -> Floats:
        """(k, k) probabilities per frame, row = from. Prior counts are included: not rates."""
        return self._estimate.transitions

    @property
    def start_probabilities(self) -> Floats:
        """(k,) probability of each state in the first usable frame."""
        return self._estimate.start

    @property
    def path(self) -> NDArray[np.int8]:
        """(T,) the most probable state sequence; -1 where a frame was not fitted."""
        path = self._path
        if path is None:
            path = frozen(decoding.viterbi_path(self._signal, self._estimate, len(self.trace)))
            object.__setattr__(self, "_path", path)
        return path

    @property
    def idealized(self) -> Floats:
        """(T,) the level of each frame's state; NaN where a frame was not fitted."""
        return np.append(self.means, np.nan)[self.path]

    @property
    def state_probabilities(self) -> Floats:
        """(T, k) probability of each state in each frame; NaN where a frame was not fitted."""
        if self._settings.method == "kinetics":
            raise InputError(
                "Under the exposure model a frame can hold several states, so it has no state "
                "probabilities.",
                remedy="Use `fit` or `fit_consensus` for those.",
            )
        if not self.fitted:
            return np.empty((len(self.trace), 0))
        bayesian = self._settings.is_bayesian
        return decoding.state_probabilities(self._signal, self._model, bayesian, len(self.trace))

    @property
    def n_states(self) -> int:
        """States that the path visits."""
        return int(np.count_nonzero(frames_in_state(self) > 0))

    @property
    def levels(self) -> Floats:
        """(n_states,) the means of the states that the path visits."""
        return self.means[frames_in_state(self) > 0]

    @property
    def occupancies(self) -> Floats:
        """(k,) each state's share of the fitted frames, on the path."""
        frames = frames_in_state(self)
        return np.asarray(frames / max(1, frames.sum()))

    @property
    def evidence(self) -> dict[int, float]:
        """Lower bound on the log evidence (natural log) of each K. Empty for maximum likelihood."""
        return self._scores if self._settings.is_bayesian else {}

    @property
    def log_evidence(self) -> float:
        """The bound of this `k`; NaN where there is none."""
        return self.evidence.get(self.k, math.nan)

    @property
    def likelihood(self) -> dict[int, float]:
        """Natural log of the likelihood for each K. Empty unless fitted by maximum likelihood."""
        return self._scores if self._settings.method == "ml" else {}

    @property
    def log_likelihood(self) -> float:
        """The log likelihood of this `k`; NaN where there is none."""
        return self.likelihood.get(self.k, math.nan)

    @property
    def bic(self) -> float:
        """Bayesian information criterion of a maximum-likelihood fit; lower is better."""
        return _bic(self.log_likelihood, self.k, self.n_observed)

    @property
    def margin(self) -> float:
        """Nats by which this `k`'s evidence beats the best other K's; NaN without another."""
        others = [bound for k, bound in self.evidence.items() if k != self.k]
        return self.log_evidence - max(others, default=math.nan)

    @property
    def converged(self) -> bool:
        return self.fitted and self._model.converged

    @property
    def stop_reason(self) -> str:
        """``"converged"``, ``"iteration limit"`` or ``"not fitted"``."""
        if not self.fitted:
            return "not fitted"
        return "converged" if self.converged else "iteration limit"

    @property
    def iterations(self) -> int:
        return self._model.iterations if self.fitted else 0

    @property
    def at_limit(self) -> bool:
        """Whether the best K is the largest of several tried, so a larger one may be better."""
        return not self.pinned and len(self._models) > 1 and self.k == self._models[-1].k

    @property
    def posterior(self) -> Posterior | None:
        """The parameters' posterior with its credible intervals; None where there is none."""
        if not (self.fitted and self._settings.is_bayesian):
            return None
        return as_posterior(self._model)

    @property
    def notes(self) -> tuple[str, ...]:
        """Whatever should make a reader doubt this fit, in plain words."""
        if self.reason is not None:
            return (Caution(f"Not fitted: {self.reason}"),)
        notes = []
        if not self.converged:
            notes.append(Caution("Stopped at the iteration limit;", "raise `max_iterations`."))
        if self.at_limit:
            cause = f"The best number of states, {self.k}, is the largest tried;"
            notes.append(Caution(cause, "try more states."))
        if self.n_outliers:
            frames = count(self.n_outliers, "frame")
            notes.append(Caution(f"{frames} left out, where FRET is out of range."))
        parts, visited = layout.split(self._model.vector, self.k), frames_in_state(self) > 0
        if self._settings.method == "ml" and np.any((parts.scatter <= parts.dof) & visited):
            notes.append(
                Caution(
                    "A state's noise shrank to the least allowed, so it may rest on too few frames."
                )
            )
        return tuple(notes)

    def at(self, k: int) -> TraceFit:
        """The best fit with `k` states."""
        if not self.fitted:
            raise InputError(f"{self.label!r} was not fitted: {self.reason}")
        if k not in self._scores:
            remedy = f"choose from {list(self._scores)}, or fit again with other states."
            raise InputError(f"K = {k!r} was not fitted to {self.label!r};", remedy=remedy)
        return replace(self, k=int(k), pinned=True, _path=self._path if k == self.k else None)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, TraceFit):
            return NotImplemented
        return self is other or (
            self._identity == other._identity
            and self.trace == other.trace
            and np.array_equal(self.path, other.path)
        )

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def _identity(self) -> tuple[object, ...]:
        models = tuple(
            (m.vector.tobytes(), repr(m.score), m.iterations, m.converged) for m in self._models
        )
        return self.k, self.pinned, self.reason, self.n_observed, self.n_outliers, models

    @property
    def _model(self) -> Model:
        return next(model for model in self._models if model.k == self.k)

    @property
    def _scores(self) -> dict[int, float]:
        return {model.k: model.score for model in self._models}

    @property
    def _estimate(self) -> PointEstimate:
        if not self.fitted:
            return _NO_ESTIMATE
        return estimate_of(self._model, self._settings.is_bayesian)

    @property
    def _signal(self) -> Signal:
        return signal_of(self.trace, self._settings.limits)

    def _summary(self) -> Summary:
        if not self.fitted:
            return Summary(f"Trace {self.label!r}", self.notes)
        lines = [f"K = {self.k}, by {METHOD_NAMES[self._settings.method]}; {self.stop_reason}"]
        for name, scores in (("Log evidence", self.evidence), ("Log likelihood", self.likelihood)):
            if scores:
                lines.append(f"{name}: " + ", ".join(f"K={k}: {s:.1f}" for k, s in scores.items()))
        if (posterior := self.posterior) is not None:
            table = posterior.to_frame()
        else:
            table = data_frame({"state": range(self.k), "mean": self.means, "sigma": self.sigmas})
        title = f"Trace {self.label!r}: {count(self.n_states, 'state')}"
        return Summary(title, [*lines, *self.notes], table.assign(occupancy=self.occupancies))


def frames_in_state(fit: TraceFit) -> Ints:
    """(k,) frames of the path in each state."""
    return np.bincount(fit.path + 1, minlength=fit.k + 1)[1:]


def pinned_at(fit: TraceFit, k: int | None) -> TraceFit:
    """`fit` at K = `k` if that was fitted, and otherwise at its best K."""
    if k is not None and k in fit.evidence:
        return fit.at(k)
    if not fit.pinned:
        return fit
    return replace(fit.at(best_k(fit._models, fit._settings, fit.n_observed)), pinned=False)


def models_of(fit: TraceFit) -> tuple[Model, ...]:
    """The best model of each K, ascending."""
    return fit._models


def chosen_vectors(fits: Iterable[TraceFit]) -> Floats:
    """(N, size) the chosen models of fits that have the same `k`."""
    return np.array([fit._model.vector for fit in fits])


def best_k(models: Sequence[Model], settings: Settings, n_observed: int) -> int:
    """Of `models`, ascending in K: the K of highest evidence, or without a prior of lowest BIC."""
    if settings.prior is None:
        return min(models, key=lambda model: _bic(model.score, model.k, n_observed)).k
    # A tie, as for a single frame, goes to the fewest states.
    top = max(model.score for model in models)
    return next(model.k for model in models if model.score >= top - 1e-9)


def _bic(log_likelihood: float, k: int, n_observed: int) -> float:
    free_parameters = (k - 1) + k * (k - 1) + 2 * k
    return free_parameters * math.log(max(1, n_observed)) - 2 * log_likelihood
