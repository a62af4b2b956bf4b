"""The consensus and the hierarchical fit."""

import numpy as np
import pytest
from scipy.optimize import minimize

import vbfret_nb as vb
from tests.inference import oracle
from vbfret_nb._core import layout
from vbfret_nb._inference.hmm import batches
from vbfret_nb._inference.hmm.prior import prior_vector
from vbfret_nb._inference.hmm.records import pack_fits, unpack_fits
from vbfret_nb._inference.hmm.refit import refit
from vbfret_nb._inference.hmm.shared import hyperparameters

both = pytest.mark.parametrize("name", ["fit_consensus", "fit_hierarchical"])


def uneven(n=12):
    traces, _ = oracle.simulated(n, 200, (0.25, 0.5, 0.75), leaving=0.1)
    return vb.TraceSet(
        (trace.cropped(0, 60 + 11 * i).masked([20, 21]) for i, trace in enumerate(traces)), 0.1
    )


def signals(traces):
    return [np.where(t.valid, t.fret, np.nan)[: np.flatnonzero(t.valid)[-1] + 1] for t in traces]


def test_consensus_is_the_oracles_fixed_point_with_the_prior_counted_once():
    traces = uneven()
    fits = vb.fit_consensus(traces)
    q, p = oracle.from_posterior(fits.posterior), oracle.from_prior(vb.Prior(), 3)
    bound, following = oracle.step(signals(traces), q, p)
    assert fits.log_evidence == pytest.approx(bound, abs=1e-7)
    assert following.transitions == pytest.approx(q.transitions, rel=0.01)
    assert sum(fit.log_evidence for fit in fits) == pytest.approx(bound, abs=1e-7)


def test_consensus_matches_hmmlearn():
    traces, _ = oracle.simulated(5, 150, (0.3, 0.7), sigma=0.08)
    theirs = oracle.hmmlearn_bound([trace.fret for trace in traces], 2, restarts=2)
    assert vb.fit_consensus(traces, 2).log_evidence == pytest.approx(theirs, abs=0.01)


def test_consensus_of_one_trace_is_its_own_fit():
    trace = uneven()[-1]
    assert vb.fit_consensus(trace).evidence == pytest.approx(vb.fit(trace)[0].evidence, abs=0.01)


@both
def test_short_traces_do_not_bias_the_transition_probability(name):
    traces, _ = oracle.simulated(2500, 100, (0.3, 0.7), leaving=0.02)
    fits = getattr(vb, name)(traces, states=range(1, 4))
    assert fits.k == 2
    assert fits.transition_matrix[[0, 1], [1, 0]] == pytest.approx(0.02, rel=0.06)


def test_hierarchical_fit_learns_how_molecules_differ():
    traces, paths = oracle.simulated(80, 200, (0.25, 0.5, 0.75), 0.02, spread=0.03)
    fits = vb.fit_hierarchical(traces)
    assert fits.k == 3
    assert fits.levels == pytest.approx([0.25, 0.5, 0.75], abs=0.012)
    assert fits.level_spreads == pytest.approx(0.03, abs=0.008)
    # Many traces miss a state, and their labels are right all the same.
    assert sum(fit.n_states < 3 for fit in fits) > 10
    assert np.mean([fit.path for fit in fits] == paths) > 0.995
    assert vb.fit_consensus(traces).at_limit


def test_hierarchical_members_have_the_oracles_bound_under_the_learned_prior():
    traces = uneven()
    fits = vb.fit_hierarchical(traces, 3)
    learned = oracle.from_posterior(fits.posterior)
    for values, fit in zip(signals(traces), fits, strict=True):
        bound, _ = oracle.step([values], oracle.from_posterior(fit.posterior), learned)
        assert fit.log_evidence == pytest.approx(bound, abs=1e-6)
    assert fits.log_evidence < sum(fit.log_evidence for fit in fits)


def test_learned_prior_maximises_the_closed_form_evidence_of_known_paths():
    rng, traces, paths = np.random.default_rng(0), [], []
    for seed in range(15):
        options = {"leaving": rng.uniform(0.05, 0.4), "sigma": rng.uniform(0.02, 0.08)}
        one, path = oracle.simulated(1, 80, (0.3, 0.7), spread=0.05, seed=seed, **options)
        traces.append(one[0].fret)
        paths.append(path[0])
    statistics = np.zeros((15, layout.size(2)))
    for row, values, path in zip(statistics, traces, paths, strict=True):
        parts = layout.split(row, 2)
        parts.start[path[0]] = 1
        np.add.at(parts.transitions, (path[:-1], path[1:]), 1)
        for state in np.unique(path):
            own = values[path == state]
            parts.weight[state], parts.mean[state] = len(own), own.mean()
            parts.scatter[state] = len(own) * own.var()

    def loss(log_vector):
        start, moves, beta, mean, scatter, dof = layout.split(np.exp(log_vector), 2)
        belief = oracle.Belief(start, moves, mean, beta, dof / 2, scatter / 2)
        return -sum(map(oracle.joint_evidence, traces, paths, [belief] * 15))

    learned = base = prior_vector(vb.Prior(), 2)
    losses = []
    for _ in range(60):
        learned = hyperparameters.improved_prior(learned, statistics, base, 2)
        losses.append(loss(np.log(learned)))
    assert np.diff(losses).max() < 1e-8
    assert minimize(loss, np.log(learned), options={"maxiter": 5}).fun > losses[-1] - 0.05


@both
def test_result_ignores_workers_and_order(name, monkeypatch):
    monkeypatch.setattr(batches, "_PACKED_FRAMES", 100)
    traces = uneven(40)
    first = getattr(vb, name)(traces, states=[2, 3], workers=2)
    second = getattr(vb, name)(traces[::-1], states=[2, 3], workers=5)
    assert first == second[::-1]


@both
def test_bad_traces_keep_their_place(name):
    odd = vb.TraceSet.from_fret([[], [np.nan] * 4, [0.5], [0.25] * 40], 0.1)
    fits = getattr(vb, name)(odd + uneven(), states=3)
    assert [fit.fitted for fit in fits[:5]] == [False, False, True, True, True]
    assert fits[3].path.tolist() == [0] * 40
    with pytest.raises(vb.InputError, match="no trace that can be fitted"):
        getattr(vb, name)(odd[:2])


@both
def test_constant_data_give_one_state(name):
    fits = getattr(vb, name)(vb.TraceSet.from_fret([[0.4] * 50] * 3), states=range(1, 4))
    assert fits.levels == pytest.approx([0.4], abs=1e-3)


@both
def test_an_unfinished_fit_warns(name):
    with pytest.warns(vb.VbfretWarning, match="iteration limit"):
        assert not getattr(vb, name)(uneven(), states=4, max_iterations=2).converged


@both
def test_a_crop_is_refitted_under_the_shared_model(name):
    fits = getattr(vb, name)(uneven(), states=[2, 3])
    cropped = refit(fits, {1: fits[1].trace.cropped(30, 55), 2: fits[2].trace.cropped(0, 0)})
    assert cropped.evidence == fits.evidence and cropped[0] is fits[0]
    assert cropped[1].path[30:55].tolist() == fits[1].path[30:55].tolist()
    assert not cropped[2].fitted
    assert refit(fits, {3: fits[3].trace})[3].evidence[3] == pytest.approx(fits[3].evidence[3])


@pytest.mark.parametrize("name", ["fit", "fit_ml", "fit_consensus", "fit_hierarchical"])
def test_records_round_trip(name):
    traces = uneven() + vb.TraceSet.from_fret([[], [0.2] * 9 + [0.5] + [0.8] * 9], 0.1)
    fits = getattr(vb, name)(traces, states=[2, 3])
    for each in (fits, vb.clean_blur(fits)):
        assert unpack_fits(pack_fits(each), traces) == each


@pytest.mark.parametrize("prefix", ["", "original_"])
@pytest.mark.parametrize(("name", "value"), [("paths", 2), ("paths", -2), ("k", 3)])
def test_a_saved_path_must_match_its_model(prefix, name, value):
    traces = uneven(4)
    record = pack_fits(vb.clean_blur(vb.fit(traces, states=2)))
    unpack_fits(record, traces)
    record[prefix + name][-1] = value
    with pytest.raises(ValueError, match="a path does not match its model"):
        unpack_fits(record, traces)
