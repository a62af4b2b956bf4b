"""The paper's model in plain NumPy, sharing no code with the package."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, gammaln, logsumexp

import vbfret_nb as vb


class Belief(NamedTuple):
    """Dirichlet counts, and a Gaussian-Gamma (mean, beta, shape, rate) for each state."""

    start: np.ndarray
    transitions: np.ndarray
    mean: np.ndarray
    beta: np.ndarray
    shape: np.ndarray
    rate: np.ndarray


def from_prior(prior, k):
    stay = prior.transition if prior.stay is None else prior.stay
    transitions = np.where(np.eye(k, dtype=bool), stay, prior.transition)
    emission = (prior.mean, prior.beta, prior.v / 2, 1 / (2 * prior.W))
    return Belief(np.full(k, prior.start), transitions, *(np.full(k, x) for x in emission))


def from_posterior(p):
    return Belief(p.start, p.transitions, p.mean, p.beta, p.v / 2, 1 / (2 * p.W))


def forward_backward(log_start, log_moves, log_emissions):
    """Log normaliser, (T, K) marginals and (K, K) expected transition counts."""
    forward, backward = np.zeros((2, *log_emissions.shape))
    forward[0] = log_start + log_emissions[0]
    for t in range(1, len(forward)):
        forward[t] = log_emissions[t] + np.logaddexp.reduce(forward[t - 1, :, None] + log_moves, 0)
        backward[-t - 1] = np.logaddexp.reduce(log_moves + log_emissions[-t] + backward[-t], 1)
    log_z = logsumexp(forward[-1])
    pairs = forward[:-1, :, None] + log_moves + (log_emissions + backward)[1:, None, :]
    return log_z, np.exp(forward + backward - log_z), np.exp(pairs - log_z).sum(axis=0)


def expectation(values, q):
    """`forward_backward` under the expected-log parameters. NaN frames emit nothing."""
    squares = 1 / q.beta + q.shape / q.rate * (values[:, None] - q.mean) ** 2
    log_emissions = (digamma(q.shape) - np.log(2 * np.pi * q.rate) - squares) / 2
    return forward_backward(
        _expected_log(q.start), _expected_log(q.transitions), np.nan_to_num(log_emissions)
    )


def maximisation(traces, marginals, pairs, p):
    """The posterior from all of `traces`, with the prior `p` counted once."""
    values, weights = np.concatenate(traces), np.concatenate(marginals)
    seen = ~np.isnan(values)
    values, weights = values[seen], weights[seen]
    beta = p.beta + weights.sum(axis=0)
    mean = (p.beta * p.mean + values @ weights) / beta
    squares = (weights * (values[:, None] - mean) ** 2).sum(axis=0) + p.beta * (mean - p.mean) ** 2
    start = p.start + sum(each[0] for each in marginals)
    shape = p.shape + weights.sum(axis=0) / 2
    return Belief(start, p.transitions + sum(pairs), mean, beta, shape, p.rate + squares / 2)


def divergence(q, p):
    gamma = (q.shape - p.shape) * digamma(q.shape) - gammaln(q.shape) + gammaln(p.shape)
    gamma += p.shape * np.log(q.rate / p.rate) + q.shape * (p.rate / q.rate - 1)
    gauss = np.log(q.beta / p.beta) + p.beta / q.beta - 1
    gauss += p.beta * q.shape / q.rate * (q.mean - p.mean) ** 2
    rows = [(q.start, p.start), (q.transitions, p.transitions)]
    dirichlet = sum(
        _log_beta(b) - _log_beta(a) + ((a - b) * _expected_log(a)).sum() for a, b in rows
    )
    return dirichlet + gamma.sum() + gauss.sum() / 2


def step(traces, q, p):
    """The bound of the posterior `q`, and the next posterior."""
    log_z, marginals, pairs = zip(*(expectation(values, q) for values in traces), strict=True)
    return sum(log_z) - divergence(q, p), maximisation(traces, marginals, pairs, p)


def joint_evidence(values, path, p):
    """log p(values, path), with every parameter integrated out in closed form."""
    marginals = np.eye(len(p.start))[list(path)]
    q = maximisation([values], [marginals], [marginals[:-1].T @ marginals[1:]], p)
    emission = gammaln(q.shape) - gammaln(p.shape) + np.log(p.beta / q.beta) / 2
    emission += p.shape * np.log(p.rate) - q.shape * np.log(q.rate)
    moves = _log_beta(q.transitions) - _log_beta(p.transitions)
    constant = np.isfinite(values).sum() / 2 * np.log(2 * np.pi)
    return emission.sum() + moves + _log_beta(q.start) - _log_beta(p.start) - constant


def all_paths(k, length):
    return itertools.product(range(k), repeat=length)


def exact_evidence(values, k, prior):
    p = from_prior(prior, k)
    return logsumexp([joint_evidence(values, path, p) for path in all_paths(k, len(values))])


def hmmlearn_model(k, seed, iterations=1000, tolerance=1e-6):
    """hmmlearn's variational model with the paper's prior."""
    from hmmlearn.vhmm import VariationalGaussianHMM

    prior = vb.Prior()
    return VariationalGaussianHMM(
        k,
        covariance_type="full",
        startprob_prior=prior.start,
        transmat_prior=prior.transition,
        means_prior=np.full((k, 1), prior.mean),
        beta_prior=np.full(k, prior.beta),
        dof_prior=np.full(k, prior.v),
        scale_prior=np.full((k, 1, 1), 1 / prior.W),
        n_iter=iterations,
        tol=tolerance,
        random_state=seed,
    )


def hmmlearn_bound(traces, k, restarts, **options):
    """hmmlearn's best bound for all of `traces` together, with the constant that it leaves out."""
    values, lengths = np.concatenate(traces)[:, None], list(map(len, traces))
    fits = (hmmlearn_model(k, seed, **options).fit(values, lengths) for seed in range(restarts))
    return max(fit.monitor_.history[-1] for fit in fits) - len(values) / 2 * np.log(2 * np.pi)


def simulated(n, length, levels, leaving=0.05, sigma=0.05, spread=0.0, seed=0):
    """Traces from a discrete chain with Gaussian noise, and their true paths."""
    rng, k = np.random.default_rng(seed), len(levels)
    jumps = (rng.random((n, length)) < leaving) * rng.integers(1, max(k, 2), (n, length))
    paths = (rng.integers(k, size=(n, 1)) + jumps.cumsum(axis=1)) % k
    own_levels = levels + spread * rng.normal(size=(n, k))
    values = np.take_along_axis(own_levels, paths, axis=1) + sigma * rng.normal(size=(n, length))
    return vb.TraceSet.from_fret(values, frame_time=0.1), paths


def _expected_log(counts):
    return digamma(counts) - digamma(counts.sum(axis=-1, keepdims=True))


def _log_beta(counts):
    return gammaln(counts).sum() - gammaln(counts.sum(axis=-1)).sum()
