"""Levels that wander, levels that are not resolved, and input that breaks the model."""

import numpy as np
import pytest

import vbfret_nb as vb
from tests.benchmarks.kinetics import covered, simulated, two_state
from tests.benchmarks.mechanisms import CHAIN, FLAWS, THREE, TWO
from tests.kinetics.test_fit import bare
from tests.kinetics.test_likelihood import family_of, gaussian
from vbfret_nb._errors import collecting
from vbfret_nb._inference import pack_kinetics, unpack_kinetics
from vbfret_nb._inference.kinetics.fitter import _better, _falls_short
from vbfret_nb._inference.kinetics.optimiser.objective import Candidate
from vbfret_nb._inference.kinetics.optimiser.search import is_admissible
from vbfret_nb._inference.kinetics.results.kinetics import comparison_of
from vbfret_nb._inference.kinetics.results.notes import doubts


@pytest.fixture(scope="module")
def wandering():
    traces = simulated(*TWO, 0, n_traces=10, wander=0.035, wander_memory=12, **FLAWS)
    return vb.fit_kinetics(traces, range(1, 4))


def test_the_simulator_wanders_as_asked():
    traces = simulated([0.5], [[0]], 0, n_traces=20, noise=0.002, wander=0.03, wander_memory=10)
    shifts = np.array([trace.fret for trace in traces]) - 0.5
    assert shifts.std() == pytest.approx(0.03, rel=0.07)
    assert np.mean(shifts[:, 10:] * shifts[:, :-10]) / shifts.var() == pytest.approx(1 / np.e, 0.15)


def test_wander_is_measured_and_earns_no_level(wandering):
    assert (wandering.k, wandering.converged, wandering.resolved) == (2, True, True)
    assert np.allclose(wandering.wander, 0.035, 0.2)
    assert wandering.wander_memory == pytest.approx(12, rel=0.35)
    assert covered(wandering, TWO[1]).all()
    assert any("wander" in note for note in wandering.notes)
    assert vb.check_model(wandering, replicates=12).agrees
    assert unpack_kinetics(pack_kinetics(wandering), wandering.traces).notes == wandering.notes


def test_without_wander_those_data_would_gain_from_a_third_level(wandering):
    with collecting():
        still = vb.fit_kinetics(wandering.traces, (2, 3), wander=False)
    assert still.evidence[2] + 20 < still.evidence[3] < wandering.log_evidence


def test_steady_levels_get_no_wander_unless_it_is_asked_for(kinetics):
    assert (kinetics.wander.tolist(), kinetics.wander_memory) == ([0, 0], 0)
    forced = vb.fit_kinetics(kinetics.traces[:6], 2, wander=True)
    assert 0 < forced.wander.max() < 0.015


def test_the_wander_that_stood_for_a_missing_level_is_not_kept_to_imitate_the_offsets():
    found = vb.fit_kinetics(simulated(*THREE, 2, n_traces=30, **FLAWS), (2, 3))
    assert found.at(2).wander.all()
    assert (found.k, found.wander.any()) == (3, False)


def test_a_worse_fit_of_overlapping_levels_does_not_resolve_them():
    family = family_of(vb.Scheme(range(3)))

    def peak(levels, log_marginal):
        shared = family.vector(gaussian(np.full((3, 3), 0.02), levels, 0.1))
        return Candidate(family, shared, np.zeros((0, 4)), np.zeros(3), log_marginal)

    top, stretched = peak([-0.3, 0.2, 0.29], 0), peak([-0.3, 0.18, 0.3], -20)
    assert (is_admissible(top), is_admissible(stretched)) == (False, True)
    assert _falls_short(stretched, top)
    assert not _falls_short(stretched._replace(log_marginal=-1), top)
    assert not _falls_short(peak([-0.3, 0.0, 0.25], -20), top)


def test_a_level_that_hides_two_lifetimes_is_not_reported_twice():
    rates = [[0, 0.01, 0], [0.02, 0, 0.3], [0, 0.2, 0]]
    kinetics = vb.fit_kinetics(simulated([0.3, 0.3, 0.7], rates, 0, n_traces=10), (2, 3))
    assert kinetics.evidence[3] > kinetics.evidence[2] + 20
    assert (kinetics.k, kinetics.at(3).resolved) == (2, False)
    assert any("do not resolve" in note and "find_scheme" in note for note in kinetics.notes)
    assert any(note.startswith("The data do not resolve") for note in kinetics.at(3).notes)


@pytest.mark.parametrize("noise", [0.002, 0.006])
def test_levels_and_rates_are_right_with_hardly_any_noise(noise):
    truth = np.array([[0, 0.3, 0.25], [0.2, 0, 0.15], [0.1, 0.05, 0]])
    traces = simulated([0.1, 0.5, 0.9], truth, 1, n_traces=1, frames=1500, noise=noise)
    kinetics = vb.fit_kinetics(traces, 3)
    assert np.allclose(kinetics.levels, [0.1, 0.5, 0.9], 0, 0.003)
    assert covered(kinetics, truth).mean() > 0.8


def test_a_spare_pair_of_states_does_not_imitate_a_middle_level():
    rates = [[0, 0.03, 0.03], [0.05, 0, 0.05], [0.03, 0.03, 0]]
    traces = simulated([0.2, 0.5, 0.8], rates, 0, n_traces=5, noise=0.06)
    with collecting():
        chain = vb.fit_kinetics(traces, scheme=CHAIN, wander=False)
    assert chain.resolved or any("too fast" in note for note in chain.notes)
    assert np.all((chain.levels > 0.1) & (chain.levels < 0.9))


def test_seeds_agree_where_molecules_differ_much_and_seldom_jump():
    options = {"level_spread": 0.05, "offset_spread": 0.03, "wander": 0.03, "wander_memory": 30}
    traces = simulated([0.2, 0.45], two_state(0.004), 0, n_traces=20, frames=200, **options)
    fits = [vb.fit_kinetics(traces, 2, seed=seed) for seed in range(3)]
    assert all(each.converged for each in fits)
    assert np.ptp([each.log_evidence for each in fits]) < 2
    assert np.allclose(fits[0].levels, [0.2, 0.45], 0, 0.04)


def test_static_molecules_do_not_pull_the_levels_together():
    """They would gain by merging their two levels, which hides the jumps that they do not make."""
    options = {"noise": 0.1, "frames": 400, "offset_spread": 0.04, "level_spread": 0.03}
    moving = simulated([0.2, 0.7], two_state(0.15), 0, n_traces=8, **options)
    static = simulated([0.2], [[0]], 1, n_traces=10, **options)
    kinetics = vb.fit_kinetics(moving + static, 2)
    assert np.allclose(kinetics.levels, [0.2, 0.7], 0, 0.05)
    assert np.mean([fit.path for fit in kinetics.fits[8:]]) < 0.02


def test_a_second_peak_is_a_rival_only_if_it_differs_and_fits_about_as_well(kinetics):
    comparison = comparison_of(kinetics)
    fit = comparison.chosen
    other = fit._replace(values=fit.values._replace(levels=fit.values.levels + 0.1))
    worse, better = (other._replace(log_evidence=fit.log_evidence + lead) for lead in (-4, 4))
    assert len(_better(fit, fit).rival) == len(_better(fit, worse).rival) == 0
    assert _better(fit, better) is better
    rivalled = comparison._replace(fits=(_better(fit, other),), choice=0)
    assert [doubt for doubt in doubts(rivalled) if doubt.startswith("Another solution")]
    assert not list(doubts(comparison))


def smoothed(traces):
    return bare(traces, lambda fret: np.convolve(fret, np.ones(3) / 3, "valid"))


def cleaned(traces):
    with collecting():
        return vb.clean_blur(vb.fit(traces, range(2, 4), restarts=2)).traces


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (smoothed, "smoothed"),
        (cleaned, "cleaning of blur"),
        (lambda traces: traces.with_frame_time(100), "implausible"),
    ],
)
def test_input_that_breaks_the_model_is_named(spoil, cause):
    with collecting() as warnings:
        traces = spoil(simulated([0.15, 0.75], two_state(0.25), 0, n_traces=4, noise=0.04))
        kinetics = vb.fit_kinetics(traces, 2)
    assert any(cause in warning for warning in warnings)
    assert cause in kinetics.notes[0]


def test_smoothed_data_get_no_verdict_and_no_level_outside_them():
    traces = smoothed(simulated([0.25, 0.7], two_state(0.08), 0, n_traces=4, frames=300))
    verdict = vb.blur_or_intermediate(traces)
    assert verdict.verdict == "undecided"
    assert "smoothed" in verdict.sentence
    values, levels = np.concatenate([trace.fret for trace in traces]), verdict.kinetics.at(3).levels
    assert np.all((values.min() < levels) & (levels < values.max()))


def test_the_verdict_is_no_stronger_than_the_check():
    """A real middle state, in molecules of which half are ten times slower."""
    rates = np.array([[0, 0.2, 0], [0.3, 0, 0.3], [0, 0.2, 0]])
    fast, slow = (simulated([0.2, 0.5, 0.8], rates / n, n, n_traces=5, noise=0.04) for n in (1, 10))
    verdict = vb.blur_or_intermediate(fast + slow)
    assert verdict.log_bayes_factor > 100
    assert verdict.verdict == "undecided"
    assert "fails its check" in verdict.sentence
    assert "million" not in verdict.sentence


def test_the_verdict_speaks_of_the_model_on_show(kinetics):
    assert "on show" not in vb.blur_or_intermediate(kinetics).sentence
    assert vb.blur_or_intermediate(kinetics.at(3)).sentence.endswith(
        "The model on show has 3 levels, where the data need 2."
    )


def test_a_measured_hairpin_has_two_levels_and_a_chain_on_them_that_is_resolved(data):
    traces = vb.load(data / "three_column" / "kinsoft_expSet1")[:50]
    plain = vb.Scheme([0, 1])
    kinetics = vb.fit_kinetics(traces, scheme=[plain, CHAIN])
    assert (kinetics.scheme, kinetics.converged, kinetics.resolved) == (CHAIN, True, True)
    assert np.allclose(kinetics.levels, [0.23, 0.23, 0.77, 0.77], 0, 0.05)
    assert kinetics.rates.max() < 2
    assert kinetics.wander.min() > 0.03


def test_a_fast_molecule_that_passes_for_a_noisy_one_is_pointed_out():
    def molecules(rate, n_traces, frames):
        rates = [[0, rate], [2 * rate, 0]]
        options = {"n_traces": n_traces, "frames": frames, "frame_time": 1, "noise": 0.1}
        return vb.simulate.continuous([0.25, 0.65], rates, brightness_spread=0.2, **options).traces

    slow = molecules(0.001, 40, 500)
    assert not any("more noise" in note for note in vb.fit_kinetics(slow, 2).notes)
    with pytest.warns(vb.VbfretWarning, match="more noise than usual in 1 trace"):
        kinetics = vb.fit_kinetics(slow + molecules(0.25, 1, 300), 2)
    assert next(note for note in kinetics.notes if "more noise" in note).traces == (40,)
