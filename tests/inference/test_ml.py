import numpy as np
import pytest
from hmmlearn.hmm import GaussianHMM

import vbfret_nb as vb
from tests.inference.oracle import simulated


def as_hmmlearn(fit):
    model = GaussianHMM(fit.k, init_params="", n_iter=20, covars_prior=0)
    model.startprob_, model.transmat_ = fit.start_probabilities, fit.transition_matrix
    model.means_, model.covars_ = fit.means[:, None], fit.sigmas[:, None] ** 2
    return model


@pytest.mark.parametrize("levels", [(0.5,), (0.3, 0.7), (0.25, 0.5, 0.75)])
def test_fit_is_a_maximum_of_hmmlearns_likelihood(levels):
    traces, _ = simulated(3, 300, levels, sigma=0.07)
    for fit in vb.fit_ml(traces, states=len(levels)):
        values, model = fit.trace.fret[:, None], as_hmmlearn(fit)
        assert fit.log_likelihood == pytest.approx(model.score(values), abs=1e-7)
        assert fit.path.tolist() == model.predict(values).tolist()
        assert fit.state_probabilities == pytest.approx(model.predict_proba(values), abs=1e-7)
        assert fit.bic == pytest.approx(model.bic(values))
        assert model.fit(values).score(values) < fit.log_likelihood + 1e-3
        assert (fit.evidence, fit.posterior) == ({}, None)


def test_likelihood_keeps_rising_while_bic_finds_the_truth():
    traces, _ = simulated(1, 500, (0.25, 0.5, 0.75))
    fit = vb.fit_ml(traces, states=range(1, 8), restarts=25)[0]
    assert np.diff(list(fit.likelihood.values())).min() > 0
    assert fit.k == 3


def test_a_collapsing_variance_is_held_and_reported():
    values = np.append(np.random.default_rng(0).normal(0.3, 0.03, 100), 0.9)
    fit = vb.fit_ml(vb.TraceSet.from_fret(values), states=2, min_sigma=0.004)[0]
    assert fit.sigmas[1] == pytest.approx(0.004)
    assert "shrank to the least allowed" in fit.notes[0]


def test_degenerate_traces_stay_finite():
    fits = vb.fit_ml(vb.TraceSet.from_fret([[0.4], [0.4, 0.6], [0.3] * 50, [0.0] * 50, []]))
    assert np.isfinite([fit.log_likelihood for fit in fits[:4]]).all()
    assert [fit.levels.round(6).tolist() for fit in fits[2:]] == [[0.3], [0.0], []]


def test_traces_of_any_length_share_lanes_without_affecting_each_other():
    lengths = np.random.default_rng(0).integers(20, 400, 30)
    traces = [simulated(1, n, (0.3, 0.7), seed=n)[0][0] for n in lengths]
    together = vb.fit_ml(traces, states=3)
    assert list(together) == [vb.fit_ml(trace, states=3)[0] for trace in traces]
