"""What the evidence explorer is sent to draw, and what its controls do."""

import numpy as np
import pytest

import vbfret_nb as vb
from vbfret_nb._widgets.exploration import PriorValues, with_sliders_moved


@pytest.fixture
def analysis():
    simulation = vb.simulate.two_colour(2, n_traces=4, lifetime=10, frames=(150, 200))
    analysis = vb.Analysis(simulation.traces)
    analysis.fit(states=range(1, 5))
    return analysis


@pytest.fixture
def explorer(front, analysis):
    return front(vb.EvidenceExplorer(analysis))


def shown(explorer):
    return explorer.ask("evidence_explorer.state")["exploration"]


def test_the_likelihood_rises_with_k_above_the_evidence(explorer, analysis):
    scores = shown(explorer)["scores"]
    assert {score["k"]: score["evidence"] for score in scores} == analysis.fits[0].evidence
    likelihood = [score["likelihood"] for score in scores]
    assert likelihood == sorted(likelihood)
    assert all(score["likelihood"] > score["evidence"] for score in scores)
    fret = analysis.traces[0].fret
    assert likelihood[0] == pytest.approx(-len(fret) / 2 * np.log(2 * np.pi * np.e * fret.var()))


def test_looking_at_a_k_changes_no_result_and_ends_with_the_trace(explorer, analysis):
    explorer.ask("evidence_explorer.show", k=3)
    exploration, posterior = shown(explorer), analysis.fits[0].at(3).posterior
    assert (exploration["k"], exploration["used"], analysis.fits[0].k) == (3, 2, 2)
    levels = [row["level"] for row in exploration["states"]]
    np.testing.assert_array_equal(levels, np.c_[posterior.mean, posterior.mean_intervals])
    intervals = [row["transitions"] for row in exploration["states"]]
    np.testing.assert_array_equal(np.array(intervals)[..., 1:], posterior.transition_intervals)
    analysis.step()
    assert explorer.widget.fit is analysis.fits[1]


def test_a_k_that_was_not_fitted_is_refused(explorer):
    assert "K = 7" in explorer.reply("evidence_explorer.show", k=7)["error"]


def test_a_trial_prior_gives_the_fit_that_a_user_would_get(explorer, analysis):
    before = analysis.fits
    explorer.ask("evidence_explorer.try_prior", beta=5.0)
    expected = vb.fit(analysis.traces[0], range(1, 5), prior=vb.Prior(beta=5))[0]
    assert explorer.widget.prior == vb.Prior(beta=5)
    assert explorer.widget.fit == expected
    assert analysis.fits is before
    assert "preview" in explorer.reply("evidence_explorer.toggle_pin")["error"]
    explorer.ask("evidence_explorer.reset_prior")
    assert explorer.widget.fit is before[0]


def test_a_trial_follows_a_crop(explorer, analysis):
    explorer.ask("evidence_explorer.try_prior", beta=5.0)
    before = shown(explorer)["scores"][0]
    analysis.crop(0, 50)
    assert explorer.widget.fit.n_observed == 50
    assert shown(explorer)["scores"][0]["likelihood"] != before["likelihood"]


@pytest.mark.parametrize("name", list(vars(PriorValues(vb.Prior()))))
def test_a_slider_moves_nothing_but_its_own_value(name):
    expected = vars(PriorValues(vb.Prior())) | {name: 0.3}
    moved = PriorValues(with_sliders_moved(vb.Prior(), {name: 0.3}))
    assert vars(moved) == pytest.approx(expected)


def test_the_tally_leaves_out_rejected_traces_and_so_does_its_filter(explorer, analysis):
    analysis.pin(1, [0, 1])
    analysis.reject(0)
    counts = explorer.ask("evidence_explorer.tally")["counts"]
    assert counts == [1, 2, 0, 0]
    explorer.ask("evidence_explorer.toggle_filter", k=2)
    assert analysis.visible.tolist() == [2, 3] and analysis.current == 2


@pytest.mark.parametrize("method", ["consensus", "hierarchical"])
def test_a_shared_model_shows_the_whole_sets_evidence(explorer, analysis, method):
    fits = analysis.fit(method=method, states=range(1, 4))
    explorer.ask("evidence_explorer.show", k=3)
    exploration = shown(explorer)
    assert {score["k"]: score["evidence"] for score in exploration["scores"]} == fits.evidence
    assert len(exploration["states"]) == 3
    assert exploration["prior"] is None and "share their states" in exploration["cannotPin"]
