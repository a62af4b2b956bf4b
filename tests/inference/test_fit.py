"""`fit` as a user meets it."""

import numpy as np
import pytest

import vbfret_nb as vb
from tests.inference.oracle import simulated
from vbfret_nb._inference.hmm.starts import Profile, varied_starts


@pytest.fixture(scope="module")
def three_states():
    traces, paths = simulated(12, 300, (0.25, 0.5, 0.75))
    return traces, paths, vb.fit(traces)


def test_recovers_states_and_paths(three_states):
    _, paths, fits = three_states
    for fit, path in zip(fits, paths, strict=True):
        assert (fit.k, fit.n_states, fit.stop_reason, fit.notes) == (3, 3, "converged", ())
        assert fit.means == pytest.approx([0.25, 0.5, 0.75], abs=0.03)
        assert np.mean(fit.path == path) > 0.98
        assert fit.idealized == pytest.approx(fit.means[fit.path])
        assert fit.transition_matrix.sum(axis=1) == pytest.approx(1)


def test_keeps_the_best_fit_of_every_k(three_states):
    fit = three_states[2][0]
    assert list(fit.evidence) == [1, 2, 3, 4, 5]
    assert fit.log_evidence == max(fit.evidence.values())
    five = fit.at(5)
    assert (five.k, five.n_states, five.log_evidence) == (5, 3, fit.evidence[5])
    assert five.margin < 0 < fit.margin
    with pytest.raises(vb.InputError, match="K = 6 was not fitted"):
        fit.at(6)


def test_result_ignores_workers_order_and_company(three_states):
    traces, _, fits = three_states
    others, _ = simulated(5, 170, (0.1, 0.9), seed=9)
    mixed = vb.fit(others + traces[::-1], workers=3)
    assert list(mixed)[:4:-1] == list(fits)
    assert vb.fit(traces[3], workers=1)[0] == fits[3]


def test_restarts_differ_and_follow_the_seed(three_states):
    profile = Profile.of([three_states[0][0].fret])
    starts, reseeded = (varied_starts(profile, 3, 25, seed)[0] for seed in (0, 1))
    assert len(np.unique(starts.round(3), axis=0)) == 25
    assert np.any(starts != reseeded, axis=1).sum() > 20


def test_guesses_steer_the_first_start():
    traces, _ = simulated(1, 600, (0.2, 0.5, 0.8), sigma=0.03)
    low, high = (vb.fit(traces, 2, 1, guesses=g)[0] for g in ([0.2, 0.55], [0.45, 0.8]))
    assert low.means[0] == pytest.approx(0.2, abs=0.02)
    assert high.means[1] == pytest.approx(0.8, abs=0.02)
    assert low.means[1] < 0.75 and high.means[0] > 0.25


def test_says_why_it_stopped_and_flags_the_top_of_the_range(three_states):
    traces = three_states[0][:1]
    stopped = vb.fit(traces, states=4, max_iterations=2)[0]
    assert (stopped.converged, stopped.stop_reason) == (False, "iteration limit")
    assert stopped.iterations == 2
    assert vb.fit(traces, states=range(1, 3))[0].at_limit
    assert "largest" in vb.fit(traces, states=range(1, 3)).to_frame().notes[0]
    assert not vb.fit(traces, states=2)[0].at_limit


def test_a_gap_passes_time_and_its_values_do_not_matter(three_states):
    trace = three_states[0][0]
    changed = trace.fret.copy()
    changed[100:140] = 0.99
    gap = np.arange(100, 140)
    first, second = vb.fit([trace.masked(gap), vb.Trace.from_fret(changed).masked(gap)])
    assert first.evidence == second.evidence
    assert (first.path[gap] == -1).all() and np.isnan(first.idealized[gap]).all()
    counts = first.posterior.transitions.sum() - first.k**2
    assert counts == pytest.approx(len(trace) - 1)


def test_degenerate_traces_get_a_result_or_a_reason():
    arrays = [[], [0.4], [0.4, 0.41], [0.3] * 200, [np.nan] * 5, [np.inf, 0.5], [0.0] * 50]
    fits = vb.fit(vb.TraceSet.from_fret(arrays))
    assert [fit.n_states for fit in fits] == [0, 1, 1, 1, 0, 1, 1]
    assert (fits[0].reason, fits[4].reason) == ("it has no frames.", "every frame is masked.")
    assert [len(fit.idealized) for fit in fits] == list(map(len, arrays))
    assert fits[3].means == pytest.approx([0.3], abs=1e-3)
    assert fits.to_frame().fitted.tolist() == [False, True, True, True, False, True, True]
    assert len(vb.fit(vb.TraceSet([])).to_frame()) == 0


def test_ratios_out_of_range_get_no_state_of_their_own():
    fret = simulated(1, 400, (0.3, 0.7))[0][0].fret
    donor, acceptor = 100 * (1 - fret), 100 * fret
    donor[[50, 200]], acceptor[[50, 200]] = [-4.999, 7.0], [5.0, -6.99999]
    fit = vb.fit(vb.TraceSet.from_intensities([donor], [acceptor]))[0]
    assert fit.means == pytest.approx([0.3, 0.7], abs=0.02)
    assert fit.notes == ("2 frames left out, where FRET is out of range.",)


def test_a_million_frames():
    traces, paths = simulated(1, 10**6, (0.3, 0.7), leaving=0.01)
    fit = vb.fit(traces, states=range(1, 3), restarts=4)[0]
    assert fit.converged
    assert fit.means == pytest.approx([0.3, 0.7], abs=5e-4)
    assert fit.transition_matrix[0, 1] == pytest.approx(0.01, rel=0.05)
    assert np.mean(fit.path == paths[0]) > 0.9999


@pytest.mark.parametrize(("scale", "zero"), [(5000.0, 2e4), (1e-12, 0.0), (-3.0, 1e6)])
def test_a_prior_from_the_data_suits_any_unit(three_states, scale, zero):
    traces = three_states[0][:3]
    other = vb.TraceSet.from_fret([trace.fret * scale + zero for trace in traces])
    with pytest.warns(vb.VbfretWarning, match="Prior.from_data"):
        vb.fit(other, states=2)
    plain, scaled = (vb.fit(each, prior=vb.Prior.from_data(each)) for each in (traces, other))
    for first, second in zip(plain, scaled, strict=True):
        assert first.n_states == 3
        assert (second.idealized - zero) / scale == pytest.approx(first.idealized, abs=1e-3)


def test_halved_doubled_and_diagonal_priors():
    assert vb.Prior().doubled() == vb.Prior(start=2, transition=2, beta=0.5, v=10, W=100)
    assert vb.Prior().halved().doubled() == vb.Prior()
    fit = vb.fit(vb.TraceSet.from_fret([[0.5]]), 2, prior=vb.Prior.diagonal())[0]
    assert fit.posterior.transitions == pytest.approx(np.array([[1, 0.05], [0.05, 1]]))


@pytest.mark.parametrize(
    "options",
    [
        {"states": 0},
        {"states": []},
        {"states": 2.5},
        {"states": 21},
        {"restarts": 0},
        {"seed": -1},
        {"prior": None},
        {"guesses": [np.nan]},
        {"tolerance": 0},
        {"workers": 0},
        {"executor": "cluster"},
        {"progress": "yes"},
    ],
)
def test_a_bad_argument_is_named(three_states, options):
    with pytest.raises(vb.InputError, match=next(iter(options))):
        vb.fit(three_states[0], **options)


@pytest.mark.parametrize("options", [{"beta": 0}, {"W": np.inf}, {"stay": -1}, {"limits": (1, 0)}])
def test_a_bad_hyperparameter_is_named(options):
    with pytest.raises(vb.InputError, match=next(iter(options))):
        vb.Prior(**options)


def test_summaries_keep_labels_as_text(three_states):
    traces = vb.TraceSet.from_fret([three_states[0][0].fret], labels=["<img src=x>"])
    fits = vb.fit(traces)
    for shown in (traces[0], fits[0]):
        assert "&lt;img" in shown._repr_html_() and "<img" not in shown._repr_html_()
    assert "3 in 1 trace" in repr(fits)
