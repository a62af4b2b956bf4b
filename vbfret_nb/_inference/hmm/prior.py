"""The prior of the Gaussian hidden Markov model."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..._arrays import Floats
from ..._checks import finite_number, positive_number
from ..._core import layout
from ..._errors import InputError
from ..._traces import TraceSet, as_trace_set
from ..signal import FRET_LIMITS, checked_limits

# Below this, exp(digamma(count)) is too small for the scaled recursions.
_SMALLEST_COUNT = 0.01
_MAD_TO_SIGMA = 1.4826


@dataclass(frozen=True, kw_only=True)
class Prior:
    """Hyperparameters, the same for every state. The defaults are those of Bronson et al. (2009).

    Attributes
    ----------
    start : Dirichlet count of each state in the first frame.
    transition : Dirichlet count of each transition to another state.
    stay : Dirichlet count of staying in a state; None means the same as `transition`.
    mean : the expected level of a state.
    beta : how many frames the belief in `mean` is worth.
    v : how many frames the belief about the noise is worth (twice the Gamma shape).
    W : scale of the precision 1/sigma^2, whose expectation is ``v * W``.
    limits : (low, high). Values outside cannot be FRET and are left out of the fit, unless
        they make up over a fifth of a trace that has no intensities. None keeps every value.
    """

    start: float = 1.0
    transition: float = 1.0
    stay: float | None = None
    mean: float = 0.5
    beta: float = 0.25
    v: float = 5.0
    W: float = 50.0
    limits: tuple[float, float] | None = FRET_LIMITS

    def __post_init__(self) -> None:
        object.__setattr__(self, "mean", finite_number("mean", self.mean))
        object.__setattr__(self, "limits", checked_limits(self.limits))
        counts = ["start", "transition"] + ([] if self.stay is None else ["stay"])
        for name in [*counts, "beta", "v", "W"]:
            value = positive_number(name, getattr(self, name))
            if name in counts and value < _SMALLEST_COUNT:
                raise InputError(f"{name} must be at least {_SMALLEST_COUNT}, not {value!r}.")
            object.__setattr__(self, name, value)

    @classmethod
    def diagonal(cls, stay: float = 1.0, transition: float = 0.05) -> Prior:
        """The paper's second prior, which expects a molecule to stay where it is."""
        return cls(stay=stay, transition=transition)

    @classmethod
    def from_data(cls, traces: TraceSet) -> Prior:
        """A prior for a signal in any unit, centred on the data and scaled to their noise.

        The noise is estimated from steps between neighbouring frames. Changing the data's unit
        or zero leaves the fit the same, in the new unit.
        """
        signals = [trace.fret[trace.valid] for trace in as_trace_set(traces)]
        values = np.concatenate([np.empty(0), *signals])
        if not len(values):
            raise InputError("These traces have no usable frame to scale a prior from.")
        low, high = np.quantile(values, [0.01, 0.99])
        steps = np.abs(np.concatenate([np.diff(signal) for signal in signals]))
        noise = _MAD_TO_SIGMA * float(np.median(steps)) / math.sqrt(2) if len(steps) else 0.0
        noise = noise or float(np.std(values)) / 10 or abs(float(low)) / 10 or 1.0
        # A level's prior spread, noise / sqrt(beta), then reaches the ends of the data's range.
        beta = min(cls.beta, (2 * noise / max(high - low, noise)) ** 2)
        return cls(mean=(low + high) / 2, beta=beta, W=1 / (cls.v * noise**2), limits=None)

    @property
    def typical_sigma(self) -> float:
        """The noise that goes with the expected precision, ``1 / sqrt(v * W)``."""
        return 1 / math.sqrt(self.v * self.W)

    def scaled(self, factor: float) -> Prior:
        """Every hyperparameter but the mean times `factor`, as in the paper's sensitivity study."""
        factor = positive_number("factor", factor)
        names = ["start", "transition", "beta", "v", "W"] + ([] if self.stay is None else ["stay"])
        return replace(self, **{name: getattr(self, name) * factor for name in names})

    def halved(self) -> Prior:
        return self.scaled(0.5)

    def doubled(self) -> Prior:
        return self.scaled(2.0)


DEFAULT_PRIOR = Prior()


def prior_vector(prior: Prior, k: int) -> Floats:
    vector = np.empty(layout.size(k))
    parts = layout.split(vector, k)
    parts.start[:] = prior.start
    parts.transitions[:] = prior.transition
    if prior.stay is not None:
        np.fill_diagonal(parts.transitions, prior.stay)
    parts.weight[:] = prior.beta
    parts.mean[:] = prior.mean
    parts.scatter[:] = 1 / prior.W
    parts.dof[:] = prior.v
    return vector
