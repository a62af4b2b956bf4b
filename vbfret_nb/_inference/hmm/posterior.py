"""What the data say about a model's parameters."""

from dataclasses import dataclass

import numpy as np

from ..._arrays import DataFrame, Floats, data_frame
from ..._core import layout
from ..._display import Summarised, Summary, with_interval
from .model import Model

_TAILS = np.array([0.025, 0.975])


@dataclass(frozen=True, repr=False, eq=False)
class Posterior(Summarised):
    """The variational posterior, with the names of `Prior`, and its 95 % credible intervals.

    The intervals leave out the uncertainty of the path, so they are too narrow where states
    overlap much.

    Attributes
    ----------
    start : (K,) Dirichlet counts of the first frame.
    transitions : (K, K) Dirichlet counts, row = from; the prior's counts are included.
    mean, beta, v, W : (K,) Gaussian-Gamma parameters of each state.
    """

    start: Floats
    transitions: Floats
    mean: Floats
    beta: Floats
    v: Floats
    W: Floats

    @property
    def mean_intervals(self) -> Floats:
        """(K, 2) interval of each level."""
        from scipy.special import stdtrit

        scale = 1 / np.sqrt(self.beta * self.v * self.W)
        return np.asarray(self.mean[:, None] + scale[:, None] * stdtrit(self.v[:, None], _TAILS))

    @property
    def sigma_intervals(self) -> Floats:
        """(K, 2) interval of each state's noise."""
        from scipy.special import gammaincinv

        precision = 2 * self.W[:, None] * gammaincinv(self.v[:, None] / 2, _TAILS[::-1])
        return np.asarray(1 / np.sqrt(precision))

    @property
    def transition_intervals(self) -> Floats:
        """(K, K, 2) interval of each transition probability, per frame."""
        from scipy.special import betaincinv

        if len(self.mean) == 1:
            return np.ones((1, 1, 2))
        others = self.transitions.sum(axis=1, keepdims=True) - self.transitions
        return np.asarray(betaincinv(self.transitions[..., None], others[..., None], _TAILS))

    def to_frame(self) -> DataFrame:
        """One row for each state: its level and noise, each with its interval."""
        means = with_interval("mean", self.mean, self.mean_intervals)
        sigmas = with_interval("sigma", 1 / np.sqrt(self.v * self.W), self.sigma_intervals)
        return data_frame({"state": range(len(self.mean)), **means, **sigmas})

    def _summary(self) -> Summary:
        return Summary("Posterior, with 95 % credible intervals", table=self.to_frame())


def as_posterior(model: Model) -> Posterior:
    start, transitions, beta, mean, scatter, v = layout.split(model.vector, model.k)
    return Posterior(start, transitions, mean, beta, v, 1 / scatter)
