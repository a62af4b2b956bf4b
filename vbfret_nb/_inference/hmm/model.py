"""The small record that is kept of every K, and the settings that produced it."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ..._arrays import Floats
from ..._core import layout
from ..signal import FRET_LIMITS
from .prior import Prior, prior_vector

Method = Literal["me", "ml", "consensus", "hierarchical", "kinetics"]

METHOD_NAMES: dict[str, str] = {
    "me": "maximum evidence",
    "ml": "maximum likelihood",
    "consensus": "one model for all traces",
    "hierarchical": "a hierarchical model",
    "kinetics": "the exposure model",
}


@dataclass(frozen=True)
class Settings:
    """The arguments of a fit: enough to repeat it."""

    method: Method
    states: tuple[int, ...] = ()
    restarts: int = 1
    prior: Prior | None = None
    seed: int = 0
    guesses: tuple[float, ...] | None = None
    max_iterations: int = 1000
    tolerance: float = 1e-5
    min_sigma: float | None = None
    limits: tuple[float, float] | None = FRET_LIMITS

    @property
    def is_bayesian(self) -> bool:
        """Whether a model's vector is a posterior, and its score a bound on the evidence."""
        return self.method not in ("ml", "kinetics")

    def prior_vector(self, k: int) -> Floats:
        assert self.prior is not None
        return prior_vector(self.prior, k)


class Model(NamedTuple):
    """The best fit with `k` states. `vector` is a posterior or a point estimate: see `layout`."""

    k: int
    vector: Floats
    score: float
    iterations: int
    converged: bool


class PointEstimate(NamedTuple):
    """Point values of a model: (K,) each, and (K, K) for the transitions, row = from."""

    start: Floats
    transitions: Floats
    means: Floats
    sigmas: Floats


def estimate_of(model: Model, bayesian: bool) -> PointEstimate:
    parts = layout.split(model.vector, model.k)
    return PointEstimate(
        parts.start / parts.start.sum(),
        parts.transitions / parts.transitions.sum(axis=1, keepdims=True),
        parts.mean,
        np.sqrt(parts.scatter / parts.dof if bayesian else parts.scatter),
    )
