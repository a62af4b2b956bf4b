"""Paths and state probabilities of a fitted model."""

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Floats
from ..._core import layout
from ..signal import Signal
from .model import Model, PointEstimate, estimate_of

_TINY = 1e-300


def viterbi_path(signal: Signal, estimate: PointEstimate, length: int) -> NDArray[np.int8]:
    """(length,) most probable states; -1 where the signal has no value."""
    path = np.full(length, -1, np.int8)
    k = len(estimate.means)
    if k:
        from ..._core.decoding import viterbi

        log_start = np.log(np.maximum(estimate.start, _TINY))
        log_transitions = np.log(np.maximum(estimate.transitions, _TINY))
        emission = np.array(estimate.means), 1 / estimate.sigmas, -np.log(estimate.sigmas)
        scratch = np.empty((len(signal.values), k), np.int8), np.empty((2, k))
        span = path[signal.first : signal.first + len(signal.values)]
        viterbi(np.array(signal.values), log_start, log_transitions, *emission, *scratch, span)
    return path


def state_probabilities(signal: Signal, model: Model, bayesian: bool, length: int) -> Floats:
    """(length, K) marginals, under the variational posterior if there is one; NaN in gaps."""
    from scipy.special import digamma

    from ..._core.decoding import smooth

    start, transitions, means, sigmas = estimate_of(model, bayesian)
    log_heights = -np.log(sigmas)
    if bayesian:
        parts = layout.split(model.vector, model.k)
        totals = parts.transitions.sum(axis=1, keepdims=True)
        start = np.exp(digamma(parts.start) - digamma(parts.start.sum()))
        transitions = np.exp(digamma(parts.transitions) - digamma(totals))
        log_heights = (digamma(parts.dof / 2) - np.log(parts.scatter / 2) - 1 / parts.weight) / 2
    gaps = np.isnan(signal.values)
    log_emissions = log_heights - ((signal.values[:, None] - means) / sigmas) ** 2 / 2
    log_emissions[gaps] = 0
    emissions = np.exp(log_emissions - log_emissions.max(axis=1, keepdims=True))
    probabilities = np.full((length, model.k), np.nan)
    span = probabilities[signal.first : signal.first + len(gaps)]
    smooth(emissions, start + 1e-100, transitions + 1e-100, np.empty((2, model.k)), span)
    span[gaps] = np.nan
    return probabilities
