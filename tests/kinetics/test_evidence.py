"""The likelihood with the levels held against the full one, and the evidence by brute force."""

import pickle

import numpy as np
import pytest
from scipy import special, stats

import vbfret_nb as vb
from tests.benchmarks.kinetics import simulated, two_state
from tests.kinetics.test_likelihood import RING, family_of, free_scheme, gaussian, pieces
from vbfret_nb._errors import collecting
from vbfret_nb._inference.kinetics.families.exposure.fitted import FittedExposure
from vbfret_nb._inference.kinetics.families.exposure.held import HeldFamily
from vbfret_nb._inference.kinetics.families.exposure.layout import Specification
from vbfret_nb._inference.kinetics.model.data import Scale, assemble, prepare
from vbfret_nb._inference.kinetics.model.family import in_turn
from vbfret_nb._inference.kinetics.results.kinetics import comparison_of

HIDDEN = np.array([[0, 0.02, 0, 0.01], [0.1, 0, 0.15, 0], [0, 0.2, 0, 0.03], [0.02, 0, 0.01, 0]])


def sent(evidence):
    """To a worker, after its vectors were laid out here."""
    assert evidence.lanes.evidence.ctypes.data % 64 == 0
    copy = pickle.loads(pickle.dumps(evidence))
    assert "lanes" not in vars(copy)
    return copy


def both_likelihoods(exposure, wander):
    """Of a hidden scheme in 11 unequal pieces with a gap: in full, and with the levels held."""
    random = np.random.default_rng(0)
    plain = gaussian([[0, 0.05], [0.08, 0]], [-0.25, 0.25], 0.08)._replace(
        log_outliers=np.array([-6.0])
    )
    plain = plain.with_wander(np.full(2, wander), 10.0) if wander else plain
    hidden = plain._replace(log_start=random.normal(size=4)).with_rates(HIDDEN)
    offsets, edges = random.normal(0, 0.02, (11, 3)), np.cumsum([0, *random.integers(20, 90, 11)])
    data = pieces(np.zeros(edges[-1]))
    data = type(data)(data.frames, edges, np.arange(11), np.zeros(11, int))
    data.frames[0, 30:36] = np.nan
    ring = family_of(RING, exposure=exposure, wanders=bool(wander))
    hidden = ring.values(ring.vector(hidden))
    data = FittedExposure(RING, hidden, exposure, offsets).replica(data, random)

    def in_full(scheme, values):
        family = family_of(scheme, exposure=exposure, wanders=bool(wander))
        shared = family.vector(values)
        return family.likelihood(data, shared, in_turn).score(shared, offsets).log_likelihoods

    evidence = FittedExposure(free_scheme(2), plain, exposure, offsets).level_evidence(
        data, in_turn
    )
    family = HeldFamily(Specification(RING, False, 0.1, exposure=exposure), plain)
    shared = family.vector(hidden)
    gains = in_full(RING, hidden) - in_full(free_scheme(2), plain)
    return gains, family.likelihood(sent(evidence), shared, in_turn), shared


@pytest.mark.parametrize(("exposure", "wander"), [(1.0, 0), (0.5, 0), (1.0, 0.05)])
def test_holding_the_levels_keeps_the_likelihood_of_a_scheme_and_its_gradient(exposure, wander):
    gains, held, shared = both_likelihoods(exposure, wander)
    score = held.score(shared, np.zeros((11, 0)))
    assert np.abs(gains).max() > 1
    assert np.allclose(score.log_likelihoods, gains, 0, 0.1)

    def total(at):
        return held.score(at, np.zeros((11, 0))).log_likelihoods.sum()

    differences = [
        (total(shared + s) - total(shared - s)) / 2e-6 for s in 1e-6 * np.eye(len(shared))
    ]
    assert np.allclose(held.gradient(score), differences, 1e-5, 1e-5)


def log_prior(values, offsets, noise, spreads):
    """As docs/kinetics-method.md states it, normalised, in the coordinates of the integral."""

    def gamma(logs, shape, rate):
        return np.sum(stats.gamma.logpdf(np.exp(logs), shape, scale=1 / rate) + logs)

    def normal(x, mean, apart, common=0.0):
        covariance = apart**2 * np.eye(len(x)) + common**2
        return stats.multivariate_normal.logpdf(x, np.full(len(x), mean), covariance)

    return (
        gamma(values.log_rates[[0, 1], [1, 0]], 0.5, 0.25)
        + gamma(values.log_start, 1, 1)
        + gamma(values.log_outliers, 0.5, 50)
        # Only one of the two orders of the levels is integrated over.
        + normal(values.levels, 0, 0.35)
        + np.log(2)
        + normal(values.log_sigmas, np.log(noise), 0.3, 1.5)
        + normal(values.slopes, 0, 0.3)
        + normal(values.skews, 0, 0.4)
        + normal(values.tail, -0.4, 0.5)
        + normal(values.power, 0.7, 0.4)
        + normal(offsets[:2], 0, spreads[1], spreads[0])
        + normal(offsets[2:], 0, spreads[2])
    )


def test_the_evidence_matches_the_integral_over_every_parameter():
    """By importance sampling in 18 dimensions, from a proposal that its own samples shape."""
    traces = simulated([0.3, 0.7], two_state(0.12), 3, n_traces=1, frames=200)
    kinetics = vb.fit_kinetics(traces, 2, wander=False)
    fit, data, random = (
        comparison_of(kinetics).chosen,
        prepare(traces).data,
        np.random.default_rng(0),
    )
    assert fit.exposure == 1
    family = family_of(fit.scheme)
    likelihood = family.likelihood(data, family.vector(fit.values), in_turn)

    def log_joint(point):
        shared, offsets = np.split(point, [family.size])
        found = likelihood.score(shared, offsets[None]).log_likelihoods[0]
        return found + log_prior(family.values(shared), offsets, data.noise, fit.spreads)

    centre = np.append(family.vector(fit.values), fit.offsets)
    steps = 1e-3 * np.eye(len(centre))
    singles = np.array([log_joint(centre + step) for step in steps])
    pairs = np.array([[log_joint(centre + a + b) for a in steps] for b in steps])
    covariance = -np.linalg.inv((pairs - singles - singles[:, None] + log_joint(centre)) / 1e-6)
    for count in (600, 1200):
        proposal = stats.multivariate_t(centre, covariance, df=12, seed=random)
        points = proposal.rvs(count)
        logs = np.array([log_joint(point) for point in points]) - proposal.logpdf(points)
        weights = special.softmax(logs)
        centre, covariance = weights @ points, (covariance + np.cov(points.T, aweights=weights)) / 2
    assert 1 / np.sum(weights**2) > 50
    # The spreads are held at their most probable values, and pay their prior's fall from its peak.
    ratios = fit.spreads / [0.04, 0.04, 0.2]
    integral = special.logsumexp(logs) - np.log(count) + np.sum(np.log(ratios) - ratios + 1)
    # The signal is the FRET over the data's span, with the dyes already in balance.
    scale = comparison_of(kinetics).scale
    assert scale.gamma == 1
    assert kinetics.log_evidence == pytest.approx(integral - 200 * np.log(scale.span), abs=1)


def test_doubling_the_signal_halves_the_density_of_every_frame():
    traces = simulated([0.2, 0.45], two_state(0.05), 1, n_traces=4, frames=200)
    once, twice = (
        vb.fit_kinetics(vb.TraceSet.from_fret([factor * t.fret for t in traces]), 2, wander=False)
        for factor in (1, 2)
    )
    assert once.log_evidence - twice.log_evidence == pytest.approx(800 * np.log(2), abs=0.01)


def test_a_density_of_the_signal_is_one_of_fret_whatever_the_balance_of_the_dyes():
    densities = []
    for value in np.linspace(-0.4, 1.4, 181):
        traces = vb.TraceSet.from_intensities([[1000 * (1 - value)]], [[1000 * value]])
        data = assemble(traces, [(0, 0, 1)], Scale(1.6, 0.4, 0.7))
        densities.append(stats.norm.pdf(data.frames[0, 0], 0, 0.2) * np.exp(data.log_jacobian))
    assert np.sum(densities) * 0.01 == pytest.approx(1, abs=0.005)


def test_hopeless_models_are_sketched_near_their_full_fits_and_change_no_answer():
    """Two levels that wander, fitted without: three states gain much, but are not resolved."""
    traces = simulated([0.3, 0.7], two_state(0.05), 1, n_traces=12, wander=0.04, wander_memory=30)
    chosen = vb.fit_kinetics(traces, range(1, 4), wander=False)
    with collecting():
        alone = {k: vb.fit_kinetics(traces, k, wander=False) for k in (1, 2, 3)}
    assert (chosen.k, chosen.log_evidence) == (2, alone[2].log_evidence)
    for k in (1, 3):
        assert abs(chosen.evidence[k] - chosen.log_evidence) > 100
        assert 0 < abs(chosen.evidence[k] - alone[k].log_evidence) < 10
        assert np.allclose(chosen.at(k).levels, alone[k].levels, atol=0.01)
