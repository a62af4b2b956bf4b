"""The evidence bound against closed forms, brute force, the oracle and hmmlearn."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import vbfret_nb as vb
from tests.inference import oracle
from vbfret_nb._inference.hmm.batches import Batch
from vbfret_nb._inference.hmm.prior import prior_vector
from vbfret_nb._inference.hmm.runs import Runs
from vbfret_nb._inference.hmm.starts import Profile, varied_starts

priors = st.builds(
    vb.Prior,
    start=st.floats(0.05, 5),
    transition=st.floats(0.05, 5),
    stay=st.none() | st.floats(0.5, 50),
    mean=st.floats(0, 1),
    beta=st.floats(0.01, 5),
    v=st.floats(1, 20),
    W=st.floats(5, 200),
)
seeds = st.integers(0, 10**6)


def fit_one(values, **options):
    return vb.fit(vb.TraceSet.from_fret([values]), **options)[0]


def with_gaps(seed, length, levels=(0.2, 0.5, 0.8), sigma=0.08):
    values = oracle.simulated(1, length, levels, 0.1, sigma, seed=seed)[0][0].fret.copy()
    values[1:-1][np.random.default_rng(seed).random(length - 2) < 0.1] = np.nan
    return values


@given(priors, seeds, st.integers(2, 60))
def test_one_state_bound_is_the_multivariate_t_evidence(prior, seed, length):
    values = np.random.default_rng(seed).uniform(0.1, 0.9, length)
    shape = (np.eye(length) + 1 / prior.beta) / (prior.v * prior.W)
    exact = stats.multivariate_t(np.full(length, prior.mean), shape, df=prior.v).logpdf(values)
    assert fit_one(values, states=1, prior=prior).log_evidence == pytest.approx(exact, abs=1e-8)


@given(priors, seeds, st.sampled_from([(2, 7), (3, 4)]))
def test_bound_never_exceeds_the_sum_over_all_paths(prior, seed, size):
    k, length = size
    values = with_gaps(seed, length)
    bound = fit_one(values, states=k, prior=prior).log_evidence
    assert bound <= oracle.exact_evidence(values, k, prior) + 1e-9


def test_bound_is_tight_where_one_path_holds_all_the_weight():
    values = np.array([0.1, 0.1, 0.11, 0.09, 0.9, 0.91, 0.89, 0.9])
    prior = vb.Prior(beta=0.001, v=20, W=50)
    # The exact sum counts both labellings of that path, and the bound only one.
    exact = oracle.exact_evidence(values, 2, prior) - np.log(2)
    assert fit_one(values, states=2, prior=prior).log_evidence == pytest.approx(exact, abs=1e-3)


@given(priors, seeds, st.integers(1, 8))
def test_reported_bound_and_probabilities_are_those_of_the_posterior(prior, seed, k):
    values = with_gaps(seed, 80)
    fit = fit_one(values, states=k, prior=prior, restarts=4)
    q, p = oracle.from_posterior(fit.posterior), oracle.from_prior(prior, k)
    bound, following = oracle.step([values], q, p)
    assert fit.log_evidence == pytest.approx(bound, abs=1e-8)
    assert fit.converged
    assert oracle.step([values], following, p)[0] - bound < 1e-4
    seen = np.isfinite(values)
    assert fit.state_probabilities[seen] == pytest.approx(oracle.expectation(values, q)[1][seen])
    assert np.isnan(fit.state_probabilities[~seen]).all()


def scores_by_iteration(values, k, prior, exact, iterations=60, accelerate=False):
    starts = varied_starts(Profile.of([values]), k, 6, seed=0)
    runs = Runs.starting_from(starts, k, prior_vector(prior, k), bayesian=True)
    scores = []
    for iteration in range(1, iterations + 1):
        runs.advance(Batch.of([values]), iteration, -np.inf, exact=exact, accelerate=accelerate)
        scores.append(runs.scores)
    return np.array(scores)


@pytest.mark.parametrize("accelerate", [False, True])
@given(priors, seeds, st.integers(2, 6))
def test_bound_never_falls_in_any_float64_iteration(accelerate, prior, seed, k):
    scores = scores_by_iteration(with_gaps(seed, 150), k, prior, True, accelerate=accelerate)
    steps = np.diff(scores, axis=0)
    assert steps.min() > -1e-9
    assert steps.max() > 0


@pytest.mark.parametrize("k", [2, 3, 4, 5, 6])
def test_float32_sweep_follows_the_float64_one(k):
    values = with_gaps(k, 1500)
    quick, exact = (scores_by_iteration(values, k, vb.Prior(), e, 5) for e in (False, True))
    assert quick == pytest.approx(exact, abs=0.02)


@pytest.mark.parametrize("levels", [(0.3, 0.7), (0.25, 0.5, 0.75)])
def test_bound_matches_hmmlearn_at_default_settings(levels):
    traces, _ = oracle.simulated(2, 250, levels, sigma=0.06, seed=3)
    for trace, fit in zip(traces, vb.fit(traces), strict=True):
        theirs = oracle.hmmlearn_bound([trace.fret], len(levels), restarts=4)
        assert fit.evidence[len(levels)] == pytest.approx(theirs, abs=0.01)


@given(seeds)
def test_path_is_the_most_probable_of_all(seed):
    values = with_gaps(seed, 6, sigma=0.15).clip(0, 1)
    fit = fit_one(values, states=3)
    emissions = np.nan_to_num(stats.norm.logpdf(values[:, None], fit.means, fit.sigmas))
    paths = np.array(list(oracle.all_paths(3, 6)))
    scores = np.log(fit.start_probabilities)[paths[:, 0]] + emissions[range(6), paths].sum(axis=1)
    scores += np.log(fit.transition_matrix)[paths[:, :-1], paths[:, 1:]].sum(axis=1)
    ours = (paths == fit.path)[:, fit.path >= 0].all(axis=1)
    assert scores[ours].max() == pytest.approx(scores.max())


def test_credible_intervals_hold_the_truth_about_95_times_in_100():
    traces, _ = oracle.simulated(200, 400, (0.3, 0.7), leaving=0.1, sigma=0.06)
    posteriors = [fit.posterior for fit in vb.fit(traces, states=2, restarts=3)]
    truths = {
        "mean_intervals": np.array([0.3, 0.7]),
        "sigma_intervals": 0.06,
        "transition_intervals": np.array([[0.9, 0.1], [0.1, 0.9]]),
    }
    for name, truth in truths.items():
        intervals = np.array([getattr(posterior, name) for posterior in posteriors])
        held = (intervals[..., 0] < truth) & (truth < intervals[..., 1])
        assert 0.91 < held.mean() < 0.985, name
