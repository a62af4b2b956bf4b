"""Fits in which all traces share their states."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...._arrays import Floats, data_frame
from ...._cautions import Caution
from ...._core import layout
from ...._display import Summary
from ...._errors import InputError
from ..model import Model, PointEstimate, estimate_of
from ..posterior import Posterior, as_posterior
from ..results import Fits, with_fits


class SharedModel(NamedTuple):
    """What the traces share, for one K.

    `model` is the consensus posterior or the learned prior, with the whole set's bound as its
    score. `statistics` are the expected statistics of all the data.
    """

    model: Model
    statistics: Floats


@dataclass(frozen=True, repr=False, eq=False)
class SharedFits(Fits):
    """`Fits` from `fit_consensus` or `fit_hierarchical`: a state's number is the same everywhere.

    A slice keeps the model of the whole set.

    Attributes
    ----------
    k : the number of states.
    """

    k: int = field(default=0, kw_only=True)
    _shared_models: tuple[SharedModel, ...] = ()
    _pinned: bool = False

    @property
    def evidence(self) -> dict[int, float]:
        """The natural log of the whole set's evidence for each K."""
        return {model.k: model.score for model, _ in self._shared_models}

    @property
    def log_evidence(self) -> float:
        return self._shared.model.score

    @property
    def converged(self) -> bool:
        return self._shared.model.converged

    @property
    def at_limit(self) -> bool:
        """Whether the best K is the largest of several tried, so a larger one may be better."""
        return not self._pinned and len(self.evidence) > 1 and self.k == max(self.evidence)

    @property
    def levels(self) -> Floats:
        """(k,) level of each state; in a hierarchical fit, its mean over molecules."""
        return self._estimate.means

    @property
    def sigmas(self) -> Floats:
        """(k,) noise of each state."""
        return self._estimate.sigmas

    @property
    def level_spreads(self) -> Floats:
        """(k,) standard deviation of each level from molecule to molecule; 0 in a consensus."""
        if self.method == "consensus":
            return np.zeros(self.k)
        return np.asarray(self.sigmas / np.sqrt(self.posterior.beta))

    @property
    def occupancies(self) -> Floats:
        """(k,) each state's expected share of the frames."""
        frames = layout.split(self._shared.statistics, self.k).weight
        return np.asarray(frames / frames.sum())

    @property
    def transition_matrix(self) -> Floats:
        """(k, k) probabilities per frame, row = from: all traces' counts, and the prior once."""
        pooled = self._shared.statistics + self._settings.prior_vector(self.k)
        counts = layout.split(pooled, self.k).transitions
        return np.asarray(counts / counts.sum(axis=1, keepdims=True))

    @property
    def posterior(self) -> Posterior:
        """The shared posterior; in a hierarchical fit, the learned distribution over molecules."""
        return as_posterior(self._shared.model)

    def at(self, k: int) -> SharedFits:
        """The best fit with `k` states."""
        if k not in self.evidence:
            remedy = f"choose from {list(self.evidence)}, or fit again with other states."
            raise InputError(f"K = {k!r} was not fitted;", remedy=remedy)
        changes = {index: fit.at(k) for index, fit in enumerate(self) if fit.fitted}
        return replace(with_fits(self, changes), k=int(k), _pinned=True)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SharedFits):
            return NotImplemented
        return self._identity == other._identity and super().__eq__(other)

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def _identity(self) -> tuple[object, ...]:
        shared = tuple((m.vector.tobytes(), *m[2:], s.tobytes()) for m, s in self._shared_models)
        return self.k, self._pinned, shared

    @property
    def _shared(self) -> SharedModel:
        return next(each for each in self._shared_models if each.model.k == self.k)

    @property
    def _estimate(self) -> PointEstimate:
        return estimate_of(self._shared.model, bayesian=True)

    def _summary(self) -> Summary:
        summary = super()._summary()
        evidence = ", ".join(f"K={k}: {score:.1f}" for k, score in self.evidence.items())
        table = data_frame({"state": range(self.k), "level": self.levels, "sigma": self.sigmas})
        if self.method == "hierarchical":
            table["level_spread"] = self.level_spreads
        lines = [f"K = {self.k}. Log evidence: {evidence}", *summary.lines]
        if self.at_limit:
            remedy = (
                "Spare states often stand for camera blur or for differences between molecules, "
                "which `fit_kinetics` models."
            )
            lines.append(
                Caution("The evidence still rises at the largest number of states tried.", remedy)
            )
        return Summary(summary.title, lines, table.assign(occupancy=self.occupancies))


def shared_models(fits: SharedFits) -> tuple[tuple[SharedModel, ...], bool]:
    """The model of each K, ascending, and whether the user chose among them."""
    return fits._shared_models, fits._pinned
